"""One agent's value in a Jacobi iteration. How values travel is left to the protocol."""

from collections.abc import Iterable, Sequence
from typing import Any

from protocols.jacobi import weighted_means
from protocols.node import Node

GIVEN, AVERAGED = "jacobi.given", "jacobi.averaged"
"""Published with (name, coordinates): a first guess or boundary value, and an iterate."""

Value = float | Sequence[float]


class Jacobi:
    """A number or a point that becomes the mean of its neighbours', and is published as `name`."""

    def __init__(self, node: Node, name: str, guess: Value) -> None:
        self._node, self._name, self._fixed = node, name, False
        self._is_point = isinstance(guess, Iterable)
        self._point = _coordinates(guess)
        self._become(GIVEN, self._point)

    @property
    def value(self) -> Any:
        """A float, or a tuple of them, like the first guess."""
        return self._point if self._is_point else self._point[0]

    def fix(self, value: Value) -> None:
        """Hold a boundary value, which `average` leaves alone. Call it again to move the value."""
        self._fixed = True
        self._become(GIVEN, self._like_the_guess(value))

    def average(self, values: Iterable[Value], weights: Iterable[float] | None = None) -> None:
        """Become the mean of `values`. If there are none, or none has weight, nothing changes."""
        points = [self._like_the_guess(value) for value in values]
        shares = [1.0] * len(points) if weights is None else list(weights)
        if len(shares) != len(points):
            raise ValueError(f"there are {len(points)} values, but {len(shares)} weights")
        if not self._fixed and (mean := weighted_means(shares, *zip(*points, strict=True))):
            self._become(AVERAGED, tuple(mean))

    def _like_the_guess(self, value: Value) -> tuple[float, ...]:
        point = _coordinates(value)
        if len(point) != len(self._point):
            raise ValueError(f"{self._name} is {self.value!r}, and {value!r} has another shape")
        return point

    def _become(self, how: str, point: tuple[float, ...]) -> None:
        self._point = point
        self._node.publish(how, (self._name, point))
        self._node.publish(self._name, self.value)


def _coordinates(value: Value) -> tuple[float, ...]:
    return tuple(map(float, value)) if isinstance(value, Iterable) else (float(value),)
