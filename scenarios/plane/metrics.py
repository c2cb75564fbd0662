"""Ground truth for the plane: how far true positions are from the target.

Every function takes the living agents only, one a row, and gives NaN when there are too few to
measure. Add `translation` to the positions first: agents cannot know where the swarm sits.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from scenarios.plane.geometry import Flags, Floats, inside, lengths, spread_evenly
from scenarios.plane.raster import Smoother
from scenarios.plane.target import Design
from scenarios.plane.transport import wasserstein

# In units of a: the cells on which the target is pooled, and the bandwidth of e(rho).
_CELL, _ERROR_BANDWIDTH = 0.4, 4.0


def translation(
    design: Design, positions: Floats, boundary: Flags, gamma: Floats | None = None
) -> Floats:
    """The shift that takes the ring's mean point to c*, that of the ring curve.

    A ring that has lost agents is lopsided. Given `gamma` for every living ring agent, their mean
    goes to the mean of their own places instead. With no ring left, the centres of mass meet.
    """
    if len(positions) == 0:
        return np.zeros(2)
    if not boundary.any():
        [centre], _ = design.raster.pooled(design.raster.cell * design.raster.mass.size)
        return np.asarray(design.frame.world(centre) - positions.mean(axis=0))
    goal = np.array(design.ring.mean_point)
    if gamma is not None and np.isfinite(gamma).all():
        goal = design.ring_at(gamma).mean(axis=0)
    return np.asarray(goal - positions[boundary].mean(axis=0))


def w2(design: Design, positions: Floats) -> float:
    """The Wasserstein-2 distance to the target, in the target's units.

    The target is pooled on cells 0.4 spacings wide, which can add 0.03 spacings to a perfect
    swarm's score. For the pooled target the result is exact up to 1,200 agents. Beyond, it is a
    close upper bound, at a cost linear in their number.
    """
    if len(positions) == 0 or not np.isfinite(positions).all():
        return math.nan
    sites, masses = design.raster.pooled(_CELL * math.sqrt(design.agents / max(len(positions), 64)))
    return design.spacing * wasserstein(design.frame.local(positions), sites, masses)


def default_tolerance(survivors: int, area: float, noise: float) -> float:
    """The largest W2 that counts as converged, for n survivors and a sensor's relative noise:

        (0.82 (n / 1000)^0.05 + 0.2 min(noise, 0.4)) sqrt(area / n)

    No n points come much nearer than 0.41 spacings to an even density. At n = 1000 the swarm
    reaches 0.42 spacings with a gradient sensor and 0.58 without, while an independent sample of
    the target scores about 1. The last two grow slowly with n, and the tolerance follows them.

    A swarm that only took the shape fails, unless the target is so even, or the swarm so small,
    that an even swarm is a fair likeness of it. `uniform_baseline` shows when that is so.
    """
    count = max(survivors, 1)
    spacings = 0.82 * math.pow(count / 1000, 0.05) + 0.2 * min(noise, 0.4)
    return spacings * math.sqrt(area / count)


def density_error(design: Design, positions: Floats) -> float:
    """e(rho): the integral over the target of (K * swarm - K * target)^2, with bandwidth 4 a.

    It is in units of 1 / area, and costs one small FFT, so it suits sampling over time.
    """
    if len(positions) == 0:
        return math.nan
    return _error_grid(design).error(design.frame.local(positions)) / design.spacing**2


def share_outside(design: Design, positions: Floats) -> float:
    """The share of agents outside the target's shape, from 0 to 1."""
    if len(positions) == 0:
        return math.nan
    return 1 - float(inside(design.target.shape, positions).mean())


def psi_error(design: Design, positions: Floats, psi: Floats) -> float:
    """The RMS of |Psi - Psi*(position)|, where the image disk has radius 1. Pass interior agents.

    It leaves out agents beyond the ring curve, and those whose Psi is unknown (NaN).
    """
    return _rms(lengths(psi - design.psi(positions))) if len(positions) else math.nan


