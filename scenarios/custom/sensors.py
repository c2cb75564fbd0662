"""The sensors that a scenario may turn on for a user's protocol."""

from collections.abc import Mapping
from math import pi
from typing import Any

import numpy as np

from emulator.world.base import World
from emulator.world.sensors import Bearing, Compass, Distance, Position, Proximity
from scenarios.inputs.errors import InputError
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import AddFile, Key, Parser, number, quoted, table

_PLAIN = {"distance": Distance, "bearing": Bearing, "position": Position, "heading": Compass}
_relative = number(0, 0.33)


def _switch(**options: Parser) -> Parser:
    def parse(value: Any, add_file: AddFile) -> Any:
        if not isinstance(value, bool | Mapping):
            fix = "Write true, false or { noise = 0.02 }."
            raise InputError(f"{quoted(value)} does not turn a sensor on or off", fix)
        return value if isinstance(value, bool) else table(options, options)(value, add_file)

    return parse


def _odometry(value: Any, add_file: AddFile) -> Any:
    """It may be written like the sensors around it."""
    if not isinstance(value, bool | Mapping):
        return _relative(value, add_file)
    return _options(_switch(noise=_relative)(value, add_file)).get("noise", 0.0)


def _options(setting: Any) -> dict[str, float]:
    return setting if isinstance(setting, dict) else {}


def _key(name: str, gives: str, **options: Parser) -> Key:
    return Key(f"sensor.{name}", _switch(**options), False, f"`true` or `{{ noise }}`: {gives}")


OPT_IN = (
    _key("distance", "`message.distance`. The noise is a share of it.", noise=_relative),
    _key("bearing", "`message.bearing`. The noise is in radians.", noise=number(0, pi)),
    _key("position", '`node.sense("position")`. The noise is a length.', noise=number(0, 1e12)),
    _key("heading", '`node.sense("heading")`. The noise is in radians.', noise=number(0, pi)),
    _key(
        "proximity",
        '`node.sense("proximity")`. The noise is a length. `{ range }` sets how far it sees: by '
        "default as far as the radio, or else a tenth of the swarm's width.",
        noise=number(0, 1e12),
        range=number(0, 1e12, above=True),
    ),
)
ODOMETRY = Key(
    "sensor.odometry",
    _odometry,
    0.0,
    "The deviation of each body's fixed error in its speed (relative), and in its direction "
    "(radians) or a unicycle's turning (relative).",
)


def turned_on(scenario: Scenario) -> list[str]:
    return [key.name for key in OPT_IN if scenario[key.name] is not False]


def fit_sensors(scenario: Scenario, world: World) -> None:
    for key in turned_on(scenario):
        name, options = key.removeprefix("sensor."), _options(scenario[key])
        if name in _PLAIN:
            world.add(_PLAIN[name](options.get("noise", 0.0)))
        else:
            reach = options.get("range") or world.radio_range or _width(world) / 10
            world.add(Proximity(reach, options.get("noise", 0.0)))


def _width(world: World) -> float:
    first = [world.position(agent, 0.0) for agent in range(world.size)]
    return float(np.ptp(first, axis=0).max()) or 1.0
