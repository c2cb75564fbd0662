"""The swarm at time 0: generated inside a shape, or taken from a user's positions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree
from shapely import Polygon

from scenarios.inputs.errors import InputError, suggest
from scenarios.plane.geometry import (
    Flags,
    Floats,
    Frame,
    Integers,
    along,
    corners,
    inside,
    spread_evenly,
)
from scenarios.plane.ring_order import hull_ring, order_ring, strays
from scenarios.plane.target import Design

DEFAULT_AREA = 1.3
"""The area of the default start shape, in target areas."""

_RING_JITTER = 0.15
_CLUSTERS, _CLUSTERED_SHARE = 3, 0.5


@dataclass(frozen=True, eq=False)
class Start:
    """Where each agent is, and which agents form the ring."""

    positions: Floats
    ring: tuple[int, ...]
    """Rows of `positions`, in clockwise order."""
    warnings: tuple[str, ...] = ()

    @property
    def boundary(self) -> Flags:
        """For each agent, whether it is on the ring."""
        return np.isin(np.arange(len(self.positions)), self.ring)


def default_shape(target: Polygon) -> Polygon:
    """A disk on the target's centroid, with 1.3 times its area."""
    return target.centroid.buffer(math.sqrt(DEFAULT_AREA * target.area / math.pi), quad_segs=90)


def generate_start(
    layout: str,
    design: Design,
    rng: np.random.Generator,
    *,
    agents: int | None = None,
    shape: Polygon | None = None,
) -> Start:
    """A swarm with its ring on the outline of `shape`, in the first rows, and the rest inside.

    `layout` is one of LAYOUTS. `agents` is the true count, by default the design's nominal one;
    the ring takes the share that suits the true count.
    """
    if layout not in LAYOUTS:
        raise InputError(f"unknown start {layout!r}", suggest(layout, LAYOUTS), key="swarm.start")
    count = design.agents if agents is None else agents
    if count < 4:
        raise InputError(
            f"{count} agents cannot form a ring with an agent inside",
            "Use at least 4.",
            key="swarm.agents",
        )
    ring_size = min(max(3, round(design.ring_size * math.sqrt(count / design.agents))), count - 1)
    shape = default_shape(design.target.shape) if shape is None else shape
    return fill_shape(layout, shape, count, ring_size, rng)


def fill_shape(
    layout: str, shape: Polygon, count: int, ring_size: int, rng: np.random.Generator
) -> Start:
    """As `generate_start`, for a swarm that has no target."""
    frame = Frame.of(shape, count)
    region = frame.local_shape(shape)

    jitter = 0.0 if layout == "uniform" else rng.uniform(-_RING_JITTER, _RING_JITTER, ring_size)
    ring = along(corners(region), rng.random() + (np.arange(ring_size) + jitter) / ring_size)
    interior = LAYOUTS[layout](_room(ring, region), count - ring_size, rng)
    return Start(frame.world(np.vstack([ring, interior])), tuple(range(ring_size)))


def start_from_positions(positions: Floats, boundary: Flags | None = None) -> Start:
    """A swarm at the distinct positions that `read_plane_start` gives, in their order.

    The ring is the agents that `boundary` marks, in any order, or else the concave hull. The
    caller adds the file to an InputError.
    """
    if len(positions) < 4:
        raise InputError(f"there are only {len(positions)} agents", "Give at least 4.")
    local = (positions - positions.mean(axis=0)) / np.ptp(positions, axis=0).max()
    if shapely.multipoints(local).convex_hull.area < 1e-6:
        raise InputError(
            "the agents stand on one line", 'Spread them over an area, or use protocol = "line".'
        )
    ring = hull_ring(local) if boundary is None else order_ring(local, np.flatnonzero(boundary))
    if len(ring) == len(positions):
        raise InputError(
            "every agent is on the boundary", "Add agents inside it, with 0 in a boundary column."
        )
    outside = strays(local, ring)
    warning = f"{outside:,} of the agents start outside the ring that the boundary column marks."
    return Start(positions, tuple(ring.tolist()), (warning,) if outside else ())


def radio_components(positions: Floats, radio_range: float) -> list[Integers]:
    """The groups of agents that can reach each other by radio, largest first."""
    count = len(positions)
    if count == 0:
        return []
    pairs = KDTree(positions).query_pairs(radio_range, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(count, count))
    _, labels = csgraph.connected_components(graph, directed=False)
    groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    return sorted(groups, key=len, reverse=True)


def _room(ring: Floats, region: Polygon) -> Polygon:
    """Where interior agents may start: half a spacing from the ring, or as far as there is room."""
    fence = Polygon(ring)
    if fence.is_valid and not fence.exterior.is_ccw:
        for margin in (0.5, 0.25, 0.1):
            room = fence.buffer(-margin).intersection(region)
            if room.area > 0.1 * region.area:
                return room
    raise InputError(
        f"the start shape is too thin or too winding for a ring of {len(ring)} agents",
        "Use a plainer start shape, or more agents.",
        key="swarm.shape",
    )


def _keep_inside(room: Polygon, count: int, draw: Callable[[int], Floats]) -> Floats:
    found = np.empty((0, 2))
    while len(found) < count:
        points = draw(2 * count + 100)
        found = np.vstack([found, points[inside(room, points)]])
    return found[:count]


def _random(room: Polygon, count: int, rng: np.random.Generator) -> Floats:
    low, high = np.reshape(room.bounds, (2, 2))
    return _keep_inside(room, count, lambda size: rng.uniform(low, high, (size, 2)))


def _clustered(room: Polygon, count: int, rng: np.random.Generator) -> Floats:
    """Half of the agents crowd round three spots. The rest keep the radio graph in one piece."""
    spots = _random(room, _CLUSTERS, rng)
    width = 0.08 * math.sqrt(room.area)
    crowd = _keep_inside(
        room,
        int(_CLUSTERED_SHARE * count),
        lambda size: rng.normal(spots[rng.integers(_CLUSTERS, size=size)], width),
    )
    return np.vstack([crowd, _random(room, count - len(crowd), rng)])


LAYOUTS: dict[str, Callable[[Polygon, int, np.random.Generator], Floats]] = {
    "random": _random,
    "uniform": spread_evenly,
    "clustered": _clustered,
}
