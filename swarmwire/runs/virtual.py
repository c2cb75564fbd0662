"""Running one scenario in virtual time."""

import gc
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from math import inf, nextafter
from typing import TYPE_CHECKING, Any, BinaryIO

from emulator.ending import Ending
from emulator.radio.storm import StormLimit
from emulator.trace import Event, TraceWriter
from emulator.virtual.emulation import Emulation
from emulator.world.world import World
from scenarios.registry import prepare, spec_of
from scenarios.settings.faults import faults_of
from scenarios.settings.network import network_of
from scenarios.settings.scenario import Scenario
from scenarios.settings.spec import Setup
from swarmwire.results.plain import as_json
from swarmwire.results.result import Result
from swarmwire.results.summary import Failure, Summary
from swarmwire.runs.conclusion import conclude
from swarmwire.runs.limits import impose_limits
from swarmwire.runs.recording import Recording

if TYPE_CHECKING:
    import signal
else:
    import _signal as signal  # the wrapper's enums cost 3% of a small run

_EVENTS_BEFORE_A_FAILURE = 40
_SMALL_SWARM, _LARGE_SWARM = 64, 10_000


@dataclass(frozen=True)
class Progress:
    share: float
    """An estimate, from 0 to 1."""
    virtual_time: float
    delivered: int
    explaining: bool = False
    """The run has failed, and is being repeated to record what led up to that."""


def build_emulation(scenario: Scenario, setup: Setup) -> Emulation:
    return Emulation(
        setup.agent,
        setup.world,
        network_of(scenario),
        seed=scenario["seed"],
        faults=faults_of(scenario),
        invariants=setup.invariants,
        wake_within=scenario["swarm.wake_within"],
        storm_limit=StormLimit(
            scenario["run.max_in_flight"], is_default="run.max_in_flight" not in scenario.given
        ),
    )


def run_scenario(
    scenario: Scenario,
    *,
    trace: BinaryIO | None = None,
    on_event: Callable[[Event], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_recording: Callable[[Recording], None] | None = None,
    on_start: Callable[[Emulation], None] | None = None,
    explain: bool = True,
    film: bool = True,
    history: bool = True,
    samples: int | None = None,
) -> Result:
    """Ctrl-C gives a result that is marked `interrupted`.

    Events go to the file `trace`, or else to `on_event`. With `explain`, a run that fails is
    repeated to record the events before the failure, so that sound runs record nothing.
    Without `film`, the run is repeated if its frames or its samples are asked for. Without
    `history` there is no film either, and only the latest published values are kept.
    `samples` stands in for `run.samples`, unless a metric keeps state, which checks may read.
    """

    def once() -> tuple[Result, Sequence[int]]:
        """Also whose events would explain its failure. Nothing else keeps the engine alive."""
        setup, expected = prepare(scenario), spec.duration(scenario)
        emulation = build_emulation(scenario, setup)
        record = TraceWriter(trace, emulation.addresses).write if trace else on_event
        if record or scenario["run.audit"]:
            emulation.audit(range(setup.world.size), record)
        swarm, traffic = emulation.swarm, emulation.radio.traffic
        length = min(expected, scenario["run.max_time"])
        most = samples if samples and not setup.judge.keeps_state else scenario["run.samples"]
        quality = network_of(scenario).links
        recording = Recording(setup, emulation, most, length, quality, film=film, history=history)
        impose_limits(scenario, setup, emulation, recording.goal)

        def report_progress() -> None:
            now, share = emulation.kernel.now, setup.judge.share_done(swarm)
            if on_progress:
                share = now / expected if share is None else share
                on_progress(Progress(min(share, 1.0), now, traffic.delivered))

        emulation.on_pulse = report_progress if on_progress else None
        if on_recording:
            on_recording(recording)
        if on_start:
            on_start(emulation)
        ending = _run_until_ctrl_c(emulation)
        again = None if film else partial(run_scenario, scenario, explain=False)
        result = conclude(scenario, setup, recording, ending, started, again=again)
        if explain and ending.failure and not ending.runaway:
            return result, _witnesses(setup.world, ending.failure.agent)
        return result, ()

    started, spec, film = time.perf_counter(), spec_of(scenario), film and history
    with rare_garbage_collection():
        result, witnesses = once()
        if witnesses:
            if len(result.alive) > _LARGE_SWARM:
                gc.collect()  # or there would be two engines in memory
            failure = Summary.of(result.summary).failure
            assert failure
            events = _events_before(scenario, witnesses, failure, on_progress)
            add_events(result, events or [])
            if events is None:
                result.summary["ended"] = "interrupted"
            result.summary["wall_time"] = round(time.perf_counter() - started, 4)
    return result


def add_events(failed: Result, events: Iterable[Event]) -> None:
    """Those that led up to its failure."""
    failure = failed.summary["error"] or failed.summary["violations"][0]
    failure["events"] = [*map(event_as_json, events)]


def event_as_json(event: Event) -> dict[str, Any]:
    return dict(zip(Event._fields, map(as_json, event), strict=True))


def _witnesses(world: World, culprit: int | None) -> Sequence[int]:
    if culprit is None or world.size <= _SMALL_SWARM:
        return range(world.size)
    return [culprit, *world.hearers(culprit)]


def _events_before(
    scenario: Scenario,
    witnesses: Sequence[int],
    failure: Failure,
    on_progress: Callable[[Progress], None] | None,
) -> Iterable[Event] | None:
    """None after Ctrl-C."""
    agent, until = failure.agent, failure.time
    events: deque[Event] = deque(maxlen=_EVENTS_BEFORE_A_FAILURE)

    def keep(event: Event) -> None:
        if event.time <= until and agent in (None, event.agent, event.peer):
            events.append(event)

    emulation = build_emulation(scenario, prepare(scenario))
    emulation.audit(witnesses, keep)
    if on_progress:
        kernel, traffic = emulation.kernel, emulation.radio.traffic
        emulation.on_pulse = lambda: on_progress(
            Progress(min(kernel.now / (until or 1), 1.0), kernel.now, traffic.delivered, True)
        )
    end = min(scenario.given.get("run.max_time", inf), nextafter(until, inf))
    ending = _run_until_ctrl_c(emulation, end)
    return None if ending.reason == "interrupted" else events


@contextmanager
def rare_garbage_collection(objects: int = 1_000_000) -> Iterator[None]:
    """At its default pace the collector takes a third of a large run, and finds little.

    An agent is some forty objects that live to the end, and each collection visits the new ones.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(objects, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _run_until_ctrl_c(emulation: Emulation, max_time: float = inf) -> Ending:
    """The first Ctrl-C ends the run in good order. A second one does not wait."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return emulation.run(max_time)

    def stop(*_: object) -> None:
        emulation.interrupt()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    try:
        return emulation.run(max_time)
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
