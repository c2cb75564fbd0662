"""Chance, all of it from Hypothesis: draw by draw for a test, and in bulk for a hunt."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, count
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory

T = TypeVar("T")
_BYTES_AT_ONCE = 4002  # within what Hypothesis allows one example


class Dice:
    """The first option, a low number and False are the simplest."""

    def __init__(self, below: Callable[[int], int]) -> None:
        """It gives a whole number under its argument, which is at most 100."""
        self._below = below
        self._dealt: defaultdict[Hashable, Counter[Any]] = defaultdict(Counter)

    def share(self) -> float:
        """From 0 up to 1."""
        return (100 * self._below(100) + self._below(100)) / 10_000

    def chance(self, percent: int) -> bool:
        return self._below(100) >= 100 - percent

    def pick(self, options: Sequence[T]) -> T:
        if len(options) > 100:
            return options[int(self.share() * len(options))]
        return options[self._below(len(options))]

    def weighted(self, weights: Mapping[T, float]) -> T:
        sums = list(accumulate(weights.values()))
        return list(weights)[bisect(sums, self.share() * sums[-1])]

    def in_turn(self, weights: Mapping[T, float], *topic: Hashable) -> T:
        """As `weighted`, among the options that have had less than their due on this topic."""
        dealt = self._dealt[topic]
        due = (1 + sum(dealt[option] for option in weights)) / sum(weights.values())
        owed = {option: max(due * weight - dealt[option], 0) for option, weight in weights.items()}
        dealt[chosen := self.weighted(owed)] += 1
        return chosen

    def between(self, low: float, high: float) -> float:
        """Each decade is as likely as any other."""
        return float(low * (high / low) ** (self._below(100) / 99))


@st.composite
def thrown(draw: st.DrawFn, make: Callable[[Dice], T]) -> T:
    """A strategy in which each throw is a draw, so that a failing test can shrink it."""
    return make(Dice(lambda count: draw(_integers_below(count))))


def seeded_dice(seed: int) -> Dice:
    """Drawing each throw would cost more than a small run, and Hypothesis's series of examples
    repeats their parts on purpose. So a hunt reads its throws off long strings of bytes."""
    stream = (byte for number in count() for byte in _some_bytes(f"{seed}/{number}"))
    return Dice(lambda count: (next(stream) << 8 | next(stream)) % count)


@cache
def _integers_below(count: int) -> st.SearchStrategy[int]:
    """Above 99, Hypothesis mixes in constants from whatever modules happen to be imported."""
    return st.integers(0, count - 1)


def _some_bytes(seed: str) -> Iterator[int]:
    drawn: list[bytes] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=2,  # the first is always the simplest
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(st.binary(min_size=_BYTES_AT_ONCE, max_size=_BYTES_AT_ONCE))
    def collect(example: bytes) -> None:
        drawn.append(example)

    callers: Any = storage_directory(intent_to_write=False)  # a Path in older releases
    with TemporaryDirectory() as home:  # even with no database, it writes caches there
        set_hypothesis_home_dir(home)
        try:
            collect()
        finally:
            set_hypothesis_home_dir(getattr(callers, "path", callers))
    return iter(drawn[-1])
