"""The offline table p*: the target's quantile function, which is all an agent knows of it."""

from bisect import bisect_left
from dataclasses import dataclass


@dataclass(frozen=True)
class QuantileTable:
    length: float
    """Of the target's interval."""
    cumulative: tuple[float, ...]
    """The target's mass up to each of many evenly spaced points, from 0 to 1."""
    peak: float
    """The largest value of the normalised density."""

    def quantile(self, mass: float) -> float:
        """How far from the left end the target has gathered this mass."""
        cumulative = self.cumulative
        if mass <= 0:
            return 0.0
        above = bisect_left(cumulative, min(mass, 1.0))
        share = (min(mass, 1.0) - cumulative[above - 1]) / (
            cumulative[above] - cumulative[above - 1]
        )
        return (above - 1 + share) * self.length / (len(cumulative) - 1)

    def wanted_gap(self, coordinate: float, step: float) -> float:
        """The left gap that holds mass `step` at a pseudo-coordinate.

        It is a cell average, because the density at a point would leave a lasting bias.
        """
        upper = min(max(coordinate, step), 1.0)
        return self.quantile(upper) - self.quantile(upper - step)
