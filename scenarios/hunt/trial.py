"""One run of a hunt, and whether it counts as a failure."""

import re
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from scenarios.errors import InputError
from scenarios.hunt.faults import NETWORK_FAULTS, Settings, rounded
from scenarios.result import SUCCESSES, Result
from scenarios.run import run_scenario
from scenarios.settings.load import load_scenario
from scenarios.settings.scenario import Scenario

_FAR_OFF = 3.0
"""An error counts when it is this many times the tolerance, and the error of every control run."""
_CONTROL_RUNS = 5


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
    """Runs variations of one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._controls: dict[tuple[int, int], dict[str, Any] | None] = {}
        self.runs = 0
        self.excused = 0
        """Runs that did not succeed, where success was not owed."""

    def failure(self, settings: Settings) -> Failure | None:
        """Run with these keys in place of those that the scenario sets."""
        scenario = load_scenario(replace(self._scenario, given=settings))
        self.runs += 1
        summary = run_quickly(scenario).summary
        if "run.max_time" not in settings and self._overran(scenario, summary):
            # It may be stuck, and the budget of a small swarm ends before that is noticed.
            longer = rounded(scenario["run.max_time"] + 3 * scenario["run.patience"], 2)
            return self.failure(settings | {"run.max_time": min(longer, 1e12)})
        signature = self._signature(scenario, summary)
        self.excused += not signature and summary["outcome"] not in SUCCESSES
        return Failure(scenario, signature, summary) if signature else None

    def _signature(self, scenario: Scenario, summary: dict[str, Any]) -> str | None:
        if summary["violations"]:
            return str(summary["violations"][0]["invariant"])
        if error := summary["error"]:
            places = re.findall(r'File ".*?([^/\\"]*)", line (\d+)', error["traceback"])
            where = "".join(f" at {file}:{line}" for file, line in places[-1:])
            return re.split(r"[:.]", error["message"])[0] + where
        if not _faults_cease(scenario):
            return None
        if summary["outcome"] == "stalled":
            return "stalled"
        if summary["outcome"] == "not_converged" and self._is_far_off(summary):
            return "not_converged"
        return None

    def _overran(self, scenario: Scenario, summary: dict[str, Any]) -> bool:
        """Whether the budget ended a protocol that finishes by itself when all is well."""
        if summary["ended"] != "max_time" or not _faults_cease(scenario):
            return False
        control = self._control(summary["agents"], seed=1)
        return control is not None and control["ended"] == "finished"

    def _is_far_off(self, summary: dict[str, Any]) -> bool:
        """Noise, a tiny swarm or a tight budget also miss the tolerance, but with no fault."""
        if summary["ended"] == "max_time" and "run.max_time" in self._scenario.given:
            return False
        error = _error(summary)
        if not _FAR_OFF * summary["judged_by"]["tolerance"] < error < inf:
            return False
        controls = (self._control(summary["survivors"], seed + 1) for seed in range(_CONTROL_RUNS))
        return all(control and error > _FAR_OFF * _error(control) for control in controls)

    def _control(self, size: int, seed: int) -> dict[str, Any] | None:
        """The summary of that many agents on a clean radio, if the protocol allows that size."""
        if (size, seed) not in self._controls:
            given = self._scenario.given
            calm = {name: value for name, value in given.items() if not name.startswith("network.")}
            calm |= {"network.delay": self._scenario["network.delay"], "faults": []}
            calm |= {"seed": seed, "swarm.agents": size}
            try:
                control = load_scenario(replace(self._scenario, given=calm))
            except InputError:
                return None
            self._controls[size, seed] = run_quickly(control).summary
        return self._controls[size, seed]


def _error(summary: dict[str, Any]) -> float:
    error = summary["metrics"].get(summary["judged_by"]["metric"])
    return inf if error is None else float(error)


def _faults_cease(scenario: Scenario) -> bool:
    """A dead agent has left the swarm, so that counts as over. So does a clock's steady drift."""
    faults = scenario["faults"]
    return all("until" in fault or fault["kind"] in ("crash", "drift") for fault in faults)
