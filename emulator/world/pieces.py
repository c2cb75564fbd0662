"""The three kinds of piece that a world is made of, and what they may ask of a runtime."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.streams import draws
from emulator.world.noise import Errors
from emulator.world.space import Space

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

    def moved(self, agent: int, since: float, until: float, speed: float) -> None:
        """A body will move between these true times, at no more than `speed`, unless stopped."""

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        """Report a broken invariant, which ends the run."""


class Bodies(ABC):
    """Where the agents are, and how they move. Agents are numbered from 0."""

    host: Host
    senses: tuple[str, ...] = ()
    rests_at = 0.0
    space = Space()
    has_places = True
    """False if the positions are only for drawing."""
    turn_rate: float | None = None
    """The cap on a unicycle's turning, in radians a second. None for any other body."""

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

    def steer(self, agent: int, speed: float, turn: float, seconds: float, now: float) -> None:
        """Like `move`, for bodies with a `turn_rate`."""
        raise NotImplementedError

    @abstractmethod
    def velocities(self, now: float) -> Floats: ...

    def headings(self, now: float) -> Floats:
        return np.zeros(self.size)

    def stops(self, now: float) -> int:
        return 0

    def least_gap(self, now: float) -> float | None:
        return None

    # For sensors: nothing here may show another agent's command sooner than `host.reaction`.

    def heading(self, agent: int, now: float) -> float:
        return 0.0

    def headings_of(self, agents: Iterable[int], now: float) -> list[float]:
        return [self.heading(agent, now) for agent in agents]

    def locate(self, agent: int, now: float) -> tuple[float, ...]:
        """Exactly where it is, for the agent's own sensor."""
        return self.position(agent, now)

    @abstractmethod
    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        """Where others sense these bodies. On a torus they may be laps away."""

    @abstractmethod
    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        """In rising order, every body in the world that is within `reach`, and maybe others."""

    def offsets(self, agent: int, others: Iterable[int], now: float) -> list[complex]:
        here, *points = self.points([agent, *others], now)
        offsets = [point - here for point in points]
        return [*map(self.space.shortest, offsets)] if self.space.torus else offsets

    def distances(self, agent: int, others: Iterable[int], now: float) -> list[float]:
        return [*map(abs, self.offsets(agent, others, now))]

    def around(self, agent: int, reach: float, now: float) -> tuple[list[int], list[complex]]:
        """The other bodies within `reach` that no obstacle hides, and their offsets."""
        others = self.candidates(agent, reach * (1 + 1e-9), now)
        found = zip(others, self.offsets(agent, others, now), strict=True)
        near = {other: way for other, way in found if abs(way) <= reach and other != agent}
        if self.space.obstacles and near:
            rows = np.array([*self.points([agent], now), *near.values()]).view(float).reshape(-1, 2)
            for other in np.array([*near])[self.space.hidden(rows[0], rows[1:])].tolist():
                del near[other]
        return [*near], [*near.values()]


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
        self._streams: dict[int, Errors] = {}

    def error(self, agent: int) -> float:
        if not self.noise:
            return 0.0
        return (self._streams.get(agent) or self._open(agent)).draw(self.noise)

    def errors(self, agent: int, count: int) -> list[float]:
        """As `count` calls of `error`."""
        if not self.noise:
            return [0.0] * count
        return (self._streams.get(agent) or self._open(agent)).take(self.noise, count)

    def blur(self, agent: int, lengths: list[float]) -> list[float]:
        """Gives each length an error that is a share of it. It may reuse the list."""
        if not self.noise:
            return lengths
        return (self._streams.get(agent) or self._open(agent)).blur(self.noise, lengths)

    def _open(self, agent: int) -> Errors:
        self._streams[agent] = Errors(draws(self.host.seed, self.name, agent))
        return self._streams[agent]


class Sensor(Noisy[B], ABC):
    """What `node.sense(name)` reads. A watchable one tells the host of its changes."""

    watchable = False

    @abstractmethod
    def read(self, agent: int, now: float) -> Any: ...


class Measure(Noisy[Bodies], ABC):
    """What a receiver measures of each copy. The sender draws the noise, as it sends."""

    @abstractmethod
    def of(
        self, sender: int, receivers: Sequence[int], offsets: list[complex], now: float
    ) -> list[float]:
        """One reading for each receiver, given the offsets from the sender to them."""

    def alone(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        """The same, where no other measure shares the offsets."""
        return self.of(sender, receivers, self.bodies.offsets(sender, receivers, now), now)
