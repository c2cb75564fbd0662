"""The arrays of `frames.npz`, and the questions that several figures ask of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmwire.report.backdrop import Marks, Picture, marks_of, pictures_of
from swarmwire.report.kit.axis import Axis, Floats, drawable
from swarmwire.report.kit.text import seconds
from swarmwire.report.layout import lay_out

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
_HAIR = 2e-5  # of the floor's width. The player has sixteen bits for a coordinate


def evenly(count: int, most: int) -> Indices:
    """At most `most` of the indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def rings_of(points: Floats, most: int = 200_000) -> list[Floats]:
    """Closed outlines, from points with a row of NaN between two outlines."""
    breaks = np.flatnonzero(np.isnan(points).any(axis=1))
    rings = (ring[~np.isnan(ring).any(axis=1)] for ring in np.split(points, breaks))
    share = min(1.0, most / max(1, len(points)))
    return [
        ring[[*evenly(len(ring), max(12, int(share * len(ring)))), 0]]
        for ring in rings
        if len(ring)
    ]


@dataclass(frozen=True)
class Floor:
    """What does not move."""

    radius: float = 0.0
    arena: Floats | None = None
    """Left, right, bottom and top, and in 3D the heights of the ground and the ceiling."""
    torus: bool = False
    obstacles: Sequence[Floats] = ()
    placeless: bool = False
    reach: Floats | None = None
    """If positions decide the links: the range from a row's agent to a column's, or NaN."""

    @property
    def laps(self) -> Floats | None:
        """The sides of a torus."""
        return np.diff(self.arena)[::2] if self.torus and self.arena is not None else None

    def cuts_an_obstacle(self, paths: Floats) -> bool:
        """Each path is two points. A body that slides round a corner may graze it."""
        import shapely

        return bool(shapely.dwithin(self._walls, shapely.linestrings(paths), self.radius / 2).any())

    def hides(self, lines: Floats) -> Flags:
        """Whether each line, which is two points, enters an obstacle."""
        import shapely

        return np.asarray(shapely.intersects(self._core_walls, shapely.linestrings(lines)))

    @cached_property
    def cores(self) -> list[Floats]:
        """The obstacles, shrunk by a hair: a point that rests on one may be rounded into it."""
        sizes = [np.ptp(each) for each in (*self.obstacles, self.arena) if each is not None]
        hair = _HAIR * max(sizes, default=0.0)
        return [_moved_left(ring, hair) for ring in self.obstacles]

    @cached_property
    def _walls(self) -> Any:
        return _prepared(self.obstacles)

    @cached_property
    def _core_walls(self) -> Any:
        return _prepared(self.cores)

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> "Floor":
        return cls(
            float(arrays.get("radius", 0.0)),
            arrays.get("arena"),
            bool(arrays.get("torus", False)),
            rings_of(arrays["obstacles"]) if "obstacles" in arrays else (),
            bool(arrays.get("placeless", False)),
            np.atleast_2d(arrays["reach"]).astype(float) if "reach" in arrays else None,
        )


