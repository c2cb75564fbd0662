"""The three kinds of piece that a world is made of, and what they may ask of a runtime."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.streams import clipped_normal, stream

Floats = NDArray[np.float64]


class Host(Protocol):
    """The runtime, as a world sees it."""

    seed: int
    addresses: list[int]
    reaction: float
    """The least radio delay. Agents this close in time run in any order, so what one of them does
    must not reach another's sensors sooner, unless it waits for a world event."""

    def at(
        self, time: float, event: Callable[[], None], *, background: bool = False, agent: int = -1
    ) -> None:
        """Schedule a world event, which runs alone.

        A background event does not keep a quiet run going. An event scheduled from `sense` or
        `drive` must name its `agent` and lie at least `reaction` ahead.
        """

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        """From a world event: tell an agent that a sensor has changed, if it watches it."""

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        """Report a broken invariant, which ends the run."""


class Bodies(ABC):
    """Where the agents are, and how they move. Agents are numbered from 0."""

    host: Host
    senses: tuple[str, ...] = ()
    rests_at = 0.0

    def __init__(self, size: int, top_speed: float) -> None:
        self.size, self.top_speed = size, top_speed
        self.alive = np.ones(size, dtype=bool)

    def attach(self, host: Host) -> None:
        self.host = host

    @abstractmethod
    def positions(self, now: float) -> Floats: ...

    @abstractmethod
    def position(self, agent: int, now: float) -> tuple[float, ...]: ...

    @abstractmethod
    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        """Carry out a drive command that has passed its checks."""

    @abstractmethod
    def changed(self, agent: int, now: float) -> None:
        """The agent has crashed or restarted, as `alive` says."""


B = TypeVar("B", bound=Bodies)


class Piece(Generic[B]):
    """Links or a sensor, for bodies of the kind `B`."""

    host: Host
    bodies: B
    senses: tuple[str, ...] = ()

    def fit(self, bodies: B) -> None:
        """Called once, when the piece joins a world."""
        self.bodies = bodies

    def changed(self, agent: int, now: float) -> None:
        """The agent has crashed or restarted, and its body knows already."""


class Links(Piece[B], ABC):
    """Who can hear whom."""

    @abstractmethod
    def hearers(self, sender: int) -> Sequence[int]:
        """The agents that a broadcast reaches, in an order that is the same in every run."""

    @abstractmethod
    def reaches(self, sender: int, receiver: int) -> bool:
        """Whether a message can get there. It holds for every hearer."""

    @abstractmethod
    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        """Why no message can get there. It audits the two above, so it uses nothing of theirs."""

    def audibility(self, sender: int) -> Sequence[int] | None:
        """`Message.audible` for each hearer, in worlds with listening disks."""
        return None


class Noisy(Piece[B]):
    """Its errors come from one stream for each name and agent."""

    name: str

    def __init__(self, noise: float = 0.0) -> None:
        self.noise = noise
        self._streams: dict[int, Random] = {}

    def error(self, agent: int) -> float:
        if not self.noise:
            return 0.0
        random = self._streams.get(agent)
        if random is None:
            random = self._streams[agent] = stream(self.host.seed, self.name, agent)
        return self.noise * clipped_normal(random)


class Sensor(Noisy[B], ABC):
    """What `node.sense(name)` reads. A watchable one tells the host of its changes."""

    watchable = False

    @abstractmethod
    def read(self, agent: int, now: float) -> Any: ...
