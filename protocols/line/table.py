"""The offline table p*: the target's quantile function, which is all an agent knows of it."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

TAIL = 6
"""An end is a tail if its agent's mass stretches this many times as far as that mass's inner half.
The ratio is 2 for an even density, and 3.4 for one that rises from 0 in a straight line."""
EMPTY_MASS, EMPTY_LENGTH = 1e-12, 1e-3
"""An end is empty if it has less than this mass on this share of the length."""
VOID = 0.01
"""A place is in a void if this share of a step, each way, stretches half as far as 1/4 does."""


@dataclass(frozen=True)
class QuantileTable:
    length: float
    """Of the target's interval."""
    cumulative: tuple[float, ...]
    """The target's mass up to each of many points, from 0 to 1."""
    peak: float
    """The largest value of the normalised density."""
    points: tuple[float, ...] | None = None
    """How far each point is from the left end. None means evenly spaced."""

    def quantile(self, mass: float) -> float:
        """How far from the left end the target has gathered this mass."""
        cumulative, mass = self.cumulative, min(max(mass, 0.0), 1.0)
        above = bisect_left(cumulative, mass) if mass else bisect_right(cumulative, 0.0)
        share = (mass - cumulative[above - 1]) / (cumulative[above] - cumulative[above - 1])
        if points := self.points:
            return points[above - 1] + share * (points[above] - points[above - 1])
        return (above - 1 + share) * self.length / (len(cumulative) - 1)

    def mass_below(self, place: float) -> float:
        """The inverse of `quantile`."""
        cumulative, cells = self.cumulative, len(self.cumulative) - 1
        if not 0 < place < self.length:
            return float(place > 0)
        if points := self.points:
            cell = min(bisect_right(points, place), cells) - 1
            share = (place - points[cell]) / (points[cell + 1] - points[cell])
        else:
            cell = min(int(place / self.length * cells), cells - 1)
            share = place / self.length * cells - cell
        return cumulative[cell] + share * (cumulative[cell + 1] - cumulative[cell])

    def place(self, coordinate: float, step: float) -> float:
        """Where the agent at a pseudo-coordinate belongs: at its quantile, if mass is there."""
        quantile, own = self.quantile, step / (1 + step)
        if coordinate < own / 2 and self._is_thin(0.0, own):
            return quantile(own / 2)
        if coordinate > 1 - own / 2 and self._is_thin(1.0, -own):
            return quantile(1 - own / 2)
        if step / 2 < coordinate < 1 - step / 2:
            near = quantile(coordinate + VOID * step) - quantile(coordinate - VOID * step)
            left, right = quantile(coordinate - step / 4), quantile(coordinate + step / 4)
            if near > (right - left) / 2:  # most of an agent's own mass lies towards the middle
                return right if coordinate < 0.5 - step / 4 else left
        return quantile(coordinate)

    def wanted_gap(self, coordinate: float, step: float) -> float:
        """The left gap that holds mass `step` at a pseudo-coordinate.

        It is a cell average, because the density at a point would leave a lasting bias.
        """
        upper = min(max(coordinate, step), 1.0)
        return self.place(upper, step) - self.place(upper - step, step)

    def _is_thin(self, end: float, inwards: float) -> bool:
        """Whether an end is empty or a tail. `inwards` is one agent's mass, with a sign."""
        edge, middle, inner = (self.quantile(end + share * inwards) for share in (0, 0.5, 1))
        empty = abs(self.quantile(abs(end - EMPTY_MASS)) - end * self.length)
        return empty > EMPTY_LENGTH * self.length or abs(inner - edge) > TAIL * abs(inner - middle)
