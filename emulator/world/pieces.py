"""What links and sensors are. A world is a choice of bodies, of links and of sensors."""

from collections.abc import Mapping, Sequence
from math import inf
from types import SimpleNamespace
from typing import Any, ClassVar, Protocol, cast

from emulator.world.bodies.base import Bodies
from emulator.world.host import Clock, Host
from emulator.world.noise import Noise

# What a sensor may need, in words that can follow "it needs".
PLACES, AREA, RAIL = "places", "places in two dimensions", "bodies on a line"
NOTHING, MOTORS, CONTACTS = "nothing", "bodies that move freely", "neighbours on a line or a ring"
_BEFORE_THE_RUN: Clock = SimpleNamespace(now=0.0)


class Surroundings(Protocol):
    """The world, as its pieces see it."""

    bodies: Bodies
    links: "Links"
    ring: tuple[int, ...]
    detect_delay: float
    radio_range: float | None


class Piece:
    senses = cast("tuple[str, ...]", ())  # a compiled class takes no annotations
    """A short phrase for each thing that it tells an agent."""

    def fit(self, world: Surroundings) -> None:
        """Called once, when the piece joins a world."""
        self.world, self.bodies, self.clock = world, world.bodies, _BEFORE_THE_RUN

    def attach(self, host: Host) -> None:
        """Called once, before any agent wakes."""
        self.host, self.clock = host, host.agenda

    def changed(self, agent: int, now: float) -> None:
        """The agent has crashed or restarted, and its body knows already."""


class Links(Piece):
    """Who can hear whom, at the host's present time."""

    contacts = cast(Any, None)
    """The `ContactLinks` among them, if there are any."""

    def hearers(self, sender: int) -> Sequence[int]:
        """The agents that a broadcast reaches. Nobody changes the sequence afterwards."""
        raise NotImplementedError

    def reaches(self, sender: int, receiver: int) -> bool:
        """Whether a message can get there. It holds for every hearer."""
        raise NotImplementedError

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        """Why no message can get there. It audits the two above, so it uses nothing of theirs."""
        raise NotImplementedError

    def audibility(self, sender: int) -> Sequence[int] | None:
        """`Message.audible` for each hearer, in worlds with listening disks."""
        return None

    def ranges(self) -> Any:
        """If distance and obstacles decide the links: how far each sender reaches each receiver.

        It broadcasts to a table with a row for each sender, and is NaN if that would be too large.
        """
        return None

    def channel_of(self, agent: int) -> int:
        """To which its radio is tuned."""
        return 0

    def state(self) -> object:
        """Cheap, and equal at two times only if the links are. None if there is no such thing."""
        return "fixed"

    def next_change(self, now: float) -> float:
        """When a link next opens or closes by its timetable."""
        return inf


class Sensor(Piece):
    """What `node.sense(name)` reads. Its noise is normal, and clipped to three deviations."""

    name: str
    phrase: str
    """What it tells an agent, for the summary. "{noise}" stands for how exactly."""
    needs: ClassVar[str] = PLACES
    usage: ClassVar[str] = ""
    """The text of its key, `sensor.<name>`. Without one, only a preset can fit it."""
    limits: ClassVar[Mapping[str, float]] = {}
    """The greatest value of each option that its key takes."""
    is_flat = False
    """Whether it has no meaning in three dimensions."""
    watchable = False
    """Whether it tells the host of its changes."""

    def __init__(self, noise: float = 0.0) -> None:
        self.noise = noise
        self.senses = (self.phrase.format(noise=f"with noise {noise:g}" if noise else "exactly"),)

    def attach(self, host: Host) -> None:
        super().attach(host)
        self.errors = Noise(host.seed, self.name, self.bodies.size, self.noise)

    def read(self, agent: int, now: float) -> Any:
        raise NotImplementedError


class Measure(Sensor):
    """What a receiver measures of each copy. The sender draws the noise, as it sends."""

    def of(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        raise NotImplementedError


def default_range(world: Surroundings) -> float:
    """How far a sensor sees: as far as the radio, or else a tenth of the swarm's width."""
    if world.radio_range:
        return world.radio_range
    places = world.bodies.legs.places(0.0)
    return float((places.max(axis=0) - places.min(axis=0)).max() or 1.0) / 10
