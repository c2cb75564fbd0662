"""The scenario keys that turn the plane's points into robots."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import Key, choice, number

Reason = Callable[[Scenario], str | None]

ROBOT_KEYS = (
    Key(
        "swarm.radius",
        number(0, 1e12),
        0.0,
        "The radius of solid bodies, in the target's unit of length: at most 0.3 of the target's "
        "smallest spacing. 0 is a point.",
    ),
    Key(
        "swarm.drive",
        choice("free", "unicycle"),
        "free",
        'A "free" body moves in any direction, and a "unicycle" only along its heading.',
    ),
    Key(
        "swarm.ring",
        choice("given", "elected"),
        "given",
        'Whether agents are "given" their places on the ring and a compass, or have neither: the '
        'ring is then "elected", from the distance and bearing of messages.',
    ),
)


def is_elected(scenario: Scenario) -> bool:
    return bool(scenario["swarm.ring"] == "elected")


def moves_its_ring(scenario: Scenario) -> bool:
    """Robots whose Psi must be a position, and whose ring is released in Stage 3."""
    return is_elected(scenario) or scenario["swarm.radius"] > 0


def _if_elected(scenario: Scenario) -> str | None:
    return 'swarm.ring is "elected"' if is_elected(scenario) else None


def _if_solid(scenario: Scenario) -> str | None:
    return "solid bodies part by their proximity sensors" if scenario["swarm.radius"] else None


_OVERRULED: dict[str, Reason] = {
    "control.separation": _if_solid,
    "control.estimator": _if_elected,
    "control.propagation": _if_elected,
    "control.averaging_rounds": _if_elected,
    "control.relocalize": _if_elected,
}


def with_robot_keys(keys: Sequence[Key]) -> tuple[Key, ...]:
    """The plane's keys with these, which come first because defaults may follow from them."""

    def overruled(key: Key) -> Key:
        if not (reason := _OVERRULED.get(key.name)):
            return key
        return replace(
            key, ignored=lambda each: reason(each) or (key.ignored and key.ignored(each))
        )

    return *ROBOT_KEYS, *map(overruled, keys)
