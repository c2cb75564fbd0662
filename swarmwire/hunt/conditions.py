"""The conditions that a scenario is tried under: a seed, a size, a radio and a fault schedule."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from hypothesis import strategies as st

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.registry import spec_of
from scenarios.settings.common import start_file
from scenarios.settings.network import network_of
from scenarios.settings.scenario import Scenario
from swarmwire.hunt.faults import (
    FAULTS,
    Settings,
    fault_schedules,
    known_faults,
    networks,
    one_of_many,
)
from swarmwire.hunt.trial import run_quickly
from swarmwire.results.summary import Summary

Sizes = int | tuple[int, int] | None
_USUAL_SIZES = 8
_MOST_SIZES = 16


def conditions(
    scenario: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    faults: Iterable[str] = FAULTS,
    agents: Sizes = None,
) -> st.SearchStrategy[Settings]:
    """Overrides for `run(scenario, ...)` that put a small swarm through the given kinds of fault.

    `agents` is a size or (least, most). By default, sizes start at the least that the protocol
    allows. Faults are timed by one run of the scenario, which is made here. Your own `overrides`
    are part of every example, and are never varied.
    """
    fixed = dict(overrides or {})
    space = Space(load_scenario(scenario, fixed), faults, agents, fixed)
    return space.strategy().map(
        lambda drawn: fixed | drawn | {"seed": fixed.get("seed", drawn["seed"])}
    )


class Space:
    """What may vary around one scenario. The keys in `fixed` may not."""

    def __init__(
        self,
        scenario: Scenario,
        faults: Iterable[str] = FAULTS,
        agents: Sizes = None,
        fixed: Iterable[str] = (),
    ) -> None:
        self.scenario = scenario
        self.fixed = {".".join(name.lower().split(".")[:2]) for name in fixed}
        self.faults = [kind for kind in known_faults(faults) if f"network.{kind}" not in self.fixed]
        if any(name.partition(".")[0] == "faults" for name in self.fixed):
            fix = "Leave it out, and choose the kinds of fault instead."
            raise InputError("the faults are what is searched for", fix, key="faults")
        if agents is None and ("swarm.agents" in self.fixed or start_file(scenario)):
            agents = scenario["swarm.agents"]
        self._calm = {calm["swarm.agents"]: calm for calm in _calm_swarms(scenario, agents)}
        self.sizes = list(self._calm)

    def strategy(self) -> st.SearchStrategy[Settings]:
        duration = spec_of(self.scenario).duration
        typical = self._calm[self.sizes[len(self.sizes) // 3]]
        pace = Summary.of(run_quickly(typical).summary).virtual_time / duration(typical)
        radios = networks(self.faults, delay=network_of(typical).delay.quantile(0.5))
        sizes, digit = one_of_many(range(len(self.sizes))), st.integers(0, 99)

        @st.composite
        def drawn(draw: st.DrawFn) -> Settings:
            size = self.sizes[min(draw(sizes), draw(sizes))]  # small swarms are quick
            radio = {name: value for name, value in draw(radios).items() if name not in self.fixed}
            calm = self._calm[size]
            seconds = pace * duration(replace(calm, values=calm.values | radio))
            schedule = draw(fault_schedules(size, min(max(seconds, 0.01), 1e7), self.faults))
            return {
                "seed": 1 + 100 * draw(digit) + draw(digit),
                "swarm.agents": size,
                **radio,
                "faults": schedule,
                "run.audit": True,
                **self.budget(schedule),
            }

        return drawn()

    def budget(self, schedule: list[dict[str, Any]]) -> Settings:
        """A time budget that the scenario sets starts when the last fault has ceased."""
        if "run.max_time" not in self.scenario.given:
            return {}
        last = max((fault.get("until", fault["at"]) for fault in schedule), default=0.0)
        return {"run.max_time": round(self.scenario["run.max_time"] + last, 9)}


def _calm_swarms(scenario: Scenario, agents: Sizes) -> Iterator[Scenario]:
    """The scenario without its faults, at each size. A size that was asked for must be valid."""

    def sized(size: int) -> Scenario:
        return load_scenario(scenario, {"swarm.agents": size, "faults": []})

    if agents is not None:
        least, most = (agents, agents) if isinstance(agents, int) else agents
        if least > most:
            raise InputError(f"{least} agents are more than {most}", "Put the smaller size first.")
        steps = min(most - least, _MOST_SIZES - 1)
        yield from (sized(least + n * (most - least) // max(steps, 1)) for n in range(steps + 1))
        return
    found = 0
    for size in range(2, scenario["swarm.agents"] + 1):
        try:
            yield sized(size)
        except InputError:
            continue
        if (found := found + 1) == _USUAL_SIZES:
            return
