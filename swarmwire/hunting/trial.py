"""One run of a hunt, and whether it counts as a failure."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

from emulator.operations import NONE_BEGUN
from emulator.virtual.emulation import Emulation
from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario, varied
from scenarios.registry import spec_of
from scenarios.settings.common import default_budget
from scenarios.settings.faults import ON_MESSAGES
from scenarios.settings.network import network_of
from scenarios.settings.scenario import Scenario
from scenarios.settings.storms import is_endless, is_storm
from swarmwire.hunting.base_run import BaseRun
from swarmwire.hunting.controls import Controls, fell_short, fewest_survivors, run_quickly
from swarmwire.hunting.coverage import Coverage
from swarmwire.hunting.faults import (
    RADIO_FAULT_KEYS,
    USUAL_DELAY,
    Fault,
    Settings,
    kind_of,
    radio_faults,
    rounded,
)
from swarmwire.hunting.moments import MomentRecorder, watch_changes
from swarmwire.hunting.reaction import STAND_IN, Reaction, Trigger, reactive_storm
from swarmwire.results.result import Gist, gist_of
from swarmwire.results.summary import Summary

# Why a run counts neither as a failure nor as a success. Each follows "Not counted: 3 that".
LASTING_FAULT = "did not succeed under a fault that never ends"
TOO_FEW = "were left with too few agents"
UNFIT_SIZE = "fell short at a size that also does so with no fault"
UNFINISHED = "passed, but were still at work when their time ran out"
UNDECIDED = "were inconclusive"
NO_OPERATION = "began no operation"

_LONGER_BUDGET = 10
_OF_A_SCHEDULE = ("seed", "faults", "run.max_time")
_MOST_LOADED = 256


class Example(NamedTuple):
    settings: Settings
    watched: bool = False
    """Whether to record its moments."""
    stop: float | None = None
    """A time at which the run may be left, if all is well by then."""
    may_be_refused: bool = False
    """Whether it may be no valid scenario, such as at a size that the protocol refuses."""

    @property
    def is_stormy(self) -> bool:
        return any(map(is_storm, self.settings["faults"]))


@dataclass(frozen=True)
class Failure:
    scenario: Scenario
    signature: str
    """It is equal for runs that fail in the same way."""
    summary: dict[str, Any]
    faults: list[str]
    """The kind of each fault, those of the radio first."""
    time: float
    agent: int | None
    fell_short: bool
    """Whether it did nothing forbidden, but did not end as it should."""
    storm: Fault | None = None
    """The storm that reacts, if its faults are the strikes of one."""
    actions: Sequence[Trigger] = ()
    """What agents did again and again, and a storm could react to."""


@dataclass
class Trial:
    """All that one example showed. It is plain data, so that a worker can send it back."""

    failure: Failure | None
    excuse: str | None
    warnings: list[str]
    coverage: Coverage
    base: BaseRun | None
    """The run as a base for more faults, if it was watched and did not fail."""
    gist: Gist
    summary: Summary | None
    """Only if the run had to be excused."""
    activity: Counter[Trigger]
    """How often each kind of message was sent and, with storms or no fault, each change made."""


class Run:
    def __init__(self, scenario: Scenario, *, watched: bool = False, counted: bool = False) -> None:
        """Changes are `counted` also under storms, and with no fault."""
        since = min((fault["at"] for fault in scenario["faults"]), default=0.0)
        self.scenario, self._recorder = scenario, MomentRecorder(since) if watched else None
        self.activity: Counter[Trigger] = Counter()
        self._counts = counted or not scenario["faults"] or any(map(is_storm, scenario["faults"]))
        self._reaction, limit = None, scenario.given.get("run.max_time")
        if storm := reactive_storm(scenario["faults"]):
            self._reaction = Reaction(storm, scenario)
            scenario = with_faults(scenario, [STAND_IN | {"until": storm["until"]}], limit)
        self.result = run_quickly(scenario, self._on_start)
        if self._reaction:
            self.scenario = with_faults(scenario, self._reaction.strikes, limit)
        for kind, tally in self._emulation.radio.traffic.kinds.items():
            self.activity[kind] = tally.sent

    @cached_property
    def summary(self) -> Summary:
        return Summary.of(self.result.summary)

    def coverage(self) -> Coverage:
        return Coverage.of(self.scenario, self._emulation)

    def as_base(self) -> BaseRun | None:
        if not (self._recorder and (observations := self._recorder.observations()).moments):
            return None
        delays = self._emulation.radio.traffic.delays
        delay = median(delays or [network_of(self.scenario).delay.quantile(0.5)])
        return BaseRun(self.scenario.given, observations, delay or USUAL_DELAY)

    def _on_start(self, emulation: Emulation) -> None:
        self._emulation = emulation
        if self._recorder:
            self._recorder.watch(emulation)
        if self._reaction:
            self._reaction.watch(emulation)
        if self._counts:
            watch_changes(emulation, self._note_change)

    def _note_change(self, time: float, agent: int, change: Trigger) -> None:
        self.activity[change] += 1
        if self._reaction:
            self._reaction.note_change(time, agent, change)


class Trials:
    """Runs variations of one scenario, and judges each beside its control runs."""

    def __init__(self, scenario: Scenario, controls: Controls | None = None) -> None:
        self.scenario, self._controls = scenario, controls or Controls(scenario)
        self._calm: dict[str, Scenario] = {}
        """Loaded with no fault, by all else that an example sets."""

    def failure(self, settings: Settings) -> Failure | None:
        return self.trial(settings).failure

    def attempt(self, example: Example) -> Trial | None:
        """The result depends on nothing that was run before, so any worker gives the same."""
        settings, watched, stop, may_be_refused = example
        if not may_be_refused:
            return self._judge(self._drawn(settings), watched, stop)
        try:
            load = self._drawn if reactive_storm(settings["faults"]) else self._loaded
            return self._judge(load(settings), watched, stop)
        except InputError:
            return None

    def trial(self, settings: Settings, *, watched: bool = False) -> Trial:
        return self._judge(self._loaded(settings), watched, None)

    def _loaded(self, settings: Settings) -> Scenario:
        return load_scenario(replace(self.scenario, given=settings))

    def _drawn(self, settings: Settings) -> Scenario:
        """The hunt's own faults are valid, so only the rest is loaded, and that only once."""
        rest = {name: settings[name] for name in settings if name not in _OF_A_SCHEDULE}
        if (key := repr(rest)) not in self._calm:
            if len(self._calm) >= _MOST_LOADED:
                self._calm.clear()
            self._calm[key] = self._loaded(rest)
        calm = varied(self._calm[key], {"seed": settings["seed"]})
        return with_faults(calm, settings["faults"], settings.get("run.max_time"))

    def _judge(self, scenario: Scenario, watched: bool, stop: float | None) -> Trial:
        run, storm = None, reactive_storm(scenario["faults"])
        if stop is not None and stop < scenario["run.max_time"]:
            run = Run(with_faults(scenario, scenario["faults"], stop))
        elif storm:
            run = Run(scenario)
        if run and storm and not run.result.ok:
            limit = scenario.given.get("run.max_time")
            scenario = with_faults(scenario, run.scenario["faults"], limit)
        if not (run and run.result.ok):
            run = Run(scenario, watched=watched, counted=bool(storm))
        excuse = self._excuse(run)
        if excuse == UNFINISHED and (stalled := self._stall_after_the_limit(run.scenario)):
            run, excuse = stalled, self._excuse(stalled)
        failure = None if excuse or run.result.ok else self._failure(run, storm)
        gist = gist_of(run.result)
        warnings = [
            warning
            for warning in gist.warnings
            if warning not in scenario.warnings and not self._is_of_a_drawn_fault(warning, scenario)
        ]
        base = None if failure or excuse in (LASTING_FAULT, TOO_FEW, UNFIT_SIZE) else run.as_base()
        summary = run.summary if excuse else None
        return Trial(failure, excuse, warnings, run.coverage(), base, gist, summary, run.activity)

    def _failure(self, run: Run, storm: Fault | None) -> Failure:
        scenario, summary = self._loaded(run.scenario.given), run.summary
        kinds = [
            *radio_faults(scenario.given, self.scenario.given),
            *map(kind_of, scenario["faults"]),
        ]
        broken, signature = summary.failure, _signature(summary)
        time, agent = (broken.time, broken.agent) if broken else (summary.virtual_time, None)
        actions = [what for what, count in run.activity.items() if count > summary.agents]
        whole, is_short = run.result.summary, fell_short(summary)
        return Failure(scenario, signature, whole, kinds, time, agent, is_short, storm, actions)

    def _is_of_a_drawn_fault(self, warning: str, scenario: Scenario) -> bool:
        """That the hunt's own faults touched nothing, or everything, is no news to the user."""
        drawn = any(scenario[key] != self.scenario[key] for key in ("faults", *RADIO_FAULT_KEYS))
        return drawn and warning.startswith(("faults.", "Nobody was heard: no agent read"))

    def _excuse(self, tried: Run) -> str | None:
        controls, scenario = self._controls, tried.scenario
        if tried.result.ok:
            was_cut = gist_of(tried.result).ended == "max_time"
            control = controls.run(scenario["swarm.agents"]) if was_cut else None
            is_late = control and control.ended == "finished" and _faults_cease(scenario)
            return UNFINISHED if is_late and tried.result.outcome == "completed" else None
        if not fell_short(run := tried.summary):
            return None
        if not _faults_cease(scenario) and not run.violations:
            return LASTING_FAULT
        is_own_size, dead = run.agents == controls.own_size, run.agents - run.survivors
        if not is_own_size and controls.blame_size(run, run.agents):
            return UNFIT_SIZE
        must_survive = is_own_size and dead == 1 and run.survivors and not run.judged_by
        if dead and not must_survive:
            is_unjudged = run.outcome == "inconclusive" and run.ended != "max_time"
            is_alone = run.survivors < fewest_survivors(run)
            if is_alone or is_unjudged or controls.blame_size(run, run.survivors):
                return TOO_FEW
        if run.outcome == "inconclusive" and NONE_BEGUN in run.verdict:
            return NO_OPERATION
        return UNDECIDED if run.outcome == "inconclusive" else None

    def _stall_after_the_limit(self, scenario: Scenario) -> Run | None:
        """The scenario's time limit may end a run that is stuck before its stall is noticed."""
        longer = _LONGER_BUDGET * scenario["run.max_time"] + 3 * scenario["run.patience"]
        settings = scenario.given | {"run.max_time": min(rounded(longer, 2), 1e12)}
        run = Run(self._loaded(settings))
        return run if run.summary.outcome in ("stalled", "violated", "error") else None


