"""The one mechanism for "this must always hold", in runs, hunts and tests alike."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from emulator.operations import OperationRecord
from emulator.trace import Event
from emulator.world.world import World

UNSET: Any = object()
"""What a name held before it was first published."""


class Aspect(IntEnum):
    """What a check may read of the swarm, beside the values of one name."""

    TIME = 1
    WORLD = 2  # places, motion and links
    VALUES = 3  # of any name
    LIFE = 4
    ENVIRONMENT = 5
    OPERATIONS = 6


ASPECTS = frozenset(Aspect)
_TIME = Aspect.TIME  # an enum's members are slow to get


@dataclass(frozen=True)
class Violation:
    invariant: str
    agent: int | None
    time: float
    detail: str
    event: dict[str, Any] | None = None
    """The send, delivery or drop that broke it: the trace's fields, but for `detail`."""
    at_end: bool = False
    """Whether it broke a check that is made only at the end."""


class Undecided(Exception):
    """Raised by a check at the end that can say neither yes nor no. The run is inconclusive."""


class BrokenEarlier(Exception):
    """Raised by a check at the end that finds a moment at which the run had gone wrong."""

    def __init__(self, agent: int, time: float, detail: str) -> None:
        super().__init__(detail)
        self.agent, self.time = agent, time


class Swarm:
    """Ground truth at one instant, for metrics and invariants. Agents never see it."""

    def __init__(self, world: World, addresses: Sequence[int]) -> None:
        self._world = world
        self._read: set[object] = set()
        self._time, self._gives_views = 0.0, False
        self.addresses = addresses
        """Each agent's address, by its number."""
        self.alive = [True] * world.size
        """False from a crash until the restart. An agent that has returned is still alive."""
        self._values: list[dict[str, Any]] = [{} for _ in range(world.size)]
        self.memory: dict[Any, Any] = {}
        """Where checks keep state for one run."""
        self.params: Mapping[str, Any] = world.params
        """The scenario's `[params]`, with the defaults."""
        self.roles: Sequence[int | None] = world.roles
        """Each agent's role by its place in `[[roles]]`, or None."""
        self._environment: Any = None
        self._lend_positions: Callable[[], NDArray[np.float64]] | None = None
        self._operations: list[OperationRecord] = []
        self._calm_for: Callable[[float], float] = lambda time: time

    @property
    def operations(self) -> list[OperationRecord]:
        """All that agents have begun, in that order. A crash erases none."""
        self._read.add(Aspect.OPERATIONS)
        return self._operations

    @property
    def environment(self) -> Any:
        """The run's instance of the protocol's environment, or None."""
        self._read.add(Aspect.ENVIRONMENT)
        return self._environment

    def field(self, name: str, places: Any = None) -> NDArray[np.float64]:
        """A field's present values at these places, or else at each body's."""
        self._read.add(Aspect.WORLD)
        if name not in (fields := self._world.fields):
            raise KeyError(
                f"there is no field {name!r}: [fields] has {', '.join(fields) or 'none'}"
            )
        return fields[name].at(self.positions if places is None else places, self._moment())

    @property
    def calm_for(self) -> float:
        """Seconds for which no scheduled fault has been in force."""
        return max(self._calm_for(self.time), 0.0)

    @property
    def time(self) -> float:
        """True virtual seconds."""
        self._read.add(_TIME)
        return self._time

    @time.setter
    def time(self, time: float) -> None:
        self._time = time

    @property
    def values(self) -> list[dict[str, Any]]:
        """What each agent has published since it last started."""
        self._read.add(Aspect.VALUES)
        return self._values

    @property
    def positions(self) -> NDArray[np.float64]:
        """One row for each agent, the dead included."""
        self._read.add(Aspect.WORLD)
        if self._lend_positions is not None:
            return self._lend_positions()
        return self._world.positions(self._moment())

    @property
    def velocities(self) -> NDArray[np.float64]:
        """Shaped like the positions."""
        self._read.add(Aspect.WORLD)
        return self._world.velocities(self._moment())

    @property
    def headings(self) -> NDArray[np.float64]:
        """Radians anticlockwise from the x axis. Only a unicycle's is ever not 0."""
        self._read.add(Aspect.WORLD)
        return self._world.headings(self._moment())

    @property
    def neighbours(self) -> list[list[int]]:
        """For each agent, the living ones in its range, before loss and faults. Empty if dead."""
        self._read.add(Aspect.WORLD)
        hearers, alive = self._world.hearers, self.alive
        return [
            [other for other in hearers(agent) if alive[other]] if alive[agent] else []
            for agent in range(len(alive))
        ]

    def _moment(self) -> float:
        """The last drops of a run are dated after its end, and bodies must not move on to then."""
        return min(self._time, self._world.links.clock.now)

    def published(self, name: str) -> dict[int, Any]:
        """The latest value of each living agent that has published `name`, by agent number."""
        self._read.add(name)  # a crash clears an agent's values, so the dead have none
        if self._gives_views:
            return cast("dict[int, Any]", _Published(self._values, name))
        return _column(self._values, name)


