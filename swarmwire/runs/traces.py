"""A run folder's trace, with its errors put as bad input."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from emulator.trace import Event, TraceError, read_addresses, read_trace
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import read_input
from scenarios.inputs.toml import read_toml
from swarmwire.results.store import SCENARIO, TRACE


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
