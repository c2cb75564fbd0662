"""The one mechanism for "this must always hold", in runs, hunts and tests alike."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from emulator.trace import Event
from emulator.world.base import World


@dataclass(frozen=True)
class Violation:
    invariant: str
    agent: int | None
    time: float
    detail: str
    event: dict[str, Any] | None = None
    """The send, delivery or drop that broke it: the trace's fields, but for `detail`."""


class Swarm:
    """Ground truth at one instant, for metrics and invariants. Agents never see it."""

    def __init__(self, world: World, addresses: Sequence[int]) -> None:
        self._world = world
        self._looks = 0
        self.time = 0.0
        self.addresses = addresses
        """Each agent's address, by its number."""
        self.alive = [True] * world.size
        """False from a crash until the restart. An agent that has returned is still alive."""
        self.values: list[dict[str, Any]] = [{} for _ in range(world.size)]
        """What each agent has published since it last started."""

    @property
    def positions(self) -> NDArray[np.float64]:
        """One row for each agent, the dead included."""
        self._looks += 1
        return self._world.positions(self.time)

    @property
    def velocities(self) -> NDArray[np.float64]:
        """Shaped like the positions."""
        self._looks += 1
        return self._world.velocities(self.time)

    @property
    def headings(self) -> NDArray[np.float64]:
        """Radians anticlockwise from the x axis. Only a unicycle's is ever not 0."""
        self._looks += 1
        return self._world.headings(self.time)

    @property
    def neighbours(self) -> list[list[int]]:
        """For each agent, the living ones in its range, before loss and faults. Empty if dead."""
        self._looks += 1
        hearers, alive = self._world.hearers, self.alive
        return [
            [other for other in hearers(agent) if alive[other]] if alive[agent] else []
            for agent in range(len(alive))
        ]

    def published(self, name: str) -> dict[int, Any]:
        """The latest value of each living agent that has published `name`, by agent number."""
        return {
            agent: values[name]
            for agent, values in enumerate(self.values)
            if name in values and self.alive[agent]
        }


def alive_flags(swarm: Swarm) -> NDArray[np.bool_]:
    """A new array. By way of bytes it takes a tenth of the time."""
    return np.frombuffer(bytearray(swarm.alive), bool)


def looks_at_positions(swarm: Swarm) -> int:
    """How often places, motion or links were read: it shows whether a check depends on them."""
    return swarm._looks


class Invariant:
    """Sees published values in order of true time. A check returns what is wrong, or None."""

    name = ""
    watches = cast("Collection[str] | None", ())  # a compiled class takes no annotations
    """The published names that call `check`. None means all of them."""
    reads_messages = False
    """Whether to call `check_message`. Every copy then takes the radio's slower path."""

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        """An agent has just published a watched value."""
        return None

    def check_motion(self, swarm: Swarm) -> str | None:
        """Bodies have moved. Only an invariant that watches all names is asked."""
        return None

    def check_message(self, swarm: Swarm, event: Event) -> str | None:
        """A copy has been sent, read or dropped."""
        return None

    def forget(self, agent: int) -> None:
        """An agent has crashed, and lost its memory."""

    def check_at_end(self, swarm: Swarm) -> str | None:
        """The protocol has finished, or has run out of time."""
        return None
