"""The ring curve: the outline moved inward by half the local spacing. Lengths are in units of a."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from scenarios.inputs.errors import InputError
from scenarios.plane.geometry import Floats, along, corners, edges, frozen, lengths
from scenarios.plane.raster import Raster, Smoother

# The radio reaches 3 a. However faint the outline's density, ring gaps stay at half of that.
MIN_GAP, MAX_GAP = 0.25, 1.5
_TURN = np.linspace(0, math.tau, 24, endpoint=False)
_UNIT_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


@dataclass(frozen=True, eq=False)
class Inset:
    """The ring curve, and how many agents it holds."""

    curve: Floats
    """Clockwise from the left, at equal steps of gamma."""
    ring_size: int
    surplus: float
    """The ring agents beyond those that the density along the outline calls for."""

    def at(self, gamma: Floats) -> Floats:
        return along(self.curve, gamma, np.ones(len(self.curve)))

    def mean_normal_angle(self) -> float:
        step = edges(self.curve)
        return math.remainder(np.unwrap(np.arctan2(step[:, 0], -step[:, 1])).mean(), math.tau)


def inset_ring(shape: Polygon, raster: Raster, agents: int) -> Inset:
    """The ring for a shape in the raster's frame. A shape too thin for one is an InputError."""
    crowding = _crowding(raster, agents)
    outline = corners(shape.simplify(0.004).segmentize(1.0))
    depth = _gap(raster.read(crowding, outline)) / 2

    core = _core(shape, outline, depth, agents)
    loop = corners(core.segmentize(0.25))
    loop = np.roll(loop, -_leftmost(loop, core), axis=0)

    # A ring agent stands for the strip between it and the outline, and takes the outline's spacing.
    middles = shapely.points(loop + edges(loop) / 2)
    sides = shapely.linestrings(np.stack([outline, np.roll(outline, -1, axis=0)], axis=1))
    nearest = sides[shapely.STRtree(sides).nearest(middles)]
    feet = shapely.get_coordinates(shapely.shortest_line(nearest, middles))[::2]
    wanted = raster.read(crowding, feet)
    seats = lengths(edges(loop)) / _gap(wanted)

    ring_size = max(3, round(seats.sum()))
    if ring_size >= agents:
        raise _too_thin(agents, "all of them would stand on its outline")
    samples = max(256, 8 * ring_size)
    curve = along(loop, np.arange(samples) / samples, seats)
    surplus = (seats * np.maximum(0.0, 1 - wanted * MAX_GAP**2)).sum()
    return Inset(frozen(curve), ring_size, float(surplus))


def _crowding(raster: Raster, agents: int) -> Floats:
    """Agents per unit area, averaged over the part of the target within a of each cell."""
    smooth = Smoother(raster.mass.shape, 1.0 / raster.cell)
    return agents * smooth(raster.mass) / np.maximum(smooth(raster.cover), 1e-9) / raster.cell**2


def _gap(crowding: Floats) -> Floats:
    return np.asarray(crowding.clip(MAX_GAP**-2, MIN_GAP**-2) ** -0.5)


def _core(shape: Polygon, outline: Floats, depth: Floats, agents: int) -> Polygon:
    """What is left of the shape once a disk of radius `depth` has run along its outline."""
    # shapely's buffer takes a single distance, so each edge gets the hull of its two end disks.
    disks = outline[:, None] + depth[:, None, None] * _UNIT_CIRCLE
    pairs = np.concatenate([disks, np.roll(disks, -1, axis=0)], axis=1)
    band = shapely.union_all(shapely.convex_hull(shapely.linestrings(pairs)))
    parts = sorted(shapely.get_parts(shape.difference(band)), key=lambda part: -part.area)
    if not parts or parts[0].area < 1.0:
        raise _too_thin(agents, "no room is left inside a ring of agents")
    # A crumb, such as the tip of a sharp corner, is no loss.
    if sum(part.area for part in parts[1:]) > max(0.5, 0.002 * agents):
        raise _too_thin(agents, "a ring of agents would be pinched apart at a neck")
    core = Polygon(parts[0].exterior)
    if shape.difference(core.buffer(MAX_GAP)).area > 0.1 * shape.area:
        raise _too_thin(agents, "over a tenth of it is narrower than the gap between agents")
    return core


def _leftmost(loop: Floats, core: Polygon) -> int:
    """Starting here makes psi1 grow with x and psi2 with y, as far as the shape allows."""
    left, _, right, _ = core.bounds
    return int(lengths(loop - np.array([2 * left - right, core.centroid.y])).argmin())


def _too_thin(agents: int, reason: str) -> InputError:
    return InputError(
        f"the shape is too thin for {agents:,} agents: {reason}",
        "Use more agents, or widen the shape.",
        key="target.shape",
    )
