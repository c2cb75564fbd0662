"""Whether a history of operations could have happened one at a time.

The search is Wing and Gong's, with Lowe's memory of what was tried. It orders one operation after
another, from those that no other must precede, and backs up when a result is wrong.
"""

from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from emulator.invariants import Undecided
from emulator.operations import OperationRecord

MOST_STEPS, STEPS_FOR_EACH = 2_000_000, 20
_STEPS_WATCHED = 2000  # for a model that changes the state that it is given
_UNSEEN = object()
_SCALARS = {int, float, bool, str, bytes, type(None)}
Step = Callable[[Any, Any], tuple[Any, Any]]
"""From a state and an operation's value to the next state and the result. `...` is any result."""


class _Point(NamedTuple):
    begun: int
    """How many operations have been taken from the history."""
    waiting: tuple[int, ...]
    """Those of them that have no place in the order yet."""
    state: Any
    fallback: tuple[Any, ...] = ()
    """The state before the last operation, if that one never ended."""


def hashable(value: Any) -> Any:
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Mapping):
        whole = tuple if isinstance(value, OrderedDict) else frozenset
        return whole((name, hashable(entry)) for name, entry in value.items())
    if isinstance(value, list | tuple | deque):
        return tuple(map(hashable, value))
    return frozenset(value) if isinstance(value, set) else value


def first_impossible(
    history: Sequence[OperationRecord], initial: Any, steps: Mapping[str, Step]
) -> OperationRecord | None:
    """The operation whose end no order gets past, or None if the history is linearizable."""
    search = _Search(history, steps)
    most, spent = MOST_STEPS + STEPS_FOR_EACH * len(history), 0
    tried: dict[Hashable, list[frozenset[int]]] = {}
    stack, furthest = [iter([_Point(0, (), initial)])], (-inf, 0)
    while stack:
        if (point := next(stack[-1], None)) is None:
            stack.pop()
            continue
        point, due = search.filled(point)
        if due[0] == inf:
            return None
        # What failed with more unanswered operations to spare fails with fewer too.
        spare = frozenset(each for each in point.waiting if search.history[each].ended is None)
        owed = point.waiting[: len(point.waiting) - len(spare)]
        key = point.begun, owed, hashable(point.state), hashable(point.fallback)
        if not any(map(spare.issubset, earlier := tried.setdefault(key, []))):
            earlier.append(spare)
            furthest = max(furthest, due)
            stack.append(search.successors(point))
        if (spent := spent + len(point.waiting) + len(earlier)) > most:
            raise Undecided(
                f"{most:,} steps were too few to order {len(history):,} operations. Let fewer of "
                "them overlap or go unanswered, and write no value twice"
            )
    return search.history[furthest[1]]


def with_unseen_values_alike(history: Sequence[OperationRecord]) -> list[OperationRecord]:
    """For a register: a history that is linearizable exactly if this one is, and easier to order.

    Values that nobody reads or expects are all alike, and a read with no answer says nothing.
    """
    seen = {hashable(each.result) for each in history if each.name == "read"}
    seen |= {hashable(each.value[0]) for each in history if each.name == "cas"}
    simpler = []
    for each in history:
        if each.ended is not None:
            simpler.append(each)
        elif each.name == "write":
            simpler.append(each if hashable(each.value) in seen else replace(each, value=_UNSEEN))
        elif each.name == "cas":
            unseen = replace(each, value=(each.value[0], _UNSEEN))
            simpler.append(each if hashable(each.value[1]) in seen else unseen)
    return simpler


class _Search:
    def __init__(self, history: Sequence[OperationRecord], steps: Mapping[str, Step]) -> None:
        self.history, self._steps = sorted(history, key=lambda each: each.began), steps
        self._ends = [inf if each.ended is None else each.ended for each in self.history]
        self._taken = 0

    def filled(self, point: _Point) -> tuple[_Point, tuple[float, int]]:
        """With all that begin before a waiting one ends, and the first of those ends."""
        begun, history, ends = point.begun, self.history, self._ends
        due = min(((ends[each], each) for each in point.waiting), default=(inf, 0))
        while begun < len(history) and history[begun].began <= due[0]:
            due, begun = min(due, (ends[begun], begun)), begun + 1
        waiting = sorted((*point.waiting, *range(point.begun, begun)), key=ends.__getitem__)
        return _Point(begun, tuple(waiting), point.state, point.fallback), due

    def successors(self, point: _Point) -> Iterator[_Point]:
        waiting = [self.history[each] for each in point.waiting]
        # Operations that touch at one instant overlap, unless they are of one agent.
        first: dict[int, float] = {}
        for each in waiting:
            if each.rank is not None:
                first[each.agent] = min(first.get(each.agent, inf), each.rank)
        unanswered: list[tuple[str, Any]] = []
        for place, each in enumerate(waiting):
            if each.follows > first.get(each.agent, inf):
                continue
            if not (after := self._after(point.state, each)):
                continue
            # One that never ended need not have happened, so it is tried only where it matters.
            if point.fallback and self._after(point.fallback[0], each) == after:
                continue
            if each.ended is None:
                if after[0] == point.state or (each.name, each.value) in unanswered:
                    continue
                unanswered.append((each.name, each.value))  # its like would do no better
            rest = point.waiting[:place] + point.waiting[place + 1 :]
            yield _Point(point.begun, rest, after[0], (point.state,) if each.ended is None else ())

    def _after(self, state: Any, operation: OperationRecord) -> tuple[Any, ...]:
        """The next state in a tuple, which is empty if the operation's result is wrong here."""
        given, self._taken = state, self._taken + 1
        was = self._taken < _STEPS_WATCHED and type(given) not in _SCALARS and repr(given)
        state, result = self._steps[operation.name](given, operation.value)
        if was and was != repr(given):
            raise TypeError(f"the model's {operation.name} changed its state: change a copy")
        if operation.ended is None or result is ... or result == operation.result:
            return (state,)
        if type(result) in _SCALARS:
            return ()
        return (state,) if hashable(result) == hashable(operation.result) else ()
