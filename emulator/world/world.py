"""A world as the runtimes see it: bodies, links and sensors, put together."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.world.bodies.base import Bodies
from emulator.world.bodies.free import FreeBodies
from emulator.world.bodies.rail import RailBodies
from emulator.world.host import Host
from emulator.world.pieces import (
    AREA,
    CONTACTS,
    MOTORS,
    NOTHING,
    PLACES,
    RAIL,
    Links,
    Measure,
    Piece,
    Sensor,
)
from emulator.world.sensors.field import Field
from protocols.node import needs_a_medium

__all__ = ["Host", "World"]
_NO_MARKS: Mapping[str, Any] = {}


class World:
    host: Host

    def __init__(
        self,
        bodies: Bodies,
        links: Links,
        *sensors: Sensor,
        radio_range: float | None = None,
        ring: Sequence[int] = (),
        detect_delay: float = 1.0,
    ) -> None:
        """`ring` lists agents clockwise. A crash or a restart is sensed after `detect_delay`."""
        self.bodies, self.links, self.size = bodies, links, bodies.size
        self.channel_of, self.link_ranges = links.channel_of, links.ranges
        self.top_speed, self.radio_range = bodies.top_speed, radio_range
        self.ring, self.detect_delay = tuple(ring), detect_delay
        links.fit(self)
        # These are the pieces' own methods, with no call between, since many run for each message.
        self.hearers, self.reaches, self.audibility = links.hearers, links.reaches, links.audibility
        self.drive, self.steer, self.link_state = bodies.drive, bodies.steer, links.state
        self.positions, self.position = bodies.positions, bodies.position
        self.velocities, self.headings = bodies.velocities, bodies.headings
        self.stops, self.least_gap = bodies.stops, bodies.least_gap
        self.accelerate, self.out_of_reach = bodies.accelerate, links.out_of_reach
        self._pieces: tuple[Piece, ...] = (*sensors, links)
        self.sensors: dict[str, Sensor] = {}
        self.fields: dict[str, Field] = {}
        self._readers: dict[str, Callable[[int, float], Any]] = {}
        measures: dict[str, Measure] = {}
        for sensor in sensors:
            self._need(sensor.needs, f"the {sensor.name} sensor")
            sensor.fit(self)
            if isinstance(sensor, Measure):
                measures[sensor.name] = sensor
            else:
                self.sensors[sensor.name], self._readers[sensor.name] = sensor, sensor.read
            if isinstance(sensor, Field):
                self.fields[sensor.name] = sensor
        self._acts: dict[str, Callable[[int, float, tuple[Any, ...]], Any]] = {}
        self.marks: Callable[[float], Mapping[str, NDArray[np.float64]]] = lambda now: _NO_MARKS
        """The places that an environment shows, by name. Unchanged, it is the same object."""
        self.params: Mapping[str, Any] = {}
        self.roles: Sequence[int | None] = (None,) * self.size
        """These two are the scenario's, for checks and the environment to read."""
        self._distance, self._bearing = measures.get("distance"), measures.get("bearing")
        self.measures = bool(measures)
        """Whether copies carry a distance or a bearing."""

    def add_medium(self, links: Links, radio_range: float, readers: Mapping[str, Any]) -> None:
        """The world's own links remain, for contacts and listening disks. Its senses go first."""
        self.hearers, self.reaches, self.link_state = links.hearers, links.reaches, links.state
        self.channel_of, self.link_ranges = links.channel_of, links.ranges
        self.radio_range = radio_range
        self._pieces, self._readers = (*self._pieces, links), {**readers, **self._readers}

    def _need(self, need: str, what: str) -> None:
        bodies = self.bodies
        offers = {
            NOTHING: True,
            PLACES: bodies.has_places,
            AREA: bodies.has_places and bodies.dimensions == 2,
            RAIL: isinstance(bodies, RailBodies),
            MOTORS: isinstance(bodies, FreeBodies),
            CONTACTS: self.links.contacts is not None,
        }
        if not offers[need]:
            raise ValueError(f"{what} needs {need}, which this world lacks")

    def add_environment(self, piece: Any) -> None:
        """Before `attach`. It is a piece that also has `readers`, `acts` and `marks`."""
        piece.fit(self)
        self._pieces, self._readers = (*self._pieces, piece), self._readers | piece.readers
        self._acts, self.marks = piece.acts, piece.marks

    def attach(self, host: Host) -> None:
        """Called once, before any agent wakes."""
        self.host = host
        self.bodies.attach(host)
        for piece in self._pieces:
            piece.attach(host)

    @property
    def senses(self) -> tuple[str, ...]:
        """A short phrase for each thing that an agent here could sense."""
        return (*(each for piece in self._pieces for each in piece.senses), *self.bodies.senses)

    @property
    def rests_at(self) -> float:
        """When the last drive of finite length ends. A run does not end before."""
        return self.bodies.rests_at

    def next_change(self, now: float) -> float:
        """When the scenario itself may next change a link, or a body's course."""
        return min(self.bodies.next_change(now), self.links.next_change(now))

    @cached_property
    def has_listening_disks(self) -> bool:
        return self.audibility(0) is not None

    def distances(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        if not self.bodies.has_places:
            self._need(PLACES, "a distance")
        return self.bodies.distances(sender, receivers, now)

    def within(self, sender: int, reach: float, now: float) -> tuple[list[int], list[float]]:
        """The other agents within `reach` that no obstacle hides, in order, and their distances."""
        agents = self.bodies.near(sender, reach, now)
        return agents, self.distances(sender, agents, now)

    def measure(
        self, sender: int, receivers: Sequence[int], now: float
    ) -> tuple[list[float] | None, list[float] | None]:
        """Each receiver's reading of the sender's distance and bearing, if it has that sensor."""
        return (
            None if self._distance is None else self._distance.of(sender, receivers, now),
            None if self._bearing is None else self._bearing.of(sender, receivers, now),
        )

    def boundary(self) -> NDArray[np.bool_]:
        """Which agents now form the ends of the line, or the ring."""
        marked, bodies = np.zeros(self.size, dtype=bool), self.bodies
        ends = bodies.living[:1] + bodies.living[-1:] if isinstance(bodies, RailBodies) else []
        marked[[*ends, *self.ring]] = True
        return marked

    def remove(self, agent: int, now: float) -> None:
        """The agent has crashed."""
        self._change(agent, now, alive=False)

    def restore(self, agent: int, now: float) -> None:
        """The agent restarts."""
        self._change(agent, now, alive=True)

    def _change(self, agent: int, now: float, *, alive: bool) -> None:
        self.bodies.alive[agent] = alive
        self.bodies.changed(agent, now)
        for piece in self._pieces:
            piece.changed(agent, now)

    def sense(self, agent: int, sensor: str, now: float) -> Any:
        try:
            read = self._readers[sensor]
        except (KeyError, TypeError):
            if sensor in ("busy", "battery"):
                raise needs_a_medium(f'node.sense("{sensor}")') from None
            offer = ", ".join(self._readers) or "none"
            problem = f"this world has no sensor {sensor!r}: it has {offer}"
            raise ValueError(f"{problem}. A scenario turns others on under [sensor]") from None
        return read(agent, now)

    def act(self, agent: int, name: str, arguments: tuple[Any, ...], now: float) -> Any:
        if name not in self._acts:
            offer = ", ".join(self._acts) or "none"
            problem = f"this world has no act {name!r}: it has {offer}"
            raise ValueError(f"{problem}. Give the protocol an environment with act_{name}")
        return self._acts[name](agent, now, arguments)

    def check_watchable(self, sensor: str) -> None:
        watchable = [name for name, each in self.sensors.items() if each.watchable]
        if sensor not in watchable:
            offer = ", ".join(watchable) or "no sensor"
            raise ValueError(f"cannot watch {sensor!r}: this world reports changes of {offer}")
