"""Densities estimated from true positions, for drawing only. No verdict rests on them."""

import numpy as np

from swarmwire.report.frames import Frames
from swarmwire.report.kit.axis import Axis, Floats

LINE_POINTS = 200


def on_line(frames: Frames) -> tuple[Floats, Floats]:
    """Each frame's first and last position, and the density at even points between the two.

    Every gap between neighbours holds an equal mass, which stays smooth for a small swarm where a
    histogram would not. A frame with no extent has NaN ends.
    """
    ends = np.full((len(frames.time), 2), np.nan)
    cells = np.zeros((len(frames.time), LINE_POINTS))
    for frame in range(len(frames.time)):
        places = np.sort(frames.living(frame)[:, 0])
        if len(places) > 1 and places[-1] - places[0] > 1e-100:
            ends[frame] = places[0], places[-1]
            edges = np.linspace(places[0], places[-1], LINE_POINTS + 1)
            mass = np.interp(edges, places, np.linspace(0, 1, len(places)))
            cells[frame] = np.diff(mass) * LINE_POINTS / (places[-1] - places[0])
    smoother = _local_linear(0.1 * len(frames.agents) ** -0.25)
    smooth = cells @ smoother.T
    # Smoothing lowers peaks, so that a swarm on target would look off it. Put back what it took.
    return ends, (smooth + (cells - smooth) @ smoother.T).clip(0)


def line_axis(frames: Frames, curves: Floats) -> Axis:
    """From zero to the highest peak, but never so high that the target looks flat."""
    if not frames.target:
        return Axis.fit("Density", 0, curves, pad=0.05)
    peak = np.nanmax(frames.target["density"])
    return Axis.fit("Density", 0, peak, curves.clip(max=2 * peak), pad=0.05)


def _local_linear(bandwidth: float) -> Floats:
    """Weights that fit a line round each point. A plain average would flatten both ends."""
    centres = (np.arange(LINE_POINTS) + 0.5) / LINE_POINTS
    offset = centres - np.linspace(0, 1, LINE_POINTS)[:, None]
    kernel = np.exp(-0.5 * (offset / bandwidth) ** 2)
    first, second = ((kernel * offset**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights: Floats = kernel * (second - first * offset)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


class PlaneSmoother:
    """One Gaussian kernel for swarm and target alike, so that their pictures can be compared."""

    def __init__(self, frames: Frames, x: Axis, y: Axis, pixels: int = 110) -> None:
        self._cells = frames.target["density"]
        left, right, bottom, top = frames.target["extent"]
        rows, columns = self._cells.shape
        self._cell_x, self._cell_y = _centres(left, right, columns), _centres(bottom, top, rows)
        self._x, self._y = _centres(x.low, x.high, pixels), _centres(y.low, y.high, pixels)
        area = (right - left) * (top - bottom) * np.mean(self._cells > 0)
        spacing = float(np.sqrt(area / len(frames.agents)))
        self.bandwidth = max(spacing, (right - left) / columns, (x.high - x.low) / pixels)

    def swarm(self, places: Floats) -> Floats:
        across, up = self._kernel(self._x, places[:, 0]), self._kernel(self._y, places[:, 1])
        return up @ across.T / max(1, len(places))

    def target(self) -> Floats:
        across, up = self._kernel(self._x, self._cell_x), self._kernel(self._y, self._cell_y)
        mass: Floats = self._cells / self._cells.sum()
        return up @ mass @ across.T

    def _kernel(self, pixels: Floats, sources: Floats) -> Floats:
        distance = ((pixels[:, None] - sources) / self.bandwidth).clip(-10, 10)
        weights: Floats = np.exp(-0.5 * distance**2) / (self.bandwidth * np.sqrt(2 * np.pi))
        return weights


def _centres(low: float, high: float, count: int) -> Floats:
    return low + (high - low) * (np.arange(count, dtype=np.float64) + 0.5) / count
