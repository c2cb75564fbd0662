"""The agents' processors, as faults and the supervisor see them in either runtime."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from emulator.agenda import Agenda
from emulator.observer import Observer
from emulator.radio import Radio
from emulator.world.base import World
from protocols.node import Agent

Agents = Agent | Sequence[Agent]
"""The function that every agent runs, or one for each."""


def agent_of(agents: Agents, number: int) -> Agent:
    return agents if callable(agents) else agents[number]


class Processors(ABC):
    """A world event may do any of this at any time. True says that it made a difference."""

    def __init__(self, agenda: Agenda, world: World, observer: Observer, radio: Radio) -> None:
        self._agenda, self._world, self._observer, self._radio = agenda, world, observer, radio
        self._crash_depth: Counter[int] = Counter()

    def crash(self, agent: int) -> bool:
        self._crash_depth[agent] += 1
        if self._crash_depth[agent] > 1:
            return False
        self._observer.alive[agent] = False
        self._observer.forget(agent)
        self._world.remove(agent, self._agenda.now)
        self._radio.clear_queue(agent)
        self._halt(agent)
        return True

    def restart(self, agent: int) -> bool:
        self._crash_depth[agent] -= 1
        if self._crash_depth[agent]:
            return False
        self._observer.alive[agent] = True
        self._world.restore(agent, self._agenda.now)
        self._boot(agent)
        return True

    def unfinished(self) -> list[int]:
        published = self._observer.published
        return [agent for agent in sorted(self.running()) if not published[agent].get("done")]

    @abstractmethod
    def pause(self, agent: int, until: float) -> bool: ...

    @abstractmethod
    def scale_clock(self, agent: int, factor: float) -> bool: ...

    @abstractmethod
    def notify(self, agent: int, sensor: str, reading: Any) -> None: ...

    @abstractmethod
    def running(self) -> Iterable[int]:
        """The agents that have neither crashed nor returned."""

    @abstractmethod
    def last_active(self) -> Sequence[float | None]:
        """The true time at which each agent last did anything, or None if it never woke."""

    @abstractmethod
    def diaries(self) -> Iterable[bytes]:
        """For the digest: a hash of what each agent has read and published."""

    @abstractmethod
    def is_paused_for_ever(self, agent: int) -> bool: ...

    @abstractmethod
    def _halt(self, agent: int) -> None: ...

    @abstractmethod
    def _boot(self, agent: int) -> None: ...
