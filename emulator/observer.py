"""Puts what agents did back into the order of true time, for invariants and the trace."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from heapq import heappop, heappush
from itertools import count
from typing import Any, NoReturn

import numpy as np

from emulator.diagnosis import CheckError
from emulator.invariants import Invariant, Swarm, Violation
from emulator.trace import Event

_WORLD = -1
_LINES_KEPT = 50
_MOTION = object()
_MUTABLE = (list, dict, set, deque, bytearray, np.ndarray)
_OF_MESSAGES = ("send", "deliver", "drop")


class Observer:
    """Agents in a batch run in any order, so their deeds wait in a journal until it is safe.

    An entry is (time, acting agent, tie-break..., what). Only the order of one agent's own entries
    rests on the running count, and that order is the same in every run.
    """

    def __init__(
        self,
        swarm: Swarm,
        journal: list[tuple[Any, ...]],
        invariants: Sequence[Invariant],
        fail: Callable[[Violation], None],
    ) -> None:
        self.swarm = swarm
        self.published, self.alive = swarm.values, swarm.alive
        self._reading = [each for each in invariants if each.reads_messages]
        self.reads_messages = bool(self._reading)
        """If so, the runtime must note every copy."""
        self.record: Callable[[Event], None] | None = None
        """Takes each event in its turn. While it is None, none need be noted."""
        self.pass_events_to(None)
        self.on_publish: Callable[[float, int, str, Any], None] | None = None
        """Told the time, agent, name and value at once, so not in order of time across agents."""
        self.logs: defaultdict[int, deque[Event]] = defaultdict(lambda: deque(maxlen=_LINES_KEPT))
        """Each agent's last lines. A trace has them all."""
        self._journal, self._invariants, self._fail = journal, invariants, fail
        self._counter = count()
        self._watching_all = [each for each in invariants if each.watches is None]
        self.watches_all = bool(self._watching_all)
        self.watchers: dict[str, list[Invariant]] = {}
        for invariant in invariants:
            for name in invariant.watches or ():
                self.watchers.setdefault(name, list(self._watching_all)).append(invariant)

    def pass_events_to(self, record: Callable[[Event], None] | None) -> None:
        def record_and_check(event: Event) -> None:
            if record:
                record(event)
            if event.what in _OF_MESSAGES:
                self._check_message(event)

        self.record = record_and_check if self._reading else record

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def note_published(self, time: float, agent: int, name: str, value: Any) -> None:
        # The agent may change it before it is checked. Most are tuples, and that test is quicker.
        if type(value) is not tuple and isinstance(value, _MUTABLE):
            with suppress(TypeError):  # it holds what cannot be copied
                value = deepcopy(value)
        heappush(self._journal, (time, agent, (), next(self._counter), name, value))

    def note_motion(self, time: float, agent: int = _WORLD) -> None:
        heappush(self._journal, (time, agent, (), next(self._counter), _MOTION, None))

    def note(self, event: Event, actor: int = _WORLD) -> None:
        if self.record:
            heappush(self._journal, (event.time, actor, (), next(self._counter), None, event))

    def log(self, line: Event) -> None:
        self.logs[line.agent].append(line)
        self.note(line, line.agent)

    def note_unread(self, event: Event) -> None:
        """A drop at a receiver that is down. Either end may notice it first, so neither counts."""
        tie_break = (event.peer, event.number)
        entry = (event.time, event.agent, tie_break, next(self._counter), None, event)
        heappush(self._journal, entry)

    def settle(self, before: float) -> None:
        journal, swarm = self._journal, self.swarm
        while journal and journal[0][0] < before:
            time, agent, _, _, name, value = heappop(journal)
            if name is None:
                if self.record:
                    self.record(value)
                continue
            swarm.time = time
            if name is _MOTION:
                for invariant in self._watching_all:
                    self._ask(invariant, invariant.check_motion)
                continue
            self.published[agent][name] = value
            for invariant in self.watchers.get(name, self._watching_all):
                try:
                    detail = invariant.check(swarm, agent, name, value)
                except Exception as error:
                    _blame(invariant, error)
                if detail is not None:
                    self.violate(invariant.name, agent, time, detail)

    def forget(self, agent: int) -> None:
        self.published[agent].clear()
        for invariant in self._invariants:
            invariant.forget(agent)

    def check_at_end(self, time: float) -> None:
        self.swarm.time = time
        for invariant in self._invariants:
            self._ask(invariant, invariant.check_at_end)

    def _check_message(self, event: Event) -> None:
        self.swarm.time = event.time
        for invariant in self._reading:
            try:
                detail = invariant.check_message(self.swarm, event)
            except Exception as error:
                _blame(invariant, error)
            if detail is not None:
                fields = event._asdict()
                del fields["detail"]
                self._fail(Violation(invariant.name, event.agent, event.time, detail, fields))

    def _ask(self, invariant: Invariant, check: Callable[[Swarm], str | None]) -> None:
        try:
            detail = check(self.swarm)
        except Exception as error:
            _blame(invariant, error)
        if detail is not None:
            self.violate(invariant.name, None, self.swarm.time, detail)


def _blame(invariant: Invariant, error: Exception) -> NoReturn:
    if isinstance(error, CheckError):
        raise error
    raise CheckError(f"the invariant {invariant.name}") from error
