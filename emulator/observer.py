"""Shows what agents do to the invariants and the trace, at the moment at which they do it."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import Any

from emulator.diagnosis import CheckError
from emulator.invariants import (
    ASPECTS,
    UNSET,
    Aspect,
    BrokenEarlier,
    Invariant,
    Swarm,
    Undecided,
    Violation,
)
from emulator.operations import OperationRecord
from emulator.trace import Event, published_value

_LINES_KEPT = 50
_INSTANT = 1e-7  # seconds: less than any wait that matters, and more than a clock's rounding
_TIME, _WORLD, _LIFE = Aspect.TIME, Aspect.WORLD, Aspect.LIFE  # an enum's members are slow to get
_ENVIRONMENT = Aspect.ENVIRONMENT


class Observer:
    """An agent's own call leads here, so a check that fails or raises must never raise into it."""

    def __init__(
        self,
        swarm: Swarm,
        invariants: Sequence[Invariant],
        fail: Callable[[Violation], None],
        fail_check: Callable[[CheckError], None],
    ) -> None:
        self.swarm = swarm
        self.published, self.alive = swarm.values, swarm.alive
        self._reading = [each for each in invariants if each.reads_messages]
        self.reads_messages = bool(self._reading)
        """If so, the runtime must note every copy."""
        self.record = self.note if self._reading else None
        """Takes each event. While it is None, none need be noted."""
        self._wanted = {what for invariant in self._reading for what in invariant.events}
        self._recorder: Callable[[Event], None] | None = None
        self.on_publish: Callable[[float, int, str, Any], None] | None = None
        """Told the time, the agent, the name and the value, before the invariants are."""
        self.on_change: Callable[[float, int, Any, Any], None] | None = None
        """Told the time, the agent and the name of a new value, and the value before it. For a
        crash or a restart the name is None, and it is told all the values before."""
        self.crashes: dict[int, list[float]] = {}
        """When each agent's values were forgotten."""
        self.time_noted = 0.0
        """No check is asked about an instant before this one."""
        self._shares_state = any(each.shares_state for each in invariants)
        self.undecided: str | None = None
        """Why a check at the end could say neither yes nor no."""
        self._open: dict[tuple[int, int | None], OperationRecord] = {}
        self._ended: defaultdict[int, int] = defaultdict(int)
        self.logs: defaultdict[int, deque[Event]] = defaultdict(lambda: deque(maxlen=_LINES_KEPT))
        """Each agent's last lines. A trace has them all."""
        self._invariants, self._fail, self._fail_check = invariants, fail, fail_check
        self._watching_all = [each for each in invariants if each.watches is None]
        self.watches_all = bool(self._watching_all)
        self.watchers: dict[str, list[Invariant]] = {}
        for invariant in invariants:
            for name in invariant.watches or ():
                self.watchers.setdefault(name, list(self._watching_all)).append(invariant)

    def pass_events_to(
        self, record: Callable[[Event], None], on_error: Callable[[Exception], None]
    ) -> None:
        """An error in recording, such as a full disk, is not the agent's."""
        self._recorder, self._on_error, self.record = record, on_error, self.note

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def publish(self, time: float, agent: int, name: str, value: Any) -> None:
        """The value is the observer's own: the agent can no longer change it."""
        own, is_new = self.published[agent], True
        if self.on_publish is not None:
            self.on_publish(time, agent, name, value)
        if self.watches_all:
            self.note_time(time)
        if self.watches_all or self.on_change is not None or self._recorder is not None:
            before = own.get(name, UNSET)
            own[name], is_new = value, not _is_repeat(before, value)
            if is_new and self._recorder is not None:
                self.note(published_value(time, agent, name, value))
            if is_new and self.on_change is not None:
                self._tell_change(time, agent, name, before)
        else:
            own[name] = value
        for invariant in self.watchers.get(name, self._watching_all):
            if invariant.ignores_repeats:
                read = invariant.last_read
                if not is_new or (name not in read and ASPECTS.isdisjoint(read)):
                    continue
            self.swarm._time = time
            try:
                detail = invariant.check(self.swarm, agent, name, value)
            except Exception as error:
                self._blame(invariant, error)
            else:
                if detail is not None:
                    self.violate(invariant.name, agent, time, detail)

    def note_operation(self, event: Event) -> None:
        """The `begin` or the `end` of one."""
        time, what, agent, _, name, number, value = event
        now = max(time, self.time_noted)  # a live run may report it late
        self.note_time(now)
        if what == "begin":
            begun = OperationRecord(agent, name, value, time, follows=self._ended[agent])
            self._open[agent, number] = begun
            self.swarm._operations.append(begun)
        else:
            ended = self._open.pop((agent, number))
            ended.ended, ended.result, ended.rank = time, value, self._ended[agent]
            self._ended[agent] += 1
        self.note(event)
        self.check_change(now, Aspect.OPERATIONS)
        self._tell_change(now, -1, Aspect.OPERATIONS, None)

    def note_life(self, time: float, agent: int, alive: bool) -> None:
        """A crash or a restart. Call `check_change` once all at that instant have been noted."""
        self.note_time(time)
        own = self.published[agent]
        before, self.alive[agent] = own.copy(), alive
        if not alive:
            own.clear()
            self.crashes.setdefault(agent, []).append(time)
            for invariant in self._invariants:
                invariant.forget(agent)
        self._tell_change(time, agent, None, before)

    def note_time(self, time: float) -> None:
        """Ask the checks that read the time about the instant before this one.

        Before a change, this finds a deadline that the change would hide. It never finds one that
        an agent meets exactly.
        """
        if time - _INSTANT > self.time_noted:
            self.check_change(time - _INSTANT, _TIME)
        self.time_noted = time

    def note_passing(self, time: float) -> None:
        self.note_time(time)
        self.check_change(time, _WORLD)
        self.check_change(time, _ENVIRONMENT)  # a sense may have changed it

    def note_motion(self, time: float) -> None:
        self.note_time(time)
        self.check_change(time, _WORLD)

    def note_environment(self, time: float) -> None:
        """It may have changed. `on_change` is told so with the agent -1."""
        self.check_change(time, _ENVIRONMENT)
        self._tell_change(time, -1, _ENVIRONMENT, None)

    def check_change(self, time: float, changed: Aspect) -> None:
        self.swarm._time = self.time_noted = time
        for invariant in self._watching_all:
            is_due = changed is _LIFE or changed in invariant.last_read
            if not (is_due or (self._shares_state and changed is _TIME and invariant.shares_state)):
                continue
            try:
                detail = invariant.check_change(self.swarm, changed)
            except Exception as error:
                self._blame(invariant, error)
            else:
                if detail is not None:
                    self.violate(invariant.name, None, time, detail)

    def note(self, event: Event) -> None:
        if self._recorder is not None:
            try:
                self._recorder(event)
            except Exception as error:
                self._on_error(error)
        if self.reads_messages and event[1] in self._wanted:
            self._check_message(event)

    def log(self, line: Event) -> None:
        self.logs[line.agent].append(line)
        self.note(line)

    def check_at_end(self, time: float, always: bool) -> None:
        """Ask those that must hold in an unfinished run too, or else all the others."""
        self.swarm.time = time
        for invariant in self._invariants:
            if (invariant.watches is None or invariant.judges_history) != always:
                continue
            try:
                detail = invariant.check_at_end(self.swarm)
            except Exception as error:
                self._blame(invariant, error)
            else:
                if detail is not None:
                    self._fail(Violation(invariant.name, None, time, detail, at_end=not always))

    def _tell_change(self, time: float, agent: int, name: object, before: Any) -> None:
        try:
            if self.on_change is not None:
                self.on_change(time, agent, name, before)
        except CheckError as error:
            self.on_change = None
            self._fail_check(error)

    def _check_message(self, event: Event) -> None:
        if self._shares_state and event[1] != "drop" and event[0] > self.time_noted:
            self.note_time(event[0])  # a drop may come in mid-crash, or after the end
        self.swarm._time = event[0]
        for invariant in self._reading:
            try:
                detail = invariant.check_message(self.swarm, event)
            except Exception as error:
                self._blame(invariant, error)
                continue
            if detail is not None:
                fields = event._asdict()
                del fields["detail"]
                self._fail(Violation(invariant.name, event.agent, event.time, detail, fields))

    def _blame(self, invariant: Invariant, error: Exception) -> None:
        if isinstance(error, Undecided):
            self.undecided = f"The check {invariant.name} cannot decide: {error}."
        elif isinstance(error, BrokenEarlier):
            self.violate(invariant.name, error.agent, error.time, str(error))
        elif isinstance(error, CheckError):
            self._fail_check(error)
        else:
            wrapped = CheckError(f"the invariant {invariant.name}")
            wrapped.__cause__ = error
            self._fail_check(wrapped)


def _is_repeat(before: Any, value: Any) -> bool:
    try:
        return type(before) is type(value) and (before == value) is True
    except Exception:  # such as a list of arrays
        return False
