"""Judging a protocol by what it declares: its own metrics, checks and goal."""

import ctypes
import inspect
import random
from collections.abc import Collection
from functools import lru_cache
from math import nan
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from emulator.diagnosis import CheckError
from emulator.environment import offered_by
from emulator.invariants import Swarm
from emulator.watchdog import guarded
from scenarios.chain.parts import invariants_of
from scenarios.declare import Declaration, refuse_if_it_cannot_run
from scenarios.inputs.errors import InputError
from scenarios.judges.checks import AlwaysCheck, AtEndCheck, EachCheck, OnMessageCheck, goal_of
from scenarios.judges.purity import names_in_pure
from scenarios.settings.spec import Judge, Setup

_RESERVED = ("time", "alive", "sent", "delivered", "dropped")


def check_declaration(declared: Declaration) -> None:
    for check in (*declared.always, *declared.at_end, *filter(None, [declared.goal])):
        refuse_if_it_cannot_run(check, "swarm")
    for of_one in declared.each:
        refuse_if_it_cannot_run(of_one, "swarm", "agent")
    for reader in declared.on_message:
        refuse_if_it_cannot_run(reader, "swarm", "event")
    for name in sorted(declared.metrics.keys() & set(_RESERVED)):
        problem = f"a metric cannot be called {name}, which is a column of every metrics.csv"
        raise InputError(problem, f"Rename it, as in my_{name}.", key="protocol")


def check_environment(kind: type, taken: Collection[str]) -> None:
    """`taken` are the names of the world's own sensors."""
    for name in offered_by(kind, "sense_"):
        if name in taken:
            problem = f"the environment's sense_{name} has the name of a sensor or a field"
            raise InputError(problem, "Rename one of them.", key="protocol")
    if hasattr(kind, "period") and not hasattr(kind, "step"):
        fix = "Give it def step(self, swarm)."
        raise InputError("the environment has a period, but no step", fix, key="protocol")
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        is_lazy = inspect.iscoroutinefunction(method) or inspect.isgeneratorfunction(method)
        if is_lazy and (name.startswith(("sense_", "act_")) or name == "step"):
            fix = "Write a plain def, with no async and no yield."
            raise InputError(f"the environment's {name} would never run", fix, key="protocol")


def with_declared(setup: Setup, declared: Declaration) -> Setup:
    always = [*map(AlwaysCheck, declared.always)]
    for check, own in zip(always, declared.always, strict=True):
        others = (*declared.always, *declared.each, *declared.on_message, declared.environment)
        check.shares_state = not check.ignores_repeats and any(
            f is not own and not hasattr(f, "made_by") and names_in_pure(f) is None for f in others
        )
    setup.invariants = [
        *setup.invariants,
        *invariants_of(declared.parts),
        *always,
        *map(EachCheck, declared.each),
        *map(AtEndCheck, declared.at_end),
        *map(OnMessageCheck, declared.on_message),
    ]
    setup.judge = cast(Judge, _WithMetrics(declared, setup.judge))
    return setup


class _WithMetrics:
    """Adds a protocol's own metrics and goal to its target's judge, which does all the rest."""

    def __init__(self, declared: Declaration, by_target: Judge) -> None:
        self._metrics, self._by_target = declared.metrics, by_target
        self.goal, self.looks, self.placed = goal_of(declared), by_target.looks, by_target.placed
        self.final, self.criterion = by_target.final, by_target.criterion  # __getattr__ is slow
        self._problems: dict[str, str] = {}
        self._chance_at_start = _global_chance()
        self.keeps_state = not all(map(names_in_pure, self._metrics.values()))
        self.needs_samples = by_target.needs_samples or self.keeps_state

    def __getattr__(self, name: str) -> Any:
        return getattr(self._by_target, name)

    def sample(self, swarm: Swarm, placed: NDArray[np.float64]) -> dict[str, float]:
        """A metric that raises is unknown for now, as is usual before agents have published."""
        self._problems, values = {}, self._by_target.sample(swarm, placed)
        for name, metric in self._metrics.items():
            try:
                value = guarded(f"the metric {name}", metric, swarm)
                values[name] = nan if value is None else float(value)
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
        return [*self._by_target.warnings(), *found]


def _global_chance() -> object:
    """Asking the two generators for their states would take a fifth of a small run."""
    bits = np.random.mtrand.get_bit_generator()
    numpys = _memory_of(bits).raw if type(bits) is np.random.MT19937 else repr(bits.state)
    return _memory_of(random.random.__self__).raw, numpys  # type: ignore[attr-defined]


@lru_cache(maxsize=2)
def _memory_of(twister: Any) -> "ctypes.Array[ctypes.c_char]":
    """A Mersenne Twister's 624 words, and the place of the next. Python's follow its header."""
    is_pythons = isinstance(twister, random.Random)
    address = id(twister) + object.__basicsize__ if is_pythons else twister.ctypes.state_address
    return (ctypes.c_char * (4 * 625)).from_address(address)
