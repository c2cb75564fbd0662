"""Which invariants come with each public part."""

from collections.abc import Callable, Iterable
from typing import Any

from emulator.invariants import Invariant, Swarm
from protocols.parts.chain import Chain
from protocols.parts.jacobi import AVERAGED, GIVEN, Jacobi
from protocols.parts.link import Link
from scenarios.chain.invariants import EachSweepOnce, ExactlyOnceInOrder

_ROUNDING = 1e-9


class WithinGivenValues(Invariant):
    """Each coordinate of an average lies between the first guesses and boundary values so far."""

    name = "jacobi.maximum_principle"
    watches = (GIVEN, AVERAGED)

    def __init__(self) -> None:
        self._bounds: dict[tuple[str, int], tuple[float, float]] = {}

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        quantity, point = value
        for axis, number in enumerate(point):
            low, high = self._bounds.get((quantity, axis), (number, number))
            slack = _ROUNDING * max(-low, high)
            if name == GIVEN:
                self._bounds[quantity, axis] = min(low, number), max(high, number)
            elif not low - slack <= number <= high + slack:
                which = f"{quantity}[{axis}]" if len(point) > 1 else quantity
                return (
                    f"its {which} became {number:.6g}, but the first guesses and boundary values "
                    f"lie in [{low:.6g}, {high:.6g}]"
                )
        return None


_INVARIANTS: dict[type, tuple[Callable[[], Invariant], ...]] = {
    Link: (ExactlyOnceInOrder,),
    Chain: (ExactlyOnceInOrder, EachSweepOnce),
    Jacobi: (WithinGivenValues,),
}


def invariants_of(parts: Iterable[object]) -> list[Invariant]:
    """New ones at each call, since they remember what they have seen. A subclass is a part too."""
    makers: list[Callable[[], Invariant]] = []
    for part in parts:
        bases = [base for base in getattr(part, "__mro__", ()) if base in _INVARIANTS]
        if not bases:
            raise TypeError(f"list classes of swarmwire.parts, as in parts=[Link]: not {part!r}")
        makers += _INVARIANTS[bases[0]]
    return [make() for make in dict.fromkeys(makers)]
