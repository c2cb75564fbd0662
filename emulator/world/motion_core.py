"""What motion needs from C. motion_core.pyx is this module's twin, and must behave the same."""

from array import array
from collections.abc import Callable
from heapq import heappop, heappush
from struct import Struct

COMMAND, MOTION, SURVEY, CONTACT = range(4)
"""The order within an instant. Contacts come last, so that touching bodies may set off together."""

length: Callable[[complex], float] = abs
point: Callable[[float, float], complex] = complex
_ROW = Struct("10d")


def write_row(
    table: bytearray,
    row: int,
    since: float,
    place: complex,
    velocity: complex,
    heading: float,
    turn: float,
) -> None:
    """Into a table that has five complex numbers in each row."""
    x, y, vx, vy = place.real, place.imag, velocity.real, velocity.imag
    _ROW.pack_into(table, row * 80, since, 0.0, x, y, vx, vy, heading, 0.0, turn, 0.0)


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


class Grid:
    """Finds the bodies around one body, with no table of all pairs."""

    is_quick = False
    """This twin only says what the answers are. Plain Python is better off with a table."""

    def __init__(self, places: bytes, present: bytes, reach: float) -> None:
        """`places` holds two doubles for each body, and `present` a byte."""
        numbers = array("d", places)
        rows = enumerate(zip(numbers[::2], numbers[1::2], present, strict=True))
        self._places, self._reach = {agent: (x, y) for agent, (x, y, there) in rows if there}, reach
        far = max((abs(part) for place in self._places.values() for part in place), default=0.0)
        self._works = 1e-100 < reach < 1e100 and far < 1e8 * reach

    def around(self, agent: int) -> list[int] | None:
        """In rising order. None for over 64 bodies, or if rounding could decide who is in reach."""
        if not self._works or agent not in self._places:
            return None
        (x, y), limit = self._places[agent], self._reach * self._reach
        squares = {n: (u - x) * (u - x) + (v - y) * (v - y) for n, (u, v) in self._places.items()}
        near = [n for n, square in squares.items() if square < limit * (1 + 1e-9) and n != agent]
        sure = len(near) <= 64 and all(squares[n] < limit * (1 - 1e-9) for n in near)
        return near if sure else None
