"""What every world offers a runtime, and what it may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import hypot, isfinite
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from protocols.node import Velocity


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


class World(ABC):
    """Bodies, their sensors, and who can hear whom. Agents are numbered from 0."""

    host: Host
    sensors: tuple[str, ...] = ()
    watchable: tuple[str, ...] = ()
    senses: tuple[str, ...] = ()
    """A short phrase for each thing that an agent here could sense."""
    rests_at = 0.0
    """When the last drive of finite length ends. A run does not end before."""

    def __init__(self, size: int, top_speed: float) -> None:
        self.size, self.top_speed = size, top_speed

    def attach(self, host: Host) -> None:
        """Called once, before any agent wakes."""
        self.host = host

    @abstractmethod
    def positions(self, now: float) -> NDArray[np.float64]:
        """A new array with one row per agent. Reading it must not change the world."""

    @abstractmethod
    def position(self, agent: int, now: float) -> tuple[float, ...]: ...

    @abstractmethod
    def hearers(self, sender: int) -> Sequence[int]:
        """The agents that a broadcast reaches, in an order that is the same in every run."""

    @abstractmethod
    def reaches(self, sender: int, receiver: int) -> bool:
        """Whether a message can get there. It holds for every hearer."""

    @abstractmethod
    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        """Why no message can get there, by ground truth. It audits `reaches` and `hearers`."""

    @abstractmethod
    def remove(self, agent: int, now: float) -> None:
        """The agent has crashed, and its body leaves the world."""

    @abstractmethod
    def restore(self, agent: int, now: float) -> None:
        """The agent restarts, and its body is back."""

    @abstractmethod
    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        """Carry out a drive command that has passed its checks."""

    def audibility(self, sender: int) -> Sequence[int] | None:
        """`Message.audible` for each hearer, in worlds with listening disks."""
        return None

    def boundary(self) -> NDArray[np.bool_]:
        """Which agents now form the ends of the line, or the ring."""
        return np.zeros(self.size, dtype=bool)

    def sense(self, agent: int, sensor: str, now: float) -> Any:
        """A reading. Worlds fall back on this for a sensor that they do not have."""
        offer = f"it has {', '.join(self.sensors)}" if self.sensors else "it has none"
        raise ValueError(f"this world has no sensor {sensor!r}: {offer}")

    def check_watchable(self, sensor: str) -> None:
        if sensor not in self.watchable:
            offer = ", ".join(self.watchable) or "no sensor"
            raise ValueError(f"cannot watch {sensor!r}: this world reports changes of {offer}")

    def drive(
        self, agent: int, velocity: Velocity, seconds: float, now: float, clock_rate: float = 1.0
    ) -> None:
        """Check the motion invariants, then move.

        A drive is timed by the agent's clock and covers the distance that it was meant to.
        """
        parts = tuple(map(float, velocity)) if hasattr(velocity, "__len__") else (float(velocity),)  # type: ignore[arg-type]
        speed = hypot(*parts)
        if not isfinite(speed):
            self.host.violate("motion.finite", agent, now, f"it set the velocity {velocity!r}")
        elif speed > self.top_speed * (1 + 1e-9):
            detail = f"it set a speed of {speed:.4g}, and the cap is {self.top_speed:.4g}"
            self.host.violate("motion.speed", agent, now, detail)
        elif clock_rate == 1.0:
            self.move(agent, parts, seconds, now)
        else:
            self.move(agent, tuple(part * clock_rate for part in parts), seconds / clock_rate, now)
