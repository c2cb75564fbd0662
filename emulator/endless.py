"""Telling from a coroutine's bytecode that it can never return. It may have no source."""

import dis
from bisect import bisect
from collections.abc import Mapping
from functools import lru_cache
from inspect import CO_COROUTINE
from types import CodeType

# A `with` block is taken to pass exceptions on. Whether a deadline will end one is asked elsewhere.
_NEVER_GO_ON = ("RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE", "WITH_EXCEPT_START")
_ALWAYS_JUMP = ("JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT")


@lru_cache(1024)
def is_endless(code: CodeType, offset: int) -> bool:
    """No way leads from this `await` to a return, and each later `await` or `raise` leads back.

    It follows the jumps, since each version of Python lays the same loop out differently.
    """
    if not code.co_flags & CO_COROUTINE:  # a generator ends when its caller stops asking
        return False
    bytecode = dis.Bytecode(code)
    steps = list(bytecode)
    place = {step.offset: number for number, step in enumerate(steps)}
    onward: dict[int, list[int]] = {number: [] for number in range(len(steps))}
    for number, step in enumerate(steps):
        if step.opcode in dis.hasjrel:
            onward[number].append(place[step.argval])
        if step.opname not in _NEVER_GO_ON + _ALWAYS_JUMP:
            onward[number].append(number + 1)
    with_handlers = {number: list(ways) for number, ways in onward.items()}
    for entry in bytecode.exception_entries:  # type: ignore[attr-defined]
        for number in range(place[entry.start], place.get(entry.end, len(steps))):
            with_handlers[number].append(place[entry.target])
    here = bisect(list(place), offset) - 1
    if any(steps[each].opname.startswith("RETURN_") for each in _reached(here, with_handlers)):
        return False
    return all(
        here in _reached(each, with_handlers)
        for each in _reached(here, onward)
        if steps[each].opname in ("YIELD_VALUE", "RAISE_VARARGS")
    )


def _reached(start: int, onward: Mapping[int, list[int]]) -> set[int]:
    found, pending = set(), [start]
    while pending:
        if (each := pending.pop()) not in found:
            found.add(each)
            pending += onward[each]
    return found
