"""The wake-ups that are still to come."""

from heapq import heapify, heappop, heappush
from math import inf

from trio.lowlevel import Task

from emulator.core.station import Station


class Wake:
    __slots__ = ("counter", "for_mail", "sleeper", "task", "time")
    counter: int
    for_mail: bool
    sleeper: Station
    task: Task | None
    """None once the wake-up is void."""
    time: float

    def __lt__(self, other: "Wake") -> bool:
        return False  # two entries tie only if they are of one wake-up


class Wakes:
    """A heap by time, agent and the agent's counter. Stale entries leave as they reach its top."""

    __slots__ = ("_heap",)

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, int, Wake]] = []

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, time: float, sleeper: Station, counter: int, task: Task, for_mail: bool) -> Wake:
        """No two wake-ups of an agent may share a counter, even across a restart."""
        wake = Wake()
        wake.time, wake.sleeper, wake.counter = time, sleeper, counter
        wake.task, wake.for_mail = task, for_mail
        if time < inf:
            heappush(self._heap, (time, sleeper.index, counter, wake))
        return wake

    def move(self, wake: Wake, time: float) -> None:
        wake.time = time
        if time < inf:
            heappush(self._heap, (time, wake.sleeper.index, wake.counter, wake))

    def first(self) -> Wake | None:
        """It stays first until it is void or moved."""
        heap = self._heap
        while heap:
            time, _, _, wake = heap[0]
            if wake.task is not None and wake.time == time:
                return wake
            heappop(heap)
        return None

    def compact(self) -> None:
        heap = self._heap
        heap[:] = [each for each in heap if each[3].task is not None and each[3].time == each[0]]
        heapify(heap)

    def clear(self) -> None:
        """Call it after the run: the collector cannot see into the compiled heap."""
        self._heap.clear()
