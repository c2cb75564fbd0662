"""Hunting from Python."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from swarmwire.hunting.corpus import Corpus
from swarmwire.hunting.faults import FAULTS
from swarmwire.hunting.finding import HuntResult, result_of
from swarmwire.hunting.search import Hunt, budget_of
from swarmwire.hunting.sizes import SizeRange
from swarmwire.hunting.space import Space
from swarmwire.hunting.workers import batch_runner


def hunt(
    scenario: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    examples: int | None = None,
    seconds: float | None = None,
    faults: Iterable[str] = FAULTS,
    agents: SizeRange = None,
    corpus: str | PathLike[str] | None = None,
    jobs: int = 1,
    out: str | PathLike[str] | None = None,
    force: bool = False,
) -> HuntResult:
    """Search for faults that break a protocol, and shrink them to the smallest case.

    It tries at most so many `examples`, for at most so many `seconds`, or else 200 examples.
    `overrides` are as for `run`, and are never varied. `agents` is a size or (least, most).
    Earlier failures in the folder `corpus` are tried first, and a new one is saved there.
    Bad input raises `InputError`. A failure is an outcome, and is not raised.
    """
    if not isinstance(overrides or {}, Mapping):
        raise InputError("it is not a mapping", 'Write {"network.loss": 0.3}.', key="overrides")
    given, budget = dict(overrides or {}), budget_of(examples, seconds)
    try:  # as a file, a function starts afresh in each run, and so do its checks' variables
        loaded = load_scenario(scenario, given, portable=True)
    except InputError:
        if out is not None or jobs != 1:  # a folder and workers cannot do without the file
            raise
        loaded = load_scenario(scenario, given, portable=False)
    space = Space(loaded, faults, agents, fixed=given)
    search = Hunt(space, corpus=None if corpus is None else Corpus(Path(corpus), space))
    with ExitStack() as stack:
        run_batch, folder = stack.enter_context(batch_runner(search.trials, jobs, None)), None
        if out is not None:
            from swarmwire.hunting.folder import HuntFolder  # reports are slow to import

            folder = stack.enter_context(HuntFolder(Path(out)))
            folder.claim(loaded, force=force)
            search.keep = folder.save
        if search.search(budget[0], run_batch, seconds=budget[1]):
            search.shrink(run_batch=run_batch)
        result = result_of(search, given)
        if folder:
            folder.finish(result.summary)
    return result
