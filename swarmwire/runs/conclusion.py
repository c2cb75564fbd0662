"""Judging a run that has ended, in whichever runtime, and gathering its `Result`."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib import metadata
from math import inf, isfinite, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.diagnosis import AgentError
from emulator.ending import Ending
from emulator.invariants import Swarm, Violation
from scenarios.settings.faults import faults_of
from scenarios.settings.scenario import Scenario
from scenarios.settings.spec import Criterion, Judge, Sample, Setup
from swarmwire.results.result import Result
from swarmwire.results.summary import FORMAT
from swarmwire.runs.arithmetic import fingerprint
from swarmwire.runs.sampling import Sampler
from swarmwire.runs.verdict import decide
from swarmwire.runs.warnings import warnings_of

_LIBRARIES = ("swarmwire", "trio", "msgpack", "numpy", "scipy", "shapely", "POT", "Pillow")
_WAITING_AGENTS_NAMED = 10


def conclude(
    scenario: Scenario,
    setup: Setup,
    swarm: Swarm,
    sampler: Sampler,
    ending: Ending,
    *,
    boundary_at_start: NDArray[np.bool_],
    replayable: bool = True,
) -> Result:
    """The summary's `wall_time` and the failure's `events` are left for the caller to fill."""
    judge, last = setup.judge, sampler.finish(ending.time)
    placed = judge.placed(swarm)
    metrics = last.metrics | judge.final(swarm, placed)
    criterion = judge.criterion(swarm, metrics)
    outcome, verdict = decide(ending, criterion, metrics, swarm.alive)
    failure, samples = ending.failure, sampler.samples
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "protocol": scenario["protocol"].removeprefix("inputs/"),
        "seed": scenario["seed"],
        "agents": len(swarm.alive),
        "survivors": sum(swarm.alive),
        "method": setup.method,
        "senses": list(setup.senses),
        "outcome": outcome,
        "verdict": verdict,
        "ended": ending.reason,
        "digest": ending.digest,
        "digest_rule": max(ending.digests),
        "replayable": replayable and ending.reason != "interrupted",
        "virtual_time": ending.time,
        "wall_time": 0.0,
        "metrics": {name: value if isfinite(value) else None for name, value in metrics.items()},
        "judged_by": criterion
        and {name: getattr(criterion, name) for name in ("metric", "tolerance", "tracked")},
        "settled": _settled(judge, samples, criterion) if outcome == "converged" else None,
        "messages": ending.messages,
        "network": ending.network,
        "faults": _faults(scenario),
        "violations": [_located(failure, swarm)] if isinstance(failure, Violation) else [],
        "error": _located(failure, swarm) if isinstance(failure, AgentError) else None,
        "waiting": [
            {"agents": agents[:_WAITING_AGENTS_NAMED], "count": len(agents), "waits_for": what}
            for what, agents in ending.waiting.items()
        ],
        "warnings": [
            *scenario.warnings,
            *judge.warnings(),
            *warnings_of(scenario, ending, judged=bool(criterion)),
        ],
        "versions": dict(versions()),
    }
    frames = {
        "time": np.array([sample.time for sample in samples]),
        "agents": sampler.drawn,
        "positions": np.stack([sample.positions for sample in samples]),
        "alive": np.stack([sample.alive for sample in samples]),
        "boundary": boundary_at_start[sampler.drawn],
        **judge.target_arrays(),
    }
    alive, boundary = np.array(swarm.alive), setup.world.boundary()
    return Result(summary, placed, alive, boundary, swarm.values, _history(samples), frames)


@cache
def versions() -> Mapping[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"python": platform.python_version(), **libraries, "arithmetic": fingerprint()}


def _settled(
    judge: Judge, samples: Sequence[Sample], criterion: Criterion | None
) -> dict[str, float]:
    first = judge.settled_from(samples, criterion) if criterion else -1
    return {"time": samples[first].time, "messages": samples[first].counts["sent"]}


def _history(samples: Sequence[Sample]) -> dict[str, NDArray[np.float64]]:
    rows = [{"time": sample.time, **sample.counts, **sample.metrics} for sample in samples]
    names = {name: None for row in rows for name in row}
    return {name: np.array([row.get(name, nan) for row in rows], dtype=float) for name in names}


def _faults(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        {
            "kind": fault.kind,
            "at": fault.at,
            "until": fault.until if fault.until < inf else None,
            "agents": sorted(fault.agents),
        }
        for fault in faults_of(scenario)
    ]


def _located(failure: Violation | AgentError, swarm: Swarm) -> dict[str, Any]:
    address = None if failure.agent is None else swarm.addresses[failure.agent]
    return asdict(failure) | {"address": address, "events": []}