def with_faults(scenario: Scenario, faults: list[Fault], max_time: float | None) -> Scenario:
    """Nothing is checked. Of all that loading works out, only the time budget depends on them."""
    keys = {"faults": faults} | ({} if max_time is None else {"run.max_time": max_time})
    changed = replace(scenario, values=scenario.values | keys, given=scenario.given | keys)
    vars(changed)["memo"] = scenario.memo  # shared, so that what a run works out is kept
    if max_time is None:
        changed.values["run.max_time"] = default_budget(changed, spec_of(changed))
    return changed


def _signature(summary: Summary) -> str:
    """The invariant that broke, the exception and its place, or else the outcome."""
    if summary.violations:
        return summary.violations[0].invariant
    if error := summary.error:
        places = re.findall(r'File ".*?([^/\\"]*)", line (\d+)', error.traceback)
        where = "".join(f" at {file}:{line}" for file, line in places[-1:])
        return re.split(r"[:.]", error.message)[0] + where
    return summary.outcome


def _faults_cease(scenario: Scenario) -> bool:
    """A crash counts as over, since the agent has left the swarm. So does a steady drift."""
    passing = ("crash", "drift", *ON_MESSAGES)
    return all(
        "until" in fault or (fault["kind"] in passing and not is_endless(fault))
        for fault in scenario["faults"]
    )
