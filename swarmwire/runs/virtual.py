"""Running one scenario in virtual time."""

import gc
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import isfinite
from typing import Any, BinaryIO

from emulator.diagnosis import CheckError, describe_check
from emulator.digest import RULE
from emulator.ending import Ending
from emulator.trace import Event, TraceWriter
from emulator.virtual.emulation import Emulation
from scenarios.registry import spec_of
from scenarios.settings.faults import faults_of
from scenarios.settings.network import network_of
from scenarios.settings.scenario import Scenario
from scenarios.settings.spec import Setup
from swarmwire.results.result import Result
from swarmwire.runs.conclusion import conclude
from swarmwire.runs.sampling import Sampler

_EVENTS_BEFORE_A_FAILURE = 40
_SMALL_SWARM = 64


@dataclass(frozen=True)
class Progress:
    share: float
    """An estimate, from 0 to 1."""
    virtual_time: float
    delivered: int
    explaining: bool = False
    """The run has failed, and is being repeated to record what led up to that."""


def build_emulation(scenario: Scenario, setup: Setup, *, batched: bool = True) -> Emulation:
    emulation = Emulation(
        setup.agent,
        setup.world,
        network_of(scenario),
        seed=scenario["seed"],
        faults=faults_of(scenario),
        invariants=setup.invariants,
        wake_within=scenario["swarm.wake_within"],
        batched=batched,
        most_in_flight=scenario["run.max_in_flight"],
    )
    emulation.stall_after(scenario["run.patience"], setup.progress)
    return emulation


def run_scenario(
    scenario: Scenario,
    *,
    trace: BinaryIO | None = None,
    on_event: Callable[[Event], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    explain: bool = True,
    batched: bool = True,
    digest_rule: int = RULE,
) -> Result:
    """Ctrl-C gives a result that is marked `interrupted`.

    Events go to the file `trace`, or else to `on_event`. With `explain`, a run that fails is
    repeated to record the events before the failure, so that sound runs record nothing.
    """
    started, spec = time.perf_counter(), spec_of(scenario)
    with rare_garbage_collection():
        setup, expected = spec.prepare(scenario), spec.duration(scenario)
        emulation = build_emulation(scenario, setup, batched=batched)
        record = TraceWriter(trace, emulation.addresses).write if trace else on_event
        if record or scenario["run.audit"]:
            emulation.audit(range(setup.world.size), record)
        swarm, traffic = emulation.swarm, emulation.radio.traffic
        sampler = Sampler(setup.judge, swarm, traffic, scenario["run.samples"])
        sampler.follow(emulation, min(expected, scenario["run.max_time"]))

        def report_progress() -> None:
            now, share = emulation.kernel.now, setup.judge.share_done(swarm)
            if on_progress:
                share = now / expected if share is None else share
                on_progress(Progress(min(share, 1.0), now, traffic.delivered))

        emulation.on_pulse = report_progress if on_progress else None
        boundary = setup.world.boundary()
        with _stopping_on_ctrl_c(emulation):
            ending = emulation.run(scenario["run.max_time"])
        ending = replace(ending, digests={digest_rule: ending.digests[digest_rule]})
        result = despite_a_stuck_metric(
            partial(conclude, scenario, setup, swarm, sampler, boundary_at_start=boundary), ending
        )
        failure = result.summary["error"] or next(iter(result.summary["violations"]), None)
        if failure and explain and not ending.runaway and ending.failure:
            events = _events_before(scenario, setup, failure, on_progress)
            failure["events"] = events or []
            if events is None:
                result.summary["ended"] = "interrupted"
    result.summary["wall_time"] = round(time.perf_counter() - started, 4)
    return result


def despite_a_stuck_metric(judge: Callable[[Ending], Result], ending: Ending) -> Result:
    """A metric may first hang in the last sample. It is not called again."""
    try:
        return judge(ending)
    except CheckError as error:
        if ending.failure or ending.reason == "interrupted":
            return judge(ending)
        return judge(replace(ending, reason="failed", failure=describe_check(ending.time, error)))


def event_as_json(event: Event) -> dict[str, Any]:
    return {name: _as_json(value) for name, value in event._asdict().items()}


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(entry) for entry in value]
    if isinstance(value, float) and not isfinite(value):
        return repr(value)
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def _events_before(
    scenario: Scenario,
    failed: Setup,
    failure: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None,
) -> list[dict[str, Any]] | None:
    """None after Ctrl-C."""
    agent, until, size = failure["agent"], failure["time"], failed.world.size
    events: deque[Event] = deque(maxlen=_EVENTS_BEFORE_A_FAILURE)

    def keep(event: Event) -> None:
        if event.time <= until and agent in (None, event.agent, event.peer):
            events.append(event)

    emulation = build_emulation(scenario, spec_of(scenario).prepare(scenario))
    everyone = agent is None or size <= _SMALL_SWARM
    emulation.audit(range(size) if everyone else [agent, *failed.world.hearers(agent)], keep)
    if on_progress:
        kernel, traffic = emulation.kernel, emulation.radio.traffic
        emulation.on_pulse = lambda: on_progress(
            Progress(min(kernel.now / (until or 1), 1.0), kernel.now, traffic.delivered, True)
        )
    with _stopping_on_ctrl_c(emulation):
        ending = emulation.run(scenario["run.max_time"])
    return None if ending.reason == "interrupted" else [event_as_json(event) for event in events]


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """At its default pace the collector takes a third of a large run, and finds little."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _stopping_on_ctrl_c(emulation: Emulation) -> Iterator[None]:
    """The first Ctrl-C ends the run in good order. A second one does not wait."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def stop(*_: object) -> None:
        emulation.interrupt()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
