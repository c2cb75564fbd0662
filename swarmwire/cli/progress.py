"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from swarmwire.cli.shared import say

if TYPE_CHECKING:
    from swarmwire.runs.virtual import Progress

Update = Callable[[float, str], None]
"""Takes the share that is done, and a few words on it."""
_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Update]:
    if quiet:
        yield lambda share, detail: None
    elif sys.stderr.isatty():
        with _terminal_bar(label) as update:
            yield update
    else:
        yield _at_most_every(
            _SECONDS_BETWEEN_LINES,
            lambda share, detail: say(f"{label}: {share:.0%}, {detail}", to_stderr=True),
        )


@contextmanager
def run_progress(label: str, *, quiet: bool) -> Iterator[Callable[["Progress"], None] | None]:
    with progress_bar(label, quiet=quiet) as update:

        def show(progress: "Progress") -> None:
            detail = f"{progress.virtual_time:,.0f} s, {progress.delivered:,} messages"
            update(progress.share, "recording the failure" if progress.explaining else detail)

        yield None if quiet else show


@contextmanager
def _terminal_bar(label: str) -> Iterator[Update]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,  # a drawing thread would fight the run for the interpreter
    ) as bar:
        task = bar.add_task(label, total=1.0, detail="")
        yield _at_most_every(
            0.1,
            lambda share, detail: bar.update(task, completed=share, detail=detail, refresh=True),
        )


def _at_most_every(seconds: float, update: Update) -> Update:
    last = time.monotonic()

    def throttled(share: float, detail: str) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            update(share, detail)

    return throttled
