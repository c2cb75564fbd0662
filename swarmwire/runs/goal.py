"""Following a user's goal through a run, to learn when it was reached and what that took."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, NamedTuple

from emulator.diagnosis import CheckError
from emulator.invariants import UNSET, Aspect, reads_of
from emulator.supervision import Supervisor
from scenarios.settings.spec import Goal

_SHORTEST_STEP = 0.01  # seconds between the looks at a goal that is not of values alone
_REWINDABLE = {"addresses", "alive", "params", "published", "roles", "values"}
_CHANGES_HELD = 4096
# A goal reads the whole swarm, so asking it after every change is quadratic. The effort is
# counted in agents read, and is bounded.
_EFFORT, _EFFORT_PER_CHANGE, _EFFORT_OF_A_CALL = 10_000_000, 10, 50
_EFFORT_FOR_A_MISSED_GOAL = 50_000


class Moment(NamedTuple):
    """A time, and the traffic up to it."""

    time: float
    messages: float
    transmissions: float
    transmitted_bytes: float

    def is_recent(self, now: float) -> bool:
        """A goal that has held only since a recent moment may be one that comes and goes."""
        return self.time > 0.9 * now


_START = Moment(0.0, 0, 0, 0)


@dataclass(frozen=True)
class GoalStatus:
    name: str
    since: Moment | None
    """From when it held to the end. None if it did not hold at the end."""
    why_not: str = ""
    held_at: float | None = None
    """The latest time at which it is known to have held."""
    exact: bool = True
    """False if it was too costly to ask after every change of what it reads."""
    unseen: int = 0
    """If it held before anything was published and ever since, the agents that it never saw."""


class GoalWatch:
    """Asks the goal after each change of a value that it read, and at times that are 1% apart."""

    def __init__(self, goal: Goal, run: Supervisor) -> None:
        self._goal, self._swarm, self._radio = goal, run.swarm, run.radio
        self._since: Moment | None = _START
        self._held_at: float | None = None
        self._read: set[object] = set()
        self._effort, self._exact = _EFFORT, True
        run.observer.on_change = self._note

    @staticmethod
    def of(goal: Goal, run: Supervisor) -> "GoalWatch":
        if goal.names is not None and goal.names.intersection(dir(run.swarm)) <= _REWINDABLE:
            return _Hindsight(goal, run)
        watch = GoalWatch(goal, run)
        run.look_regularly(watch.holds, 0.0, _SHORTEST_STEP)
        return watch

    def holds(self, time: float) -> bool:
        self._swarm.time = time
        if held := self._ask():
            self._since, self._held_at = self._since or Moment(*self._moment(time)), time
        else:
            self._since = None
        return held

    def holds_steadily(self, time: float) -> bool:
        return self.holds(time) and not (self._since and self._since.is_recent(time))

    def held_since(self, time: float) -> float | None:
        """None if it does not hold now, or holds only because agents have yet to publish."""
        if not self.holds(time) or not any(self._swarm.alive) or self._since is None:
            return None
        return None if self._since is _START and self._unseen(self._read) else self._since.time

    def finish(self, time: float, *, may_raise: bool) -> GoalStatus:
        """A goal that raises now is a `CheckError`, unless it may."""
        self.holds(time)
        swarm, read = self._swarm, reads_of(self._swarm)
        read.clear()
        try:
            why_not = self._goal.shortfall(swarm)
        except CheckError:
            raise
        except Exception as error:
            if not may_raise:
                raise CheckError(f"the goal {self._goal.name}") from error
            why_not = f"it raised {type(error).__name__}: {error}"
        since = self._since if why_not is None else None
        unseen = self._unseen(read.copy()) if since is _START else 0
        return GoalStatus(self._goal.name, since, why_not or "", self._held_at, self._exact, unseen)

    def _note(self, time: float, agent: int, name: str | None, before: Any) -> None:
        self._effort += _EFFORT_PER_CHANGE
        # A goal that reads positions may be very slow, and cannot be followed exactly anyway.
        if self._matters(name) and Aspect.WORLD not in self._read:
            if self._effort > 0:
                self.holds(time)
            else:
                self._exact = False

    def _matters(self, name: str | None) -> bool:
        return name is None or name in self._read or Aspect.VALUES in self._read

    def _moment(self, time: float) -> tuple[float, int, int, int]:
        traffic = self._radio.traffic
        return time, traffic.sent, traffic.transmissions, self._radio.traffic.transmitted_bytes

    def _ask(self) -> bool:
        swarm, read = self._swarm, reads_of(self._swarm)
        operations = len(swarm.operations) if Aspect.OPERATIONS in self._read else 0
        self._effort -= len(swarm.alive) + operations + _EFFORT_OF_A_CALL
        read.clear()
        try:
            return self._goal.shortfall(swarm) is None
        except CheckError:
            raise
        except Exception:  # as is usual before agents have published
            return False
        finally:
            self._read = read.copy()

    def _unseen(self, read: set[object]) -> int:
        has_operations = Aspect.OPERATIONS in read and self._swarm.operations
        if not read or has_operations or read & {Aspect.TIME, Aspect.WORLD, Aspect.ENVIRONMENT}:
            return 0
        return sum(
            alive and (not own if Aspect.VALUES in read else read.isdisjoint(own))
            for own, alive in zip(self._swarm.values, self._swarm.alive, strict=True)
        )


class _Hindsight(GoalWatch):
    """For a goal that follows from published values alone, only its last lapse matters.

    So it notes the changes, and now and then undoes them, latest first, until the goal fails.
    Most runs ask the goal a few times in all.
    """

    def __init__(self, goal: Goal, run: Supervisor) -> None:
        super().__init__(goal, run)
        self._values, self._alive = run.swarm.values, run.swarm.alive
        self._changes: list[list[Any]] = []
        """Each is the moment, the agent, the name, and the value that is not in the swarm."""
        self._applied = 0

    def _note(self, time: float, agent: int, name: str | None, before: Any) -> None:
        if agent >= 0:  # the environment and operations are none of this goal's concern
            self._changes.append([self._moment(time), agent, name, before])
        if len(self._changes) > _CHANGES_HELD + len(self._alive):
            self.holds(time)

    def holds(self, time: float) -> bool:
        changes, had_held = self._changes, self._since is not None
        self._applied = len(changes)
        self._effort += _EFFORT_PER_CHANGE * len(changes)
        try:
            if held := self._ask():
                self._held_at = time
                if turn := self._last_turn(True, 0) or self._turn_by_sampling():
                    self._since = Moment(*changes[turn - 1][0])
            else:
                self._since = None
                spare = _EFFORT_FOR_A_MISSED_GOAL if had_held or len(changes) < _CHANGES_HELD else 0
                if turn := self._last_turn(False, self._effort - spare):
                    self._held_at = changes[turn - 1][0][0]
        finally:
            self._rewind_to(len(changes))
            changes.clear()
        return held

    def _last_turn(self, answer: bool, least_effort: int) -> int:
        """How many of the changes it took to give this answer for good, or 0 if that is unknown."""
        while (place := self._applied) and self._effort > least_effort:
            self._rewind_to(place - 1)
            if self._matters(self._changes[place - 1][2]) and self._ask() != answer:
                return place
        return 0

    def _turn_by_sampling(self) -> int:
        """For the changes that the effort did not cover. It asks at times that are 1% apart."""

        def holds_after(count: int) -> bool:
            self._rewind_to(count)
            return self._ask()

        held = self._applied
        self._exact &= not held
        times = [0.0, *(change[0][0] for change in self._changes[:held])]
        for count in reversed(range(held)):
            if times[count] < 0.99 * times[held] or not count:
                if not holds_after(count):
                    return bisect_left(range(held), True, count + 1, key=holds_after)
                held = count
        return 0

    def _rewind_to(self, count: int) -> None:
        """Leave the swarm as it was after that many of the changes."""
        while self._applied > count:
            self._applied -= 1
            self._swap(self._changes[self._applied])
        while self._applied < count:
            self._swap(self._changes[self._applied])
            self._applied += 1

    def _swap(self, change: list[Any]) -> None:
        _, agent, name, other = change
        own = self._values[agent]
        if name is None:  # a crash or a restart
            change[3], self._alive[agent] = own.copy(), not self._alive[agent]
            own.clear()
            own.update(other)
        elif other is UNSET:
            change[3] = own.pop(name)
        else:
            change[3], own[name] = own.get(name, UNSET), other
