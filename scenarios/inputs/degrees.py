"""Longitude and latitude as metres east and north of a centre.

The projection is the azimuthal equidistant one, of a sphere. So it has no seam at longitude 180,
and is as true at a pole as on the equator.
"""

import numpy as np

from scenarios.inputs.cells import Floats
from scenarios.inputs.columns import Table, first_row
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.inputs.table import columns_named

EARTH_RADIUS = 6_371_008.8
MOST_REACH = 2.7e6
"""This many metres from the centre, lengths across the radius come out 3% too long."""
LONGITUDE, LATITUDE = "longitude lon lng long", "latitude lat"
_X, _Y, _Z = (
    rf"{x} {x}_(location|position|pos|coord|m) (pos|position|vehicle)_?{x}" for x in "xyz"
)
_Z += " (alt|altitude|height|elevation)(_m)?"
_DEGREES = [
    rf"{each} (\w+[_-])?({each.replace(' ', '|')})(_deg)?" for each in (LONGITUDE, LATITUDE)
]


def axes_of(file: InputFile) -> list[str] | None:
    """What a table's header calls x and y, or else longitude and latitude."""
    return columns_named(file, _X, _Y) or columns_named(file, *_DEGREES)


def height_of(file: InputFile) -> str:
    """What a table's header calls z."""
    if not (found := columns_named(file, _Z)):
        fix = "Name that column z, or make the world flat."
        raise InputError(
            "the world has three dimensions, and no column gives heights", fix, file=file.name
        )
    return found[0]


def are_degrees(axes: list[str]) -> bool:
    return "lat" in axes[-1]


def coordinates(table: Table, axes: list[str]) -> Floats:
    """These columns side by side, as the file has them."""
    for axis, most in zip(axes, (360, 90), strict=True) if are_degrees(axes) else ():
        if (row := first_row(abs(table[axis]) > most)) is not None:
            problem = f"{table[axis][row]:g} is out of range for degrees"
            raise table.error(row, axis, problem, "If these are lengths, name the columns x and y.")
    return np.column_stack([table[axis] for axis in axes])


def can_be_degrees(points: Floats) -> bool:
    return bool((abs(points) <= (360, 90)).all())


def centre_of(degrees: Floats) -> tuple[float, float]:
    """The middle of the points' ranges, or for points round a pole their mean direction."""
    x, y, z = _directions(degrees).sum(axis=0)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    east, north = (degrees[:, 0] - longitude + 180) % 360 - 180, degrees[:, 1]
    if np.ptp(east) < 180:
        longitude = (longitude + (east.min() + east.max()) / 2 + 180) % 360 - 180
        latitude = (north.min() + north.max()) / 2
    return round(float(longitude), 6) + 0.0, round(float(latitude), 6) + 0.0


def project(degrees: Floats, centre: tuple[float, float] | None) -> Floats:
    """The centre is that of all the scenario's degrees, or else that of these."""
    longitude, latitude = centre or centre_of(degrees)
    frame = np.array([[longitude + 90, 0], [longitude, latitude + 90], [longitude, latitude]])
    east, north, up = ((_directions(degrees) * axis).sum(axis=1) for axis in _directions(frame))
    arc, bearing = np.arctan2(np.hypot(east, north), up), np.arctan2(north, east)
    metres = EARTH_RADIUS * arc[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])
    # Rounded, so that machines whose sines differ in the last bit agree.
    return np.asarray(metres.round(6) + 0.0)


def too_wide(metres: Floats, file: str = "") -> InputError | None:
    """The error for whoever needs distances between these projected points, if there is one."""
    if (reach := np.hypot(*metres.T).max()) <= MOST_REACH:
        return None
    return InputError(
        f"its degrees reach {reach / 1000:,.0f} km from the centre of the scenario's places, and "
        f"a flat map is true to 3% only within {MOST_REACH / 1000:,.0f} km",
        "Keep a smaller region. If the numbers are not degrees, call them x and y, or in GeoJSON "
        'add "crs": null at the top.',
        file=file,
    )


def flat(degrees: Floats, file: InputFile) -> Floats:
    """Metres, for a use that needs distances."""
    if error := too_wide(metres := project(degrees, file.centre), file.name):
        raise error
    return metres


def _directions(degrees: Floats) -> Floats:
    east, north = np.radians([degrees[:, 0] % 360, degrees[:, 1]])
    ring = np.cos(north)
    return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
