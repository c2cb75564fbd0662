"""The spec of any async function: its parameters become keys, and it needs no target."""

import inspect
import random
from collections.abc import Awaitable, Callable, Mapping
from math import nan
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.diagnosis import CheckError
from emulator.invariants import Swarm
from emulator.virtual.watchdog import guarded
from scenarios.custom import worlds
from scenarios.custom.declare import Metric, UserInvariant, declaration_of, refuse_if_it_cannot_run
from scenarios.custom.node import BareNode
from scenarios.inputs.errors import InputError
from scenarios.settings import schema
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import REQUIRED, AddFile, Key, Parser
from scenarios.settings.spec import Judge, ProtocolSpec, Setup

AnyAgent = Callable[..., Awaitable[None]]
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


def spec_for_agent(load: Callable[[], AnyAgent]) -> ProtocolSpec:
    first = load()
    parameters = _parameters(first)
    for check in (*declaration_of(first).always, *declaration_of(first).at_end):
        refuse_if_it_cannot_run(check, "swarm")
    for name in declaration_of(first).metrics.keys() & set(_RESERVED):
        raise InputError(f"a metric cannot be called {name}", "Rename it.", key="protocol")

    def prepare(scenario: Scenario) -> Setup:
        agent = load()
        declared = declaration_of(agent)
        arguments = {name: _frozen(scenario[key.name]) for name, key in parameters.items()}
        world = worlds.build_world(scenario)
        return Setup(
            agent=lambda node: agent(BareNode(node), **arguments),
            world=world,
            senses=world.senses,
            names=worlds.names(scenario) or (),
            method=f"The protocol {agent.__name__}, in the {scenario['swarm.world']} world.",
            judge=_UserJudge(declared.metrics),
            invariants=[
                *(UserInvariant(check, always=True) for check in declared.always),
                *(UserInvariant(check, always=False) for check in declared.at_end),
            ],
        )

    return ProtocolSpec(
        keys=(*worlds.KEYS, *parameters.values()),
        prepare=prepare,
        dimensions=worlds.dimensions,
        duration=worlds.duration,
        patience=lambda scenario: 3 * worlds.duration(scenario),
        validate=worlds.validate_world,
    )


def _parameters(agent: AnyAgent) -> dict[str, Key]:
    parameters = list(inspect.signature(agent).parameters.values())
    if not parameters:
        fix = f"Write async def {agent.__name__}(node):."
        raise InputError(f"{agent.__name__} takes no node", fix, key="protocol")
    keys = {}
    for each in parameters[1:]:
        default = REQUIRED if each.default is each.empty else each.default
        settable = default is REQUIRED or _is_data(default)
        if settable and each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            keys[each.name] = Key(
                f"params.{each.name.lower()}",
                _parser_like(default),
                default,
                f"Set it under [params]: it is the parameter `{each.name}` of {agent.__name__}.",
            )
    return keys


def _parser_like(default: object) -> Parser:
    if isinstance(default, bool):
        return schema.flag
    return schema.text if isinstance(default, str) else _number if _is_number(default) else _data


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _number(value: Any, add_file: AddFile) -> Any:
    """Whole or not, as written: a default of 1 does not rule out 0.5."""
    return value if _is_number(value) else schema.number()(value, add_file)


def _data(value: Any, _: AddFile) -> Any:
    if not _is_data(value):
        fix = "Use numbers, text, true, false, lists and tables."
        raise InputError(f"{schema.quoted(value)} cannot be a parameter", fix)
    return value


def _is_data(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(key, str) and _is_data(entry) for key, entry in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_data, value))
    return isinstance(value, int | float | str)


def _frozen(value: Any) -> Any:
    """All agents get the same object, so it must not be a way for them to talk."""
    if isinstance(value, Mapping):
        return MappingProxyType({key: _frozen(entry) for key, entry in value.items()})
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
