"""The worlds that a user's protocol can run in, with their keys."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from emulator.streams import array_stream
from emulator.world.base import World
from emulator.world.graph import GraphWorld
from emulator.world.line import LineWorld
from emulator.world.space import Space
from scenarios.inputs.datasets import read_plane_start
from scenarios.inputs.files import InputFile
from scenarios.line.start import read_start, start_places
from scenarios.settings import common
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import Key, choice, number

_MOST_IN_A_ROOM = 2000


@dataclass(frozen=True)
class _WorldKind:
    dimensions: int
    build: Callable[[Scenario], World]
    uses: tuple[str, ...]
    """The keys that have an effect in it."""


def _line(scenario: Scenario) -> World:
    return LineWorld(
        start_places(scenario, 0.0, 1.0).tolist(),
        top_speed=scenario["swarm.speed"],
        noise=scenario["sensor.noise"],
        detect_delay=scenario["sensor.detect_delay"],
    )


def _room(scenario: Scenario) -> World:
    size = scenario["swarm.agents"]
    everyone = [[other for other in range(size) if other != agent] for agent in range(size)]
    return GraphWorld(np.linspace(0, 1, size).reshape(-1, 1), everyone)


def _graph(scenario: Scenario) -> World:
    from scipy.spatial import cKDTree

    size = scenario["swarm.agents"]
    places = array_stream(scenario["seed"], "start").random((size, 2))
    reach = sqrt(scenario["swarm.degree"] / (pi * size))
    near = cKDTree(places, boxsize=1.0).query_ball_point(places, reach, return_sorted=True)
    agents = list(range(size))  # one object for each number keeps the lists in the cache
    neighbours = [[agents[j] for j in near[i] if j != i] for i in agents]
    return GraphWorld(places, neighbours, Space(edges="torus"))


def _plane(scenario: Scenario) -> World:
    from scenarios.plane.free import free_world  # shapely loads only for this world

    return free_world(scenario)


_BODIES = ("swarm.start", "swarm.speed", "sensor.noise", "sensor.detect_delay")
_WORLDS = {
    "line": _WorldKind(1, _line, _BODIES),
    "room": _WorldKind(1, _room, ()),
    "graph": _WorldKind(2, _graph, ("swarm.degree",)),
    "plane": _WorldKind(2, _plane, (*_BODIES, "swarm.degree")),
}


def dimensions(scenario: Scenario) -> int:
    return _WORLDS[scenario["swarm.world"]].dimensions


def build_world(scenario: Scenario) -> World:
    return _WORLDS[scenario["swarm.world"]].build(scenario)


def validate_world(scenario: Scenario) -> None:
    if file := common.start_file(scenario):
        common.check_start_rows(scenario, _rows(scenario, file))
    if scenario["swarm.world"] == "room" and scenario["swarm.agents"] > _MOST_IN_A_ROOM:
        problem = f"a room holds at most {_MOST_IN_A_ROOM:,} agents"
        raise scenario.error("swarm.agents", problem, 'Use fewer, or swarm.world = "graph".')


def _rows(scenario: Scenario, file: InputFile) -> int:
    return len(read_start(file) if dimensions(scenario) == 1 else read_plane_start(file)[0])


def _only_where_used(key: Key) -> Key:
    def ignored(scenario: Scenario) -> str | None:
        if key.name not in _WORLDS[scenario["swarm.world"]].uses:
            return f'swarm.world is "{scenario["swarm.world"]}"'
        return key.ignored(scenario) if key.ignored else None

    return Key(key.name, key.parse, key.default, key.help, ignored)


_START, _AGENTS = common.swarm_keys(10, _rows)
KEYS = (
    Key(
        "swarm.world",
        choice(*_WORLDS),
        "line",
        '"line": bodies on [0, 1], each linked to its two neighbours. "room": all hear all. '
        '"graph": still agents on the unit torus hear those nearby. "plane": moving bodies in the '
        "unit square, with the plane's sensors.",
    ),
    _only_where_used(_START),
    _AGENTS,
    _only_where_used(
        Key(
            "swarm.degree",
            number(0, 1000, above=True),
            20.0,
            "The mean number of agents in radio range, which sets the range.",
        )
    ),
    _only_where_used(Key("swarm.speed", number(0), 1.0, "The cap on a body's speed.")),
    _only_where_used(common.NOISE),
    _only_where_used(common.DETECT_DELAY),
)
