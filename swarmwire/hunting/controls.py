"""Control runs: the scenario at another size, with no fault. They tell what a size can achieve."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from emulator.virtual.emulation import Emulation
from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.scenario import Scenario
from swarmwire.hunting.faults import RADIO_FAULT_KEYS
from swarmwire.results.result import SUCCESSES, Result
from swarmwire.results.summary import Summary
from swarmwire.runs.virtual import run_scenario

_SEEDS = range(1, 6)
_FAR_OFF = 3.0
"""Where control runs miss a target too, an error counts at this many times their worst."""
_ENOUGH_NEIGHBOURS = 2


def run_quickly(scenario: Scenario, on_start: Callable[[Emulation], None] | None = None) -> Result:
    """Run without the samples, the history and the explanation, none of which affects a run."""
    result = run_scenario(scenario, explain=False, history=False, samples=2, on_start=on_start)
    if not result.ok and result.summary["ended"] == "interrupted":
        raise KeyboardInterrupt
    return result


def fell_short(run: Summary) -> bool:
    """Whether a run did nothing forbidden, but did not end as it should."""
    if run.violations:
        return run.violations[0].at_end or run.violations[0].invariant == "recovers"
    return not run.error and run.outcome not in SUCCESSES


def fewest_survivors(run: Summary | None) -> int:
    """A shape takes three agents, and any other swarm two."""
    return 3 if run and run.judged_by and run.judged_by.metric == "w2" else 2


class Controls:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.own_size = scenario, scenario["swarm.agents"]
        self._runs: dict[tuple[int, int], Summary | None] = {}

    def run(self, size: int, seed: int | None = None) -> Summary | None:
        """The run of that many agents on a clean radio, or None if the size is not allowed."""
        key = size, self._scenario["seed"] if seed is None else seed
        if key not in self._runs:
            given = {k: v for k, v in self._scenario.given.items() if k not in RADIO_FAULT_KEYS}
            given |= {"faults": [], "swarm.agents": size, "seed": key[1]}
            try:
                control = load_scenario(replace(self._scenario, given=given))
            except InputError:
                return None
            self._runs[key] = Summary.of(run_quickly(control).summary)
        return self._runs[key]

    def is_unfit(self, size: int, seed: int | None = None) -> bool:
        """Whether so many agents fall short with no fault, unlike the scenario's own number."""
        if size == self.own_size or not (control := self.run(size, seed)):
            return False
        return fell_short(control) and self.blame_size(control, size)

    def is_broken(self, size: int) -> bool:
        """Whether its control run, if it has had one, did what is forbidden at any size."""
        control = self._runs.get((size, self._scenario["seed"]))
        return bool(control and control.failure and not fell_short(control))

    def is_isolated(self, size: int) -> bool:
        """Whether so many agents hardly talk, where the scenario's number do."""
        if size == self.own_size or not (control := self.run(size)) or self.is_broken(size):
            return False
        is_silent, neighbours = not control.messages.sent, _neighbours(control)
        own = self.run(self.own_size) if is_silent or neighbours < _ENOUGH_NEIGHBOURS else None
        return bool(own and own.messages.sent and (is_silent or neighbours < _neighbours(own) / 2))

    def blame_size(self, run: Summary, size: int) -> bool:
        """Whether having only `size` agents is enough to explain why a run fell short."""
        if run.outcome == "not_converged" and (not run.goal or run.goal.met):
            return self._miss_the_target_too(run, size)
        control = self.run(size, run.seed)
        if not control or not fell_short(control):
            return False
        own = self.run(self.own_size)
        return not own or own.outcome != control.outcome

    def _miss_the_target_too(self, run: Summary, size: int) -> bool:
        """Crashes may leave fewer agents than a run may start with, so larger sizes stand in."""
        for allowed in range(size, size * 3 // 2 + 1):
            seeds = {*_SEEDS, run.seed}
            if controls := [each for seed in seeds if (each := self.run(allowed, seed))]:
                is_near = _error(run) <= _FAR_OFF * max(map(_error, controls))
                return is_near and any(map(fell_short, controls))
        return True


def _neighbours(run: Summary) -> float:
    """An agent's mean number of neighbours, in a world where the radio's range decides that."""
    return run.radio.mean_degree if run.radio and run.radio.range else inf


def _error(run: Summary) -> float:
    error = run.metrics.get(run.judged_by.metric) if run.judged_by else None
    return inf if error is None else error
