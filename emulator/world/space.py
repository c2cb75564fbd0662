"""The floor that bodies stand on: its edges and obstacles. A single point is a complex number."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, product
from math import inf, remainder
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Pair = tuple[float, float]
Places = NDArray[np.float64]
Pairs = tuple[NDArray[np.intp], NDArray[np.intp], Places, Places, Places]
"""Two arrays of rows, the x and y offsets of each first from its second, and their square."""


class Space:
    """A rectangle of `size` from `corner`, with walls, wrapped into a torus, or open."""

    def __init__(
        self,
        size: Pair = (1.0, 1.0),
        edges: Literal["walls", "torus", "open"] = "open",
        obstacles: Sequence[Sequence[Pair]] = (),
        corner: Pair = (0.0, 0.0),
    ) -> None:
        if not all(0 < side < inf for side in size):
            raise ValueError(f"both sides of an arena must be positive, not {size}")
        self.size, self.corner = np.array(size, dtype=float), np.array(corner, dtype=float)
        self.torus, self.walled = edges == "torus", edges == "walls"
        self._width, self._height = size
        self.scale = float((self.size + abs(self.corner)).max())
        tiles = list(product(*[(-1, 0, 1) if self.torus else (0,)] * 2))
        outlines = [self._outline(number, each) for number, each in enumerate(obstacles)]
        self.obstacles = [outline + self.size * tile for outline in outlines for tile in tiles]
        """Closed anticlockwise outlines. On a torus, each has a copy on every side."""
        rings = ([complex(*point) for point in outline] for outline in self.obstacles)
        self.edges = [(a, b) for ring in rings for a, b in pairwise(ring) if a != b]
        self.laps = [complex(*(self.size * tile)) for tile in tiles]

    def _outline(self, number: int, corners: Sequence[Pair]) -> Places:
        import shapely

        polygon = shapely.Polygon(corners if len(corners) > 2 else None)
        if not polygon.is_valid or not polygon.area:
            raise ValueError(f"obstacle {number} must enclose an area, and not cross itself")
        outline = np.array(polygon.exterior.coords)
        if self.torus and (abs(outline - self.corner - self.size / 2) > self.size).any():
            raise ValueError(f"obstacle {number} lies more than half a side outside the torus")
        return outline if polygon.exterior.is_ccw else outline[::-1]

    def wrap(self, places: Places) -> Places:
        return self.corner + self._from_corner(places) if self.torus else places

    def _from_corner(self, places: Places) -> Places:
        inside = (places - self.corner) % self.size
        return np.where(inside < self.size, inside, 0.0)  # -1e-20 % 1 is 1

    def shortest(self, offset: complex) -> complex:
        if not self.torus:
            return offset
        return complex(remainder(offset.real, self._width), remainder(offset.imag, self._height))

    def tree(self, places: Places) -> Any:
        """A k-d tree, whose `data` holds the places in the tree's own coordinates."""
        from scipy.spatial import cKDTree

        if self.torus:
            return cKDTree(self._from_corner(places), balanced_tree=False, boxsize=self.size)
        return cKDTree(places, balanced_tree=False, compact_nodes=False)

    def pairs(self, tree: Any, reach: float) -> Pairs:
        first, second = tree.query_pairs(reach, output_type="ndarray").T.copy()
        x, y = (values[first] - values[second] for values in tree.data.T.copy())
        if self.torus:
            x -= self._width * np.rint(x / self._width)
            y -= self._height * np.rint(y / self._height)
        return first, second, x, y, x * x + y * y

    def hidden(self, origins: Places, offsets: Places) -> NDArray[np.bool_]:
        """Which of these lines of sight meet an obstacle."""
        hidden = np.zeros(len(offsets), dtype=bool)
        if self.obstacles:
            import shapely

            origins = np.broadcast_to(self.wrap(origins), offsets.shape)
            ends = origins + offsets
            (left, bottom), (right, top) = np.minimum(origins, ends).T, np.maximum(origins, ends).T
            for (x0, y0, x1, y1), polygon in self._polygons:  # lines are dear to make, boxes not
                near = np.flatnonzero((left <= x1) & (right >= x0) & (bottom <= y1) & (top >= y0))
                if len(near):
                    lines = shapely.linestrings(np.stack([origins[near], ends[near]], axis=1))
                    hidden[near] |= shapely.intersects(polygon, lines)
        return hidden

    def fits(self, places: Places, radius: float) -> NDArray[np.bool_]:
        """Where a body lies within the walls and clear of the obstacles."""
        import shapely

        fits, rounding = np.ones(len(places), dtype=bool), 1e-12 * self.scale
        if self.walled:
            beyond = abs(places - self.corner - self.size / 2) - self.size / 2
            fits &= (beyond <= rounding - radius).all(axis=1)
        for _, polygon in self._polygons:
            points = shapely.points(self.wrap(places))
            fits &= ~shapely.dwithin(polygon, points, max(radius - rounding, rounding))
        return fits

    def scatter(self, count: int, radius: float, random: "np.random.Generator") -> Places:
        """Random places at which bodies fit and do not overlap."""
        places = np.empty((0, 2))
        for _ in range(200):
            tried = self.corner + self.size * random.random((count, 2))
            places = np.concatenate([places, tried[self.fits(tried, radius)]])
            if radius:
                later = self.tree(places).query_pairs(2 * radius, output_type="ndarray")[:, 1]
                places = np.delete(places, later, axis=0)
            if len(places) >= count:
                return places[:count]
        raise ValueError(f"only {len(places)} of {count} bodies found room at random")

    @cached_property
    def _polygons(self) -> list[tuple[tuple[float, ...], Any]]:
        import shapely

        polygons = [shapely.Polygon(outline) for outline in self.obstacles]
        for polygon in polygons:
            shapely.prepare(polygon)
        return [(polygon.bounds, polygon) for polygon in polygons]


class Wall(NamedTuple):
    """A straight edge, with the free floor on its right."""

    start: complex
    end: complex

    def offset(self, place: complex) -> complex:
        """From the wall's nearest point to `place`."""
        span = self.end - self.start
        local = (place - self.start) / span
        if 0 < local.real < 1:
            return 1j * span * local.imag  # square to the wall, however near it
        return place - (self.start if local.real <= 0 else self.end)

    def faces(self, place: complex) -> bool:
        return ((place - self.start) / (self.end - self.start)).imag <= 0


class Walls:
    """The obstacles' edges, and the arena's own, moved `outward`."""

    def __init__(self, space: Space, outward: float = 0.0) -> None:
        import shapely

        edges = list(space.edges)
        if space.walled:
            (x0, y0), (x1, y1) = space.corner - outward, space.corner + space.size + outward
            edges += pairwise(map(complex, (x0, x0, x1, x1, x0), (y0, y1, y1, y0, y0)))
        self._space, self._points = space, shapely.points
        self._walls = [Wall(*edge) for edge in edges]
        lines = [shapely.LineString([(a.real, a.imag), (b.real, b.imag)]) for a, b in edges]
        self._tree = shapely.STRtree(lines)

    def near(self, places: Places, reach: float) -> Iterator[tuple[int, Wall]]:
        """Each row with each wall within reach. On a torus, the wall is moved to that row's lap."""
        if not self._walls:
            return
        wrapped = self._space.wrap(places)
        found = self._tree.query(self._points(wrapped), predicate="dwithin", distance=reach)
        for row, number in sorted(found.T.tolist()):
            wall = self._walls[number]
            if self._space.torus:
                shift = complex(*(places[row] - wrapped[row]))
                wall = Wall(wall.start + shift, wall.end + shift)
            yield row, wall
