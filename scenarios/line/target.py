"""A target density on an interval: its offline table, and exact distances to it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocols.line.table import QuantileTable
from scenarios.inputs.errors import InputError

Floats = NDArray[np.float64]
TABLE_POINTS = 20_001


class LineTarget:
    def __init__(self, low: float, high: float, density: Callable[[Floats], Floats]) -> None:
        check_width(low, high)
        self.x = x = np.linspace(low, high, TABLE_POINTS)
        values = _checked(x, density(x))
        mass = np.concatenate([[0.0], np.cumsum((values[1:] + values[:-1]) / 2)])
        self.density = values / (mass[-1] * (x[1] - x[0]))
        self._mass = mass / mass[-1]
        self._moment = np.concatenate(
            [[0.0], np.cumsum(np.diff(self._mass) * (x[1:] + x[:-1]) / 2)]
        )

    @cached_property
    def table(self) -> QuantileTable:
        length, peak = float(self.x[-1] - self.x[0]), float(self.density.max())
        return QuantileTable(length, tuple(self._mass.tolist()), peak)

    def ideal(self, agents: int) -> Floats:
        """Where the protocol means its agents to end: at evenly spaced quantiles."""
        return self._quantile_and_moment(np.linspace(0, 1, agents))[0]

    def distance(self, places: Floats) -> float:
        """W1 from agents of equal mass at sorted `places`: the integral of |place − quantile|."""
        edges = np.linspace(0, 1, len(places) + 1)
        crossing = np.clip(np.interp(places, self.x, self._mass), edges[:-1], edges[1:])
        at_edges, at_crossing = (self._quantile_and_moment(mass)[1] for mass in (edges, crossing))
        below = places * (crossing - edges[:-1]) - (at_crossing - at_edges[:-1])
        above = (at_edges[1:] - at_crossing) - places * (edges[1:] - crossing)
        return float(np.sum(below + above))

    def _quantile_and_moment(self, mass: Floats) -> tuple[Floats, Floats]:
        """The quantile function and its integral, both exact for the tabulated distribution."""
        cell = np.maximum(np.searchsorted(self._mass, mass), 1) - 1
        into, held = mass - self._mass[cell], self._mass[cell + 1] - self._mass[cell]
        share = np.divide(into, held, out=np.zeros_like(into), where=held > 0)
        quantile = self.x[cell] + share * (self.x[cell + 1] - self.x[cell])
        return quantile, self._moment[cell] + into * (self.x[cell] + quantile) / 2


def check_width(low: float, high: float) -> None:
    """Rounding must not put two agents at one place."""
    if high - low < 1e-6 * max(abs(low), abs(high), 1e-30):
        raise InputError(
            f"the interval [{low!r}, {high!r}] is too narrow for numbers of its size",
            "Move it nearer to 0, or change its unit.",
        )


def _checked(x: Floats, values: Floats) -> Floats:
    """The density scaled to a peak of 1, so that sums of it cannot overflow."""
    if not (finite := np.isfinite(values)).all():
        raise InputError(
            f"the density is not finite at x = {x[~finite][0]:.6g}",
            "Change the formula, or keep the interval away from that point.",
        )
    peak = np.abs(values).max()
    if values.min() < -1e-12 * peak:  # sin(pi) may round to just below 0
        raise InputError(
            f"the density is negative at x = {x[values.argmin()]:.6g}",
            "Add a constant, narrow the interval, or write max(..., 0).",
        )
    if peak == 0:
        raise InputError("the density is 0 on the whole interval", "Give it some mass.")
    scaled: Floats = np.maximum(values, 0) / peak
    return scaled
