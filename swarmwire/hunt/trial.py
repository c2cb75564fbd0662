"""One run of a hunt, and whether it counts as a failure."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.scenario import Scenario
from swarmwire.hunt.faults import NETWORK_FAULTS, Settings, rounded
from swarmwire.results.result import SUCCESSES, Result
from swarmwire.results.summary import Summary
from swarmwire.runs.virtual import run_scenario

LASTING_FAULT = "did not succeed under a fault that never ends"
TOO_FEW = "were left with too few agents"
MISSES_ANYWAY = "did not converge, at a size that also misses the tolerance with no fault"
UNFINISHED = "passed, but were still at work when their time ran out"

_CONTROL_RUNS = 5
_FAR_OFF = 3.0
"""Where control runs miss the tolerance too, an error counts at this many times their worst."""
_LONGER_BUDGET = 10
_RADIO_FAULTS = {f"network.{kind}" for kind in NETWORK_FAULTS if kind != "delay"}


@dataclass(frozen=True)
class Failure:
    scenario: Scenario
    signature: str
    """Equal for runs that fail in the same way."""
    summary: dict[str, Any]

    @property
    def faults(self) -> list[str]:
        """The kind of each fault, those of the network first."""
        scheduled = (
            "restart" if fault["kind"] == "crash" and "until" in fault else fault["kind"]
            for fault in self.scenario["faults"]
        )
        return [*network_faults(self.scenario.given), *scheduled]


def run_quickly(scenario: Scenario) -> Result:
    """Without the samples and the explanation, neither of which affects a run."""
    result = run_scenario(
        replace(scenario, values=scenario.values | {"run.samples": 2}), explain=False
    )
    if result.summary["ended"] == "interrupted":
        raise KeyboardInterrupt
    return result


def network_faults(settings: Settings) -> list[str]:
    return [kind for kind in NETWORK_FAULTS if settings.get(f"network.{kind}")]


class Trials:
    """Runs variations of one scenario. A control run has no fault, and tells what is owed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._controls: dict[tuple[int, int], Summary | None] = {}
        self.runs = 0
        self.excused: Counter[str] = Counter()
        """Runs that were neither a failure nor a full success, by the reason."""
        self._warned: Counter[str] = Counter()
        self._wordings: dict[str, str] = {}

    def warnings(self) -> list[str]:
        """The first of each kind that the runs gave, and how many runs gave it."""
        return [
            f"{self._wordings[kind]} ({count:,} of {self.runs:,} runs)"
            for kind, count in self._warned.most_common()
        ]

    def failure(self, settings: Settings) -> Failure | None:
        """Run with these keys in place of those that the scenario sets."""
        scenario, plain, summary = self._run(settings)
        if "run.max_time" in settings and (longer := self._longer_budget(scenario, summary)):
            scenario, plain, summary = self._run(settings | {"run.max_time": longer})
        if signature := _broken(summary):
            return Failure(scenario, signature, plain)
        if excuse := self._excuse(scenario, summary):
            self.excused[excuse] += 1
        elif summary.outcome not in SUCCESSES:
            return Failure(scenario, summary.outcome, plain)
        return None

    def _run(self, settings: Settings) -> tuple[Scenario, dict[str, Any], Summary]:
        scenario = load_scenario(replace(self._scenario, given=settings))
        summary = Summary.of(plain := run_quickly(scenario).summary)
        self.runs += 1
        kinds = {
            re.sub(r"[0-9][0-9.,e+-]*", "", warning): warning
            for warning in summary.warnings
            if warning not in self._scenario.warnings
            and not self._is_of_a_drawn_fault(warning, scenario)
        }
        self._warned.update(kinds.keys())
        self._wordings = kinds | self._wordings
        return scenario, plain, summary

    def _is_of_a_drawn_fault(self, warning: str, scenario: Scenario) -> bool:
        """That one of the hunt's own faults touched nothing is no news to the user."""
        return warning.startswith("faults.") and scenario["faults"] != self._scenario["faults"]

    def _longer_budget(self, scenario: Scenario, summary: Summary) -> float | None:
        """A written budget suits the written radio. More time tells slow from stuck."""
        if summary.ended != "max_time" or _broken(summary) or not _faults_cease(scenario):
            return None
        longer = _LONGER_BUDGET * scenario["run.max_time"]
        if self._finishes_by_itself(summary.agents):
            longer += 3 * scenario["run.patience"]  # enough to notice a stall
        elif summary.outcome in SUCCESSES or self._excuse(scenario, summary):
            return None
        return min(rounded(longer, 2), 1e12)

    def _excuse(self, scenario: Scenario, summary: Summary) -> str | None:
        if summary.outcome in SUCCESSES:
            overran = summary.ended == "max_time" and self._finishes_by_itself(summary.agents)
            return UNFINISHED if overran else None
        if not _faults_cease(scenario):
            return LASTING_FAULT
        if summary.outcome == "stalled":
            return None
        if not (controls := self._controls_for(summary.survivors)):
            return TOO_FEW
        if all(control.outcome != "not_converged" for control in controls):
            return None
        return None if _error(summary) > _FAR_OFF * max(map(_error, controls)) else MISSES_ANYWAY

    def _controls_for(self, survivors: int) -> list[Summary]:
        """Crashes may leave fewer agents than a run may start with. Down to two thirds count."""
        seeds = range(1, _CONTROL_RUNS + 1)
        for size in range(survivors, survivors * 3 // 2 + 1):
            if controls := [run for seed in seeds if (run := self._control(size, seed))]:
                return controls
        return []

    def _finishes_by_itself(self, size: int) -> bool:
        control = self._control(size, seed=1)
        return control is not None and control.ended == "finished"

    def _control(self, size: int, seed: int) -> Summary | None:
        """The summary of that many agents on a clean radio, if the protocol allows that size."""
        if (size, seed) not in self._controls:
            given = self._scenario.given
            calm = {name: value for name, value in given.items() if name not in _RADIO_FAULTS}
            calm |= {"faults": [], "seed": seed, "swarm.agents": size}
            try:
                control = load_scenario(replace(self._scenario, given=calm))
            except InputError:
                return None
            self._controls[size, seed] = Summary.of(run_quickly(control).summary)
        return self._controls[size, seed]


def _broken(summary: Summary) -> str | None:
    """The invariant that broke, or the exception and its place. Nothing excuses either."""
    if summary.violations:
        return summary.violations[0].invariant
    if error := summary.error:
        places = re.findall(r'File ".*?([^/\\"]*)", line (\d+)', error.traceback)
        where = "".join(f" at {file}:{line}" for file, line in places[-1:])
        return re.split(r"[:.]", error.message)[0] + where
    return None


def _error(summary: Summary) -> float:
    error = summary.metrics.get(summary.judged_by.metric) if summary.judged_by else None
    return inf if error is None else error


def _faults_cease(scenario: Scenario) -> bool:
    """A dead agent has left the swarm, so that counts as over. So does a clock's steady drift."""
    faults = scenario["faults"]
    return all("until" in fault or fault["kind"] in ("crash", "drift") for fault in faults)