def _column(values: list[dict[str, Any]], name: str) -> dict[int, Any]:
    return {agent: own[name] for agent, own in enumerate(values) if name in own}


class _Published(Mapping[int, Any]):
    """For a check of one agent, which must not pay for the values of all the others."""

    def __init__(self, values: list[dict[str, Any]], name: str) -> None:
        self._values, self._name = values, name

    def __getitem__(self, agent: int) -> Any:
        if agent not in range(len(self._values)) or self._name not in self._values[agent]:
            raise KeyError(agent)
        return self._values[agent][self._name]

    def __iter__(self) -> Iterator[int]:
        return iter(_column(self._values, self._name))

    def __len__(self) -> int:
        return len(_column(self._values, self._name))

    def __repr__(self) -> str:
        return repr(dict(self))


def alive_flags(swarm: Swarm) -> NDArray[np.bool_]:
    """A new array. By way of bytes it takes a tenth of the time."""
    return np.frombuffer(bytearray(swarm.alive), bool)


def reads_of(swarm: Swarm) -> set[object]:
    """The published names and the aspects that were read since this set was last cleared."""
    return swarm._read


class Invariant:
    """Sees published values in order of true time. A check returns what is wrong, or None."""

    name = ""
    watches = cast("Collection[str] | None", ())  # a compiled class takes no annotations
    """The published names that call `check`. None means all of them."""
    ignores_repeats = False
    """Whether `check` can do without a repeated value, and without one that it did not read."""
    reads_messages = False
    """Whether to call `check_message`. Every copy then takes the radio's slower path."""
    events = cast("Collection[str]", ("send", "deliver", "drop"))
    """Those that `check_message` needs. It may be given the others too."""
    judges_history = False
    """Whether `check_at_end` judges only the past, and so holds for an unfinished run too."""
    last_read = cast("Set[object]", ASPECTS)
    """What a user's check read of the swarm in its last call. No other change is its concern."""
    shares_state = False
    """Whether it may read what other checks, or the environment, keep. That can change unseen."""
    kinds = cast("Collection[str]", ())
    """The kinds of message that it is about, where that is known."""

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        """An agent has just published a watched value."""
        return None

    def check_change(self, swarm: Swarm, changed: Aspect) -> str | None:
        """Something other than a value has changed. Only one that watches all names is asked."""
        return None

    def check_message(self, swarm: Swarm, event: Event) -> str | None:
        """A copy has been sent, read or dropped."""
        return None

    def forget(self, agent: int) -> None:
        """An agent has crashed, and lost its memory."""

    def check_at_end(self, swarm: Swarm) -> str | None:
        """The protocol has finished, or has run out of time."""
        return None
