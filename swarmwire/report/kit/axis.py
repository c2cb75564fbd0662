"""An axis: its range, its ticks and where a value falls on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swarmwire.report.kit.text import number, power_of_ten

Floats = NDArray[np.float64]
Tick = tuple[float, str]

_LARGEST = 1e150  # differences and squares of anything smaller are still finite


def drawable(values: ArrayLike) -> Floats:
    """The values as floats, with NaN for those that no axis can hold."""
    array = np.asarray(values, dtype=float)
    return np.where(np.abs(array) < _LARGEST, array, np.nan)


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    log: bool = False
    fixed_ticks: Sequence[Tick] | None = None

    @classmethod
    def fit(cls, label: str, *data: ArrayLike, log: bool = False, pad: float = 0.0) -> "Axis":
        """An axis that holds all the data. Pass 0 among them to include the origin.

        `pad` adds that share of the range at each end, but does not move an end that is at 0.
        A log axis skips values that are not positive, and turns linear if none is left.
        """
        values = np.concatenate([np.empty(0), *(drawable(each).ravel() for each in data)])
        values = values[~np.isnan(values)]
        if log and (values > 0).any():
            powers = np.log10(values[values > 0]).clip(-300)
            margin = max(pad * np.ptp(powers), (0.7 - np.ptp(powers)) / 2)
            return cls(label, 10 ** (powers.min() - margin), 10 ** (powers.max() + margin), True)
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
        margin = pad * (high - low)
        if high - low <= max(1e-9 * abs(high), 1e-300):
            if abs(high) < 1e-290:
                return cls(label, 0.0, 1.0)
            margin = abs(high) / 2
        return cls(label, low - margin if low else low, high + margin if high else high)

    @classmethod
    def categories(cls, label: str, names: Sequence[str]) -> "Axis":
        """Names at 0, 1, 2 and so on."""
        return cls(label, -0.5, len(names) - 0.5, fixed_ticks=list(enumerate(names)))

    def share(self, values: ArrayLike) -> Floats:
        """0 at the low end, 1 at the high end, and NaN for a value that has no place."""
        array = drawable(values)
        if not self.log:
            return (array - self.low) / (self.high - self.low)
        low, high = math.log10(self.low), math.log10(self.high)
        powers: Floats = np.log10(np.where(array > 0, array, np.nan))
        return (powers - low) / (high - low)

    def ticks(self, about: int = 5) -> Sequence[Tick]:
        if self.fixed_ticks is not None:
            return self.fixed_ticks
        return self._log_ticks(about) if self.log else self._linear_ticks(about)

    def _linear_ticks(self, about: int) -> list[Tick]:
        rough = (self.high - self.low) / about
        decade = 10.0 ** math.floor(math.log10(rough))
        step = min((decade * m for m in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / rough)))
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        values = [index * step for index in range(first, last + 1)]
        for unit, suffix in ((1e6, "M"), (1e3, "k")):
            if 10 * unit <= 2 * max(-self.low, self.high) < 1e10 and step >= unit / 2:
                return [(v, number(v / unit, 12) + suffix if v else "0") for v in values]
        return [(value, number(value, 12)) for value in values]

    def _log_ticks(self, about: int) -> list[Tick]:
        low, high = math.log10(self.low), math.log10(self.high)
        if high - low >= 2.5:
            stride = math.ceil((high - low) / (about + 2))
            powers = range(math.ceil(low), math.floor(high) + 1)
            return [(10.0**p, power_of_ten(p)) for p in powers if p % stride == 0]
        powers = range(math.floor(low), math.ceil(high))
        values = [multiple * 10.0**power for power in powers for multiple in (1, 2, 5)]
        return [(value, number(value)) for value in values if self.low <= value <= self.high]
