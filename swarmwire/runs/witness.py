"""The program of a fresh process that makes one run, and tells what happened, a line a fact.

A fact is JSON: an event as an object, or something about the run's end as a sentence.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgpack

from protocols.wire import plain
from scenarios.load import load_scenario
from swarmwire.results.result import Result
from swarmwire.runs.virtual import event_as_json, run_scenario


@dataclass(frozen=True)
class Request:
    source: str
    overrides: dict[str, Any] = field(default_factory=dict)
    hash_seed: int = 1


def _end_of(result: Result) -> Iterator[str]:
    """Causes come before their effects, since only the first difference is shown."""
    for agent, values in enumerate(result.published):
        for name, value in values.items():
            with suppress(ValueError, TypeError):  # the digest too leaves out what is not plain
                packed = msgpack.packb(value, default=plain)
                shown = msgpack.unpackb(packed, use_list=False, strict_map_key=False)
                yield f"agent {agent} last published {name} = {shown!r}"
    for agent, position in enumerate(result.positions.tolist()):
        yield f"agent {agent} ended at {position}"
    for name, metric in result.metrics.items():
        yield f"the metric {name} ended as {metric}"
    yield f"the outcome was {result.outcome}"
    yield f"the digest was {result.digest}"


def _testify(request: Request, traced: bool) -> None:
    with os.fdopen(os.dup(1), "w") as facts:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # agents may print

        def tell(fact: object) -> None:
            facts.write(json.dumps(fact) + "\n")

        result = run_scenario(
            load_scenario(request.source, request.overrides),
            on_event=(lambda event: tell(event_as_json(event))) if traced else None,
            explain=False,
        )
        for sentence in _end_of(result):
            tell(sentence)


if __name__ == "__main__":
    fields, traced = json.load(sys.stdin)
    _testify(Request(**fields), traced)