@dataclass(frozen=True)
class Frames:
    time: Floats
    agents: Indices
    positions: Floats
    alive: Flags
    boundary: Flags
    target: Mapping[str, Floats]  # the `target_*` arrays, without that prefix
    headings: Floats | None = None
    placement: Floats | None = None
    links: Indices | None = None
    link_times: Floats | None = None
    floor: Floor = field(default_factory=Floor)
    boundaries: Flags | None = None
    addresses: Sequence[int] = ()
    pictures: Sequence[Picture] = ()
    marks: Sequence[Marks] = ()

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> "Frames":
        floor, positions = Floor.of(arrays), drawable(arrays["positions"])
        links = arrays["links"].astype(np.intp) if "links" in arrays else None
        if floor.placeless and links is not None and len(links):
            positions = np.broadcast_to(lay_out(positions.shape[1], links), positions.shape)
        frames = cls(
            arrays["time"].astype(float),
            arrays["agents"].astype(np.intp),
            positions,
            arrays["alive"].astype(bool),
            arrays["boundary"].astype(bool),
            {
                name.removeprefix("target_"): drawable(array)
                for name, array in arrays.items()
                if name.startswith("target_")
            },
            arrays.get("headings"),
            arrays.get("placement"),
            links,
            arrays.get("link_times"),
            floor,
            arrays.get("boundaries"),
            arrays["addresses"].tolist() if "addresses" in arrays else (),
            pictures_of(arrays),
            marks_of(arrays),
        )
        return frames._one_way_up()

    def _one_way_up(self) -> "Frames":
        """A swarm with no compass is turned onto its target anew at each frame, though it never
        spins. So every frame gets the turn of its target's last one, about its own centre."""
        if self.placement is None or not np.ptp(self.placement[:, 2]) > 1e-4:
            return self
        target = np.searchsorted(self.target.get("changes", ()), self.time, "right")
        last = np.searchsorted(target, target, "right") - 1
        extra = self.placement[last, 2:] - self.placement[:, 2:]
        points = np.column_stack([self.positions @ [1, 1j], self.placement[:, :2] @ [1, 1j]])
        centres = points[:, :-1].mean(axis=1, keepdims=True)
        points = centres + (points - centres) * np.exp(1j * extra)
        turned = np.stack([points.real, points.imag], axis=-1)
        return replace(
            self,
            positions=turned[:, :-1],
            headings=None if self.headings is None else self.headings + extra,
            placement=np.hstack([turned[:, -1], self.placement[:, 2:] + extra]),
        )

    @property
    def dimensions(self) -> int:
        return int(self.positions.shape[2])

    @cached_property
    def moved(self) -> bool:
        return bool((np.abs(self.positions - self.positions[:1]) > 0).any())

    @property
    def outlines(self) -> list[Floats]:
        """Of a target in the plane: its pieces and their holes."""
        points = self.target.get("loops", self.target.get("outline"))
        return [] if points is None else rings_of(points, 1500)

    @cached_property
    def by_target(self) -> list[tuple[float, "Frames"]]:
        """Until when each target held, and these frames as if it were the only one."""
        found = []
        for number, until in enumerate(self.target.get("changes", ())):
            parts = (name.partition("_") for name in self.target)
            own = {rest: self.target[f"{at}_{rest}"] for at, _, rest in parts if at == str(number)}
            found.append((float(until), replace(self, target=own)))
        return [*found, (np.inf, self)]

    @cached_property
    def has_links(self) -> bool:
        """Links that were recorded at samples say too little about bodies that move."""
        is_unknown = self.floor.reach is not None and np.isnan(self.floor.reach).any()
        return self.links is not None and not (is_unknown and self.moved)

    def links_at(self, time: float) -> Indices:
        """Rows of sender and receiver."""
        if self.links is None or self.link_times is None:
            return np.empty((0, 2), np.intp)
        since, until = self.link_times.T
        return self.links.compress((since <= time) & (time < until), axis=0)

    def boundary_at(self, frame: int) -> Flags:
        """The ends of the line or the ring, in a run with a target."""
        flags = self.boundary if self.boundaries is None else self.boundaries[frame]
        return flags & bool(self.target)

    def final(self) -> "Frames":
        return replace(
            self, time=self.time[-1:], positions=self.positions[-1:], alive=self.alive[-1:]
        )

    def living(self, frame: int) -> Floats:
        """The positions of the agents that are alive and somewhere finite."""
        places: Floats = self.positions[frame]
        return places.compress(self.alive[frame] & np.isfinite(places).all(axis=1), axis=0)

    def label(self, frame: int) -> str:
        return f"t = {seconds(self.time[frame])}"

    def axis(self, dimension: int, pad: float = 0.04) -> Axis:
        """Holds the target and the swarm, but not agents that ran far away from both."""
        label, places = "Position " + "xyz"[dimension], self.positions[..., dimension]
        fixed = [ring[:, dimension] for _, each in self.by_target for ring in each.outlines]
        if (arena := self.floor.arena) is not None:
            return _padded(Axis.fit(label, arena[2 * dimension : 2 * dimension + 2], *fixed), pad)
        if not self.target:
            fixed = [ring[:, dimension] for ring in self.floor.obstacles if dimension < 2]
            fixed += [each[:, dimension] for marks in self.marks for each in marks.places.values()]
            edges = places - self.floor.radius, places + self.floor.radius
            return _padded(Axis.fit(label, *edges, *fixed), pad)
        target = np.concatenate([*fixed, *(each.target.get("x", ()) for _, each in self.by_target)])
        home = Axis.fit(label, target, places[0])
        near = _padded(home, 2)
        return _padded(Axis.fit(label, target, places.clip(near.low, near.high)), pad)

    def milestones(self, count: int, among: Flags | None = None) -> list[int]:
        """The first frame, the last, and frames between in which the swarm looks different.

        Most motion comes early, so frames evenly spaced in time would all look like the last.
        """
        last = len(self.time) - 1
        places = self.positions if among is None else self.positions[:, among]
        to_go = np.nansum(np.abs(places - places[-1]), axis=(1, 2))
        if not to_go.any():
            return [last]
        levels = to_go.max() * np.linspace(1, 0, count)[1:-1] ** 1.7
        return sorted({0, last, *(int(np.abs(to_go - level).argmin()) for level in levels)})


def _prepared(rings: Sequence[Floats]) -> Any:
    import shapely

    shapely.prepare(lines := shapely.MultiLineString([*rings]))
    return lines


def _moved_left(ring: Floats, distance: float) -> Floats:
    points = ring @ [1, 1j]
    points = points[:-1][np.diff(points) != 0]
    headings = np.exp(1j * np.angle(np.roll(points, -1) - points))
    points = points + 1j * distance * (headings + np.roll(headings, 1))
    return np.column_stack([points.real, points.imag])[[*range(len(points)), 0]]


def _padded(axis: Axis, share: float) -> Axis:
    margin = share * (axis.high - axis.low)
    return Axis(axis.label, axis.low - margin, axis.high + margin)
