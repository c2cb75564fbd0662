"""The arithmetic of Jacobi averaging."""

from collections.abc import Sequence
from operator import mul


def weighted_means(weights: Sequence[float], *columns: Sequence[float]) -> list[float] | None:
    """The mean of each column, or None if nothing has weight."""
    total = sum(weights)
    return [sum(map(mul, weights, column)) / total for column in columns] if total else None
