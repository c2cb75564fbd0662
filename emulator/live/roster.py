"""The agents, as the world service sees them: who is running, and what they have published."""

from collections import Counter
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any

from emulator.live import values

if TYPE_CHECKING:
    from emulator.live.service import LiveRun

Who = tuple[int, int]
"""An agent, and how often it has restarted."""


class Roster:
    """Faults strike here first, so a crash is exact however late its worker hears of it."""

    def __init__(self, run: "LiveRun") -> None:
        self._run, size = run, run.world.size
        self.running = set(range(size))
        """The agents that have neither crashed nor returned."""
        self.watched: list[set[str]] = [set() for _ in range(size)]
        self.paused_for_ever: set[int] = set()
        self._lives = [0] * size
        self._crash_depth: Counter[int] = Counter()
        self._published: list[tuple[float, int, int, str, bytes]] = []
        self._counter = count()
        self._earliest = 0.0  # a world cannot show positions from before its last change

    def is_current(self, who: Who) -> bool:
        agent, life = who
        return life == self._lives[agent] and not self._crash_depth[agent]

    def unfinished(self) -> list[int]:
        published = self._run.swarm.values
        return [agent for agent in sorted(self.running) if not published[agent].get("done")]

    def hold_published(self, agent: int, time: float, name: str, packed: bytes) -> None:
        """Workers report in any order, so a value waits until none can report an earlier one."""
        heappush(self._published, (time, next(self._counter), agent, name, packed))

    def release_published(self, before: float = inf) -> None:
        """Releasing all is safe for cause and effect: a cause is always reported first."""
        run, held = self._run, self._published
        while held and held[0][0] < before:
            time, _, agent, name, packed = heappop(held)
            self._earliest = max(self._earliest, time)
            run.observer.note_published(self._earliest, agent, name, values.unpack(packed))
            run.observer.settle(inf)

    def world_changes(self, time: float, *, in_reply: bool) -> None:
        """A change that may be `in_reply` to a held value must not be there when it is checked."""
        if in_reply:
            self.release_published(time)
        self._earliest = max(self._earliest, time)

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        if agent in self.running and sensor in self.watched[agent]:
            self._run.crew.order("notify", agent, sensor, values.pack(reading))

    # What faults do

    def crash(self, agent: int) -> bool:
        self._crash_depth[agent] += 1
        if self._crash_depth[agent] > 1:
            return False
        run = self._run
        self.release_published()
        self.running.discard(agent)
        self.watched[agent].clear()
        run.swarm.alive[agent] = False
        run.observer.forget(agent)
        run.world.remove(agent, run.now)
        run.air.channels[agent].clear_queue()
        run.crew.order("crash", agent)
        return True

    def restart(self, agent: int) -> bool:
        self._crash_depth[agent] -= 1
        if self._crash_depth[agent]:
            return False
        run = self._run
        self._lives[agent] += 1
        self.running.add(agent)
        run.swarm.alive[agent] = True
        run.world.restore(agent, run.now)
        run.crew.order("restart", agent, self._lives[agent])
        return True

    def pause(self, agent: int, until: float) -> bool:
        if until == inf:
            self.paused_for_ever.add(agent)
        self._run.crew.order("pause", agent, until)
        return agent in self.running

    def scale_clock(self, agent: int, factor: float) -> bool:
        self._run.crew.order("scale_clock", agent, factor)
        return agent in self.running
