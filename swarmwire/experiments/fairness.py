"""What differs between the protocols of a sweep, beside their code."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from scenarios.registry import prepare, spec_of
from scenarios.settings.common import keys_for
from scenarios.settings.scenario import Scenario
from scenarios.settings.spec import Goal
from swarmwire.experiments.grid import Point, content_hash, describe, label
from swarmwire.report.kit.text import number

Unequal = dict[str, dict[str, str]]
"""For each condition that differs, each protocol's."""
_SETTINGS = ("swarm.agents", "swarm.wake_within", "run.max_time")


def unequal_conditions(points: Sequence[Point]) -> Unequal:
    """Every point is looked at, on its first seed."""
    if "protocol" not in points[0].values:
        return {}
    set_keys = {key: None for point in points for key in point.given if key != "protocol"}
    # Defaults may follow the protocol. Those of the world and the judge are told in other ways.
    common = [
        key
        for key in points[0].settings
        if key.startswith("network.") or key in _SETTINGS
        if all(key in point.settings for point in points)
    ]
    starts: dict[str, int] = {}
    goals: list[tuple[str, object]] = []

    def facts(point: Point) -> dict[str, str]:
        found: dict[str, str] = {}
        with suppress(Exception):  # its runs will fail in the same way, and say why
            found |= _of_the_run(point.scenario, starts, goals)
        ignored = [key for key in set_keys if _ignores(point.scenario, key)]
        found["ignored keys"] = ", ".join(ignored) or "none"
        return found | {key: label(point.settings[key]) for key in common}

    return differences((point.values, facts(point)) for point in points)


def differences(points: Iterable[tuple[Mapping[str, Any], Mapping[str, str]]]) -> Unequal:
    """Of each point's values and facts. Protocols are compared where the other keys are equal.

    A fact is told where it first differs, and that place is named unless it is the same everywhere.
    """
    places: dict[str, dict[str, Mapping[str, str]]] = {}
    for values, facts in points:
        others = describe({key: value for key, value in values.items() if key != "protocol"})
        places.setdefault(others, {})[label(values["protocol"])] = facts
    unequal: Unequal = {}
    for topic in {t: None for place in places.values() for each in place.values() for t in each}:
        told = {
            others: {name: facts.get(topic, "unknown") for name, facts in place.items()}
            for others, place in places.items()
        }
        for others, texts in told.items():
            if len({*texts.values()}) > 1:
                where = "" if all(each == texts for each in told.values()) else f" (at {others})"
                unequal[topic] = {name: text + where for name, text in texts.items()}
                break
    return unequal


def _ignores(scenario: Scenario, name: str) -> bool:
    key = keys_for(spec_of(scenario)).get(name)
    return name not in scenario.values or bool(key and key.ignored and key.ignored(scenario))


def _goal_text(goal: Goal, goals: list[tuple[str, object]]) -> str:
    """Two files may each have a goal of one name, and mean different things by it."""
    function = goal.function
    code = _gist(function.__code__, function) if isinstance(function, FunctionType) else None
    if (goal.name, code) not in goals:
        goals.append((goal.name, code))
    is_first = next(each for name, each in goals if name == goal.name) == code
    other = "" if is_first else f" with other code (goal {goals.index((goal.name, code)) + 1})"
    return f"the goal {goal.name}{other}"


def _gist(code: CodeType, function: FunctionType) -> object:
    """Its instructions and the numbers that they name, without its file and lines."""
    named = [function.__globals__.get(name) for name in code.co_names]
    constants = [_gist(c, function) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants, [x for x in named if isinstance(x, int | float)]


def _of_the_run(
    scenario: Scenario, starts: dict[str, int], goals: list[tuple[str, object]]
) -> Mapping[str, str]:
    setup = prepare(scenario)
    world, judge, bodies = setup.world, setup.judge, setup.world.bodies
    places = bodies.legs.places(0.0)[:, : bodies.dimensions]
    layout = starts.setdefault(content_hash(places.tobytes()), len(starts) + 1)
    extent = " × ".join(map(number, np.ptp(places, axis=0)))
    caps = [f"speed {number(world.top_speed)}"] * bool(0 < world.top_speed < np.inf)
    caps += [f"turning {number(bodies.turn_rate)} rad/s"] * (bodies.turn_rate is not None)
    caps += [f"solid bodies of radius {number(bodies.radius)}"] * bool(bodies.radius)
    judging = ["the target"] * bool(judge.target_arrays())
    judging += [_goal_text(judge.goal, goals)] if judge.goal else []
    judging += dict.fromkeys(each.name for each in setup.invariants if each.name)
    return {
        "senses": "; ".join(world.senses) or "none",
        "caps": "cannot move" if not world.top_speed else ", ".join(caps) or "none",
        "starts": f"layout {layout}, which spans {extent}",
        "radio range": number(world.radio_range) if world.radio_range else "none",
        "judging": ", ".join(judging) or "none",
    }