def ring_error(design: Design, positions: Floats, gamma: Floats) -> float:
    """The RMS distance of ring agents from r*(gamma), in units of a. A NaN gamma is left out."""
    known = np.isfinite(gamma)
    return _rms(lengths(positions[known] - design.ring_at(gamma[known]))) / design.spacing


def closest_spacing(design: Design, positions: Floats) -> float:
    """The 5th percentile of the distance to the nearest other agent, in units of a."""
    if len(positions) < 2:
        return math.nan
    distances, _ = KDTree(positions).query(positions, k=2)
    return float(np.percentile(distances[:, 1], 5)) / design.spacing


def linear_residual(positions: Floats, psi: Floats) -> float:
    """The RMS distance of Psi from its best affine fit to position. A NaN Psi is left out."""
    known = np.isfinite(psi).all(axis=1)
    if known.sum() < 4:  # Any three points fit exactly.
        return math.nan
    places, values = (rows[known] - rows[known].mean(axis=0) for rows in (positions, psi))
    return _rms(lengths(values - places @ np.linalg.lstsq(places, values, rcond=None)[0]))


def uniform_baseline(design: Design, count: int, rng: np.random.Generator) -> Floats:
    """A swarm that only took the shape: `count` agents on an even lattice over the target."""
    shape = design.frame.local_shape(design.target.shape)
    return design.frame.world(spread_evenly(shape, count, rng))


def sample_baseline(design: Design, count: int, rng: np.random.Generator) -> Floats:
    """`count` independent draws from the target, to the resolution of its raster."""
    raster = design.raster
    cells = rng.choice(raster.mass.size, count, p=raster.mass.ravel())
    within = rng.uniform(-0.5, 0.5, (count, 2)) * raster.cell
    return design.frame.world(raster.centres().reshape(-1, 2)[cells] + within)


def _rms(distances: Floats) -> float:
    known = distances[np.isfinite(distances)]
    return math.sqrt((known**2).mean()) if len(known) else math.nan


class _ErrorGrid:
    """The part of e(rho) that depends on the target alone. Lengths are in units of a."""

    def __init__(self, design: Design) -> None:
        raster = design.raster
        # Agents just outside the target still weigh on the density inside it.
        margin = _ERROR_BANDWIDTH + _CELL
        self._corner = raster.corner - margin
        rows, columns = (
            math.ceil((size * raster.cell + 2 * margin) / _CELL) + 1 for size in raster.mass.shape
        )
        self._size = rows, columns
        self._smooth = Smoother(self._size, _ERROR_BANDWIDTH / _CELL)
        centres = raster.centres().reshape(-1, 2)
        self._target = self._deposit(centres, raster.mass.ravel())
        self._area = self._deposit(centres, raster.cover.ravel() * raster.cell**2)

    def error(self, points: Floats) -> float:
        swarm = self._deposit(points, np.full(len(points), 1 / len(points)))
        difference = self._smooth(swarm - self._target) / _CELL**2
        return float((difference**2 * self._area).sum())

    def _deposit(self, points: Floats, weights: Floats) -> Floats:
        """Share each weight among the four nearest nodes. Points off the grid are dropped."""
        rows, columns = self._size
        x, y = ((points - self._corner) / _CELL).T
        on_grid = (x >= 0) & (x < columns - 1) & (y >= 0) & (y < rows - 1)
        (x, column), (y, row) = np.modf(x[on_grid]), np.modf(y[on_grid])
        first = (row * columns + column).astype(np.intp)
        nodes = first + np.array([[0], [1], [columns], [columns + 1]])
        shares = np.array([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y]) * weights[on_grid]
        totals = np.bincount(nodes.ravel(), shares.ravel(), rows * columns)
        return totals.astype(np.float64).reshape(rows, columns)


_error_grid = lru_cache(maxsize=2)(_ErrorGrid)
