"""What motion needs from C. motion_core.pyx is this module's twin, and must behave the same."""

from collections.abc import Callable
from heapq import heappop, heappush

COMMAND, MOTION, SURVEY, CONTACT = range(4)
"""The order within an instant. Contacts come last, so that touching bodies may set off together."""

length: Callable[[complex], float] = abs
point: Callable[[float, float], complex] = complex


class Agenda:
    """Changes of motion, carried out only when somebody looks. They end no batch of agents.

    A command is due `reaction` after it was given, so all that are due by an agent's own time came
    in earlier batches. Each change has its own time, so it cannot matter who looks, or when.
    """

    def __init__(self) -> None:
        self.count = 0
        """The next entry's number. To void all the earlier entries of some kind, note it down."""
        self._heap: list[tuple[float, int, int, int, int]] = []

    def add(self, time: float, rank: int, agent: int, other: int) -> None:
        heappush(self._heap, (time, rank, agent, self.count, other))
        self.count += 1

    def is_due(self, now: float) -> bool:
        return self._heap[0][0] <= now if self._heap else False

    def pop(self) -> tuple[float, int, int, int, int]:
        """The least (time, rank, agent, number, other)."""
        return heappop(self._heap)
