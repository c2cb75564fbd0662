"""Following a user's goal through a run, to learn when it was reached and what that took."""

from collections.abc import Callable
from dataclasses import dataclass

from emulator.diagnosis import CheckError
from emulator.invariants import Swarm
from emulator.world.base import Host
from scenarios.settings.spec import Goal

_SHORTEST_STEP = 1e-3  # seconds
_GROWTH = 0.01


@dataclass(frozen=True)
class Moment:
    time: float
    counts: dict[str, float]
    """The running totals of the traffic."""


@dataclass(frozen=True)
class GoalStatus:
    name: str
    since: Moment | None
    """From when it held to the end. None if it did not hold at the end."""
    why_not: str = ""
    last_held: float | None = None


class GoalWatch:
    """Its looks are 1% of the time apart, on one grid for all runs: a thousand in ten minutes.

    Each is a background world event, so it sees exact counts and does not change the run.
    """

    def __init__(
        self, goal: Goal, swarm: Swarm, counts: Callable[[float], dict[str, float]]
    ) -> None:
        self._goal, self._swarm, self._counts = goal, swarm, counts
        self._since: Moment | None = None
        self._last_held: float | None = None

    def follow(self, host: Host, time: float = 0.0) -> None:
        def look() -> None:
            try:
                self._look(time)
            except CheckError:
                raise
            except Exception:  # as is usual before agents have published
                self._since = None
            self.follow(host, time + max(_SHORTEST_STEP, _GROWTH * time))

        host.at(time, look, background=True)

    def finish(self, time: float) -> GoalStatus:
        """A goal that raises now is a `CheckError`."""
        try:
            why_not = self._look(time)
        except CheckError:
            raise
        except Exception as error:
            raise CheckError(f"the goal {self._goal.name}") from error
        return GoalStatus(self._goal.name, self._since, why_not or "", self._last_held)

    def _look(self, time: float) -> str | None:
        self._swarm.time = time
        why_not = self._goal.shortfall(self._swarm)
        if why_not is None:
            self._since, self._last_held = self._since or Moment(time, self._counts(time)), time
        else:
            self._since = None
        return why_not
