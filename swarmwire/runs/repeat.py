"""Comparing runs that are made in fresh processes, to find where they first differ."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import Any

from scenarios.inputs.errors import InputError
from swarmwire.runs.witness import Request

# Two hash seeds put a set of two strings in the same order half of the time.
HASH_SEEDS = (1, 2, 3, 4)

Fact = dict[str, Any] | str | None
"""An event, a sentence on the run's end, or None once a run has no more to tell."""


@dataclass(frozen=True)
class Difference:
    number: int | None
    """Which event it is, from 1. None if the difference is not in an event."""
    sides: dict[str, Fact]
    """What each of the two runs did there, by the run's label."""


def check_repeats(
    source: str, overrides: dict[str, Any], on_run: Callable[[int], None] = lambda done: None
) -> Difference | None:
    """Tracing is slow, so only a pair of runs that ended differently is made again with it."""
    first, *others = (Request(source, overrides, seed) for seed in HASH_SEEDS)
    end = list(_facts(first, traced=False))
    for done, other in enumerate(others, 1):
        on_run(done)
        pair = {f"hash seed {request.hash_seed}": request for request in (first, other)}
        ends = dict(zip(pair, (end, list(_facts(other, traced=False))), strict=True))
        if at_the_end := _first_difference(ends):
            return compare_runs(pair) or at_the_end
    return None


def compare_runs(pair: dict[str, Request]) -> Difference | None:
    """The two run side by side, so nothing is stored, and both stop at the first difference."""
    one, other = (closing(_facts(request, traced=True)) for request in pair.values())
    with one as ones, other as others:
        return _first_difference(dict(zip(pair, (ones, others), strict=True)))


def _first_difference(runs: Mapping[str, Iterable[str]]) -> Difference | None:
    for number, lines in enumerate(zip_longest(*runs.values(), fillvalue="null"), 1):
        if lines[0] != lines[1]:
            facts = [json.loads(line) for line in lines]
            if not any(isinstance(fact, dict) for fact in facts):
                return Difference(None, dict(zip(runs, facts, strict=True)))
            events = (fact if isinstance(fact, dict) else None for fact in facts)
            return Difference(number, dict(zip(runs, events, strict=True)))
    return None


def _facts(request: Request, *, traced: bool) -> Generator[str, None, None]:
    with TemporaryFile("w+") as order, TemporaryFile("w+", errors="replace") as complaints:
        json.dump([asdict(request), traced], order)
        order.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "swarmwire.runs.witness"],
            stdin=order,
            stdout=subprocess.PIPE,
            stderr=complaints,
            text=True,
            env=os.environ | {"PYTHONHASHSEED": str(request.hash_seed)},
        ) as process:
            assert process.stdout
            try:
                yield from (line for line in process.stdout if line.endswith("\n"))
                status = process.wait()
            finally:
                process.kill()
        if status:
            complaints.seek(0)
            last = "".join(complaints.read().splitlines()[-1:]) or f"status {status}"
            problem = f"a fresh process could not finish this run ({last})"
            raise InputError(problem, "Try it with swarmwire run.", file=request.source)
