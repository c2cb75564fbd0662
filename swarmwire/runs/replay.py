"""Running a stored run again, and finding where it first differs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgpack

from emulator.trace import Event, TraceError, read_addresses, read_trace
from protocols.wire import plain
from swarmwire.runs.conclusion import versions
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import read_input
from scenarios.inputs.toml import read_toml
from swarmwire.runs.virtual import Progress, run_scenario
from scenarios.load import load_scenario
from swarmwire.results.store import SCENARIO, TRACE, read_summary


@dataclass(frozen=True)
class Difference:
    """None on either side means that the other side has one more event."""

    number: int
    stored: Event | None
    replayed: Event | None


@dataclass(frozen=True)
class Replay:
    stored_digest: str
    digest: str
    interrupted: bool
    events_compared: int | None
    """None if the folder has no trace."""
    difference: Difference | None
    changed_versions: dict[str, tuple[str, str]]

    @property
    def same(self) -> bool:
        return self.digest == self.stored_digest and self.difference is None


def stored_events(folder: Path) -> Iterator[Event]:
    """The events of a run folder, or of a trace file."""
    with _trace_in(folder) as path:
        yield from read_trace(path)


def stored_addresses(folder: Path) -> list[int]:
    with _trace_in(folder) as path:
        return read_addresses(path)


def stored_protocol(folder: Path) -> str:
    """From the scenario, which even a killed run has. Empty for a trace on its own."""
    try:
        file = read_input((folder if folder.is_dir() else folder.parent) / SCENARIO)
        return str(read_toml(file).get("protocol", ""))
    except InputError:
        return ""


@contextmanager
def _trace_in(folder: Path) -> Iterator[Path]:
    path = folder / TRACE if folder.is_dir() else folder
    if not path.is_file():
        fix = "Name a folder that swarmwire run --trace wrote."
        raise InputError("there is no trace here", fix, file=str(folder))
    try:
        yield path
    except TraceError as error:
        raise InputError(str(error), "Record it again with --trace.", file=str(path)) from None


class _Comparison:
    def __init__(self, stored: Iterator[Event]) -> None:
        self._stored = stored
        self._pack = msgpack.Packer(default=plain).pack  # as bytes, NaN equals NaN
        self.count = 0
        self.difference: Difference | None = None
        self.ran_past_the_trace: Difference | None = None

    def compare(self, replayed: Event | None) -> None:
        if self.difference or self.ran_past_the_trace:
            return
        stored = next(self._stored, None)
        if stored is None:
            self.ran_past_the_trace = replayed and Difference(self.count + 1, None, replayed)
        elif replayed is None or self._pack(stored) != self._pack(replayed):
            self.difference = Difference(self.count + 1, stored, replayed)
        else:
            self.count += 1


def replay(
    folder: Path,
    overrides: dict[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Replay:
    summary = read_summary(folder)
    if not summary.get("replayable", True):
        why = "was interrupted" if summary["outcome"] == "interrupted" else "ran in real time"
        fix = f"Use swarmwire run {folder / SCENARIO} for a run that can."
        raise InputError(f"this run {why}, so it cannot be replayed", fix, file=str(folder))
    comparison = _Comparison(stored_events(folder)) if (folder / TRACE).is_file() else None
    result = run_scenario(
        load_scenario(folder / SCENARIO, overrides),
        on_event=comparison.compare if comparison else None,
        on_progress=on_progress,
        explain=False,
    )
    difference = None
    if comparison:
        comparison.compare(None)
        # Where the digests agree, a trace that ends early was merely cut short.
        cut_short = result.digest == summary["digest"]
        difference = comparison.difference or (None if cut_short else comparison.ran_past_the_trace)
    then, now = summary.get("versions", {}), versions()
    return Replay(
        summary["digest"],
        result.digest,
        result.outcome == "interrupted",
        comparison.count if comparison else None,
        difference,
        {name: (then[name], now[name]) for name in now if then.get(name, now[name]) != now[name]},
    )
