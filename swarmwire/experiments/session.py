"""Filling a claimed folder with the runs that it lacks."""

import pickle
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from scenarios.inputs.errors import InputError
from swarmwire.experiments.claim import Claim, claim
from swarmwire.experiments.executors import executor_for
from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.grid import Grid, Point
from swarmwire.experiments.manifest import Batch, Manifest
from swarmwire.experiments.remarks import warnings_of
from swarmwire.experiments.report.page import write_sweep_report
from swarmwire.experiments.row import TIMEOUT, Row
from swarmwire.experiments.table import write_results
from swarmwire.experiments.workers import Executor, Job, Lost

_LAST_SEED = 2**63 - 1
_ATTEMPTS = 3
_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass
class Tally:
    planned: int
    reused: int = 0
    ran: int = 0
    failed: int = 0
    lost: int = 0
    """Runs that have no row, because their workers kept being killed."""
    has_workers: bool = True

    @property
    def done(self) -> int:
        return self.reused + self.ran


@dataclass(frozen=True)
class Options:
    """How an experiment is carried out. None of it changes a row."""

    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False
    on_progress: Callable[[Tally], None] = lambda tally: None
    on_warning: Callable[[str], None] = lambda sentence: None


@dataclass(frozen=True)
class Session:
    claim: Claim
    tally: Tally
    executor: Executor
    timeout: float
    options: Options

    @property
    def folder(self) -> SweepFolder:
        return self.claim.folder

    def fill(self, batches: Sequence[Batch], points: Mapping[str, Point]) -> None:
        """Only a few jobs exist at a time, and each row is on disk as soon as it arrives."""
        for batch in batches:
            for seed in batch.seeds:
                if row := self._finished(batch, seed):
                    self.tally.reused += 1
                    self.tally.failed += not row.ok
        missing = self._missing(batches)
        running: dict[Future[Row], tuple[Batch, int]] = {}
        losses: Counter[tuple[str, int]] = Counter()

        def submit(batch: Batch, seed: int) -> None:
            packed = pickle.dumps(points[batch.id].scenario)
            job = Job(packed, seed, self.timeout, self.folder.manifest.versions)
            running[self.executor.submit(job)] = batch, seed

        while True:
            capacity = self.executor.capacity()
            self.tally.has_workers = capacity > 0
            for batch, seed in islice(missing, max(0, 2 * capacity + 1 - len(running))):
                submit(batch, seed)
            self.options.on_progress(self.tally)
            if not running:
                return
            for future in wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                batch, seed = running.pop(future)
                try:
                    row = self.executor.result(future)
                except Lost:
                    losses[batch.id, seed] += 1
                    if losses[batch.id, seed] < _ATTEMPTS:
                        submit(batch, seed)
                    else:
                        self.tally.lost += 1
                    continue
                self.folder.store(batch, seed, row)
                self.tally.ran += 1
                self.tally.failed += not row.ok

    def warnings(self) -> Iterator[str]:
        """Those that were not known before the runs."""
        yield from warnings_of(self.folder, known=self.claim.grid.warnings)
        if self.tally.lost:
            yield (
                f"Runs are missing ({self.tally.lost:,}): the worker of each was killed from "
                f"outside {_ATTEMPTS} times, perhaps for lack of memory. "
                "Resume, with fewer runs at once."
            )

    def _missing(self, batches: Sequence[Batch]) -> Iterator[tuple[Batch, int]]:
        """Seed by seed, so that a sweep that is stopped early has a little of every point."""
        for place in range(max(batch.count for batch in batches)):
            for batch in batches:
                if place < batch.count and not self._finished(batch, batch.seeds[place]):
                    yield batch, batch.seeds[place]

    def _finished(self, batch: Batch, seed: int) -> Row | None:
        row = self.folder.row(batch, seed)
        deserves_longer = row and row.outcome == TIMEOUT and row.wall_time < self.timeout
        return None if deserves_longer else row


@contextmanager
def session(
    path: Path,
    manifest: Manifest,
    grid: Grid,
    timeout: float,
    options: Options,
) -> Iterator[Session]:
    """Even after Ctrl-C, the table and the report show every run that has finished."""
    tally = Tally(manifest.runs)
    with (
        executor_for(options.jobs, options.scheduler) as executor,
        claim(path, manifest, grid, force=options.force) as claimed,
    ):
        write_results(claimed.folder)
        try:
            yield Session(claimed, tally, executor, timeout, options)
            if not tally.lost:
                claimed.complete()
        finally:
            write_results(claimed.folder)
            write_sweep_report(claimed.folder)


def seeds_of(point: Point, count: int, skipped: int = 0) -> range:
    """Seeds count up from the scenario's own."""
    first = point.scenario["seed"] + skipped
    if first + count - 1 > _LAST_SEED:
        raise InputError("the seeds would pass 2⁶³", "Start from a lower seed.", key="seed")
    return range(first, first + count)
