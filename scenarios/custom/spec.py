"""The spec of any async function: its parameters become keys, and it needs no target."""

import random
from collections.abc import Mapping
from functools import reduce
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.diagnosis import CheckError
from emulator.invariants import Swarm
from emulator.virtual.watchdog import guarded
from protocols.node import Agent
from scenarios.custom import roles, worlds
from scenarios.custom.declare import (
    Declaration,
    Metric,
    UserInvariant,
    declaration_of,
    refuse_if_it_cannot_run,
)
from scenarios.custom.loader import AnyAgent, fresh_agents, inspected_agent, name_of, unwrapped
from scenarios.custom.node import BareNode
from scenarios.custom.parameters import frozen, parameters_of
from scenarios.inputs.errors import InputError
from scenarios.settings.scenario import Scenario
from scenarios.settings.spec import Judge, ProtocolSpec, Setup

_RESERVED = ("time", "alive", "sent", "delivered", "dropped")


class _UserJudge(Judge):
    def __init__(self, metrics: Mapping[str, Metric]) -> None:
        self._metrics = metrics
        self._problems: dict[str, str] = {}
        self._chance_at_start = _global_chance()

    def sample(self, swarm: Swarm, placed: NDArray[np.float64]) -> dict[str, float]:
        """A metric that raises is unknown for now, as is usual before agents have published."""
        self._problems, values = {}, {}
        for name, metric in self._metrics.items():
            try:
                values[name] = float(guarded(f"the metric {name}", metric, swarm))
            except CheckError:
                self._metrics = {}  # the run is ending, and must not wait for its last sample
                raise
            except Exception as error:
                values[name], self._problems[name] = nan, f"{type(error).__name__}: {error}"
        return values

    def warnings(self) -> list[str]:
        found = [
            f"At the end, the metric {name} raised {why}" for name, why in self._problems.items()
        ]
        if _global_chance() != self._chance_at_start:
            found.append(
                "The protocol draws from the global random or numpy.random, so this run will not "
                "repeat. Use node.random."
            )
        return found


def _global_chance() -> object:
    _, words, *rest = np.random.get_state()
    return random.getstate(), np.asarray(words).tobytes(), rest


def spec_for_agent(agent: AnyAgent) -> ProtocolSpec:
    return ProtocolSpec(
        keys=(*worlds.KEYS, *parameters_of(agent).values(), roles.KEY),
        prepare=_prepare,
        dimensions=worlds.dimensions,
        duration=worlds.duration,
        patience=lambda scenario: 3 * worlds.duration(scenario),
        validate=_validate,
    )


def _validate(scenario: Scenario) -> None:
    declared = _declaration(
        [inspected_agent(scenario.files, each) for each in _protocols(scenario)]
    )
    for check in (*declared.always, *declared.at_end):
        refuse_if_it_cannot_run(check, "swarm")
    for name in declared.metrics.keys() & set(_RESERVED):
        raise InputError(f"a metric cannot be called {name}", "Rename it.", key="protocol")
    worlds.validate_world(scenario)
    roles.check_roles(scenario)


def _prepare(scenario: Scenario) -> Setup:
    main, *others = functions = [*map(fresh_agents(scenario.files), _protocols(scenario))]
    declared, world = _declaration(functions), worlds.build_world(scenario)
    agents = [_with_params(main, scenario, {})] * world.size
    for role, function, members in zip(
        scenario["roles"], others, roles.members(scenario), strict=True
    ):
        agent = _with_params(function, scenario, role.get("params", {}))
        for member in members:
            agents[member] = agent
    names = list(dict.fromkeys(map(name_of, functions)))
    return Setup(
        agent=agents if others else agents[0],
        world=world,
        senses=world.senses,
        names=worlds.names(scenario) or (),
        method=f"The protocol {' with '.join(names)}, in the {scenario['swarm.world']} world.",
        judge=_UserJudge(declared.metrics),
        invariants=[
            *(UserInvariant(check, always=True) for check in declared.always),
            *(UserInvariant(check, always=False) for check in declared.at_end),
        ],
    )


def _protocols(scenario: Scenario) -> list[str]:
    """The main one, and then each role's."""
    main = scenario["protocol"]
    return [main, *(role.get("protocol", main) for role in scenario["roles"])]


def _declaration(functions: list[AnyAgent]) -> Declaration:
    return reduce(roles.merged, (declaration_of(unwrapped(each)) for each in functions))


def _with_params(function: AnyAgent, scenario: Scenario, own: Mapping[str, Any]) -> Agent:
    values = scenario.values | {f"params.{name}": value for name, value in own.items()}
    arguments = {name: frozen(values[key.name]) for name, key in parameters_of(function).items()}
    return lambda node: function(BareNode(node), **arguments)
