"""The run folder: claiming one, writing it, and reading it back. docs/formats.md describes it."""

import csv
import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, nan
from numbers import Real
from pathlib import Path
from types import UnionType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import decode, read_input
from swarmwire.results import writing
from swarmwire.results.owned import OwnedFolder, unwritable
from swarmwire.results.result import Result
from swarmwire.results.summary import FORMAT

SUMMARY, SCENARIO, TRACE, REPORT = "summary.json", "scenario.toml", "trace.msgpack", "report.html"
_POSITIONS, _METRICS, _FRAMES = "positions.csv", "metrics.csv", "frames.npz"
RESULTS = (SUMMARY, _POSITIONS, _METRICS, _FRAMES, TRACE, REPORT)
_SUMMARY_TYPES: dict[str, type | UnionType] = {
    **dict.fromkeys(("name", "protocol", "method", "outcome", "verdict", "ended", "digest"), str),
    **dict.fromkeys(("seed", "agents", "survivors", "replayable"), int),
    **dict.fromkeys(("metrics", "messages", "network", "versions"), dict),
    **dict.fromkeys(("faults", "violations", "waiting", "warnings"), list),
    **dict.fromkeys(("judged_by", "settled", "error"), dict | None),
    "virtual_time": int | float,
}
_FRAME_ARRAYS = ("time", "agents", "positions", "alive", "boundary")
_RUN_AGAIN = "Run the folder's scenario.toml again, into a new folder."


@dataclass(frozen=True, eq=False)
class RunFolder:
    path: Path
    summary: dict[str, Any]
    scenario_text: str
    metrics: dict[str, NDArray[np.float64]]
    positions: dict[str, NDArray[np.float64]]
    frames: dict[str, NDArray[Any]]
    trace_path: Path | None


def new_folder(name: str) -> Path:
    """Make runs/NAME, or else the first free one of runs/NAME-2, runs/NAME-3 and so on."""
    number = 1
    while True:
        path = Path("runs") / (name if number == 1 else f"{name}-{number}")
        try:
            path.mkdir(parents=True)
        except FileExistsError:
            number += 1
        except OSError as error:
            raise unwritable(path, error) from None
        else:
            return path


def result_files(result: Result) -> dict[str, bytes]:
    """The summary comes last: a folder that has one is whole."""
    frames = io.BytesIO()
    np.savez_compressed(frames, **result.frames)  # type: ignore[arg-type]
    return {
        _POSITIONS: _csv(_position_columns(result)).encode(),
        _METRICS: _csv({name: values.tolist() for name, values in result.history.items()}).encode(),
        _FRAMES: frames.getvalue(),
        SUMMARY: (json.dumps(result.summary, indent=2, allow_nan=False) + "\n").encode(),
    }


def store_report(path: Path, document: str) -> Path:
    folder = OwnedFolder(path, "run")
    if folder.has_record:
        folder.write(REPORT, document)
    else:  # a draft, or a folder from before there were records
        writing.write_atomically(path / REPORT, document)
    return path / REPORT


# The next three stay only until their users have moved to `store_report` and `RunWriter`.
_begun: dict[Path, Any] = {}


def write_atomically(path: Path, data: Any) -> None:
    if path.name == REPORT:
        store_report(path.parent, data)
    else:
        writing.write_atomically(path, data)


def begin_run(path: Path, scenario: Any, *, force: bool = False) -> None:
    from swarmwire.results.run_writer import RunWriter

    _begun[path] = RunWriter(path, scenario, force=force)


def finish_run(path: Path, result: Result) -> None:
    from swarmwire.report.run import write_run_report

    _begun.pop(path).finish(result, write_run_report)


def read_summary(path: Path) -> dict[str, Any]:
    if not (path / SUMMARY).is_file():
        if (path / SCENARIO).is_file():
            raise InputError("its run never ended", _RUN_AGAIN, file=str(path))
        fix = "Name a folder that swarmwire run wrote."
        raise InputError(f"it is no run folder, as it has no {SUMMARY}", fix, file=str(path))
    file = read_input(path / SUMMARY)
    try:
        summary: dict[str, Any] = json.loads(decode(file))
        newer = summary["format"] > FORMAT
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError("it is damaged", _RUN_AGAIN, file=file.name) from None
    if newer:
        problem = f"format {summary['format']} is from a newer swarmwire"
        raise InputError(problem, "Upgrade swarmwire.", file=file.name)
    for key, kind in _SUMMARY_TYPES.items():
        if key not in summary or not isinstance(summary[key], kind):
            raise InputError("it is missing or damaged", _RUN_AGAIN, file=file.name, key=key)
    return summary


def open_run(path: Path) -> RunFolder:
    summary = read_summary(path)
    try:
        with np.load(path / _FRAMES, allow_pickle=False) as arrays:
            frames = {name: arrays[name] for name in dict.fromkeys([*arrays, *_FRAME_ARRAYS])}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError("it is missing or damaged", _RUN_AGAIN, file=str(path / _FRAMES)) from None
    return RunFolder(
        path,
        summary,
        decode(read_input(path / SCENARIO)),
        _read_columns(path / _METRICS, "time"),
        _read_columns(path / _POSITIONS, "x"),
        frames,
        path / TRACE if (path / TRACE).is_file() else None,
    )


def _position_columns(result: Result) -> dict[str, Sequence[Any]]:
    size, dimensions = result.positions.shape
    columns: dict[str, Sequence[Any]] = {"agent": range(size)}
    columns |= dict(zip("xy", result.positions.T.tolist(), strict=False))
    columns |= {"alive": result.alive.tolist(), "boundary": result.boundary.tolist()}
    for name in ("psi1", "psi2")[:dimensions]:
        columns[name] = [values.get(name) for values in result.published]
    return columns


def _csv(columns: Mapping[str, Iterable[Any]]) -> str:
    def cell(value: Any) -> str:
        try:
            known = isinstance(value, Real) and isfinite(value)
        except OverflowError:  # an integer that no float can hold
            known = False
        return repr(float(value)).removesuffix(".0") if known else ""

    rows = (",".join(map(cell, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"


def _read_columns(path: Path, needed: str) -> dict[str, NDArray[np.float64]]:
    file = read_input(path)
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(decode(file))))
        values = np.array([[float(cell) if cell else nan for cell in row] for row in rows])
        header.index(needed)
        return dict(zip(header, values.reshape(len(rows), len(header)).T, strict=True))
    except (ValueError, csv.Error):
        problem = "it is not as swarmwire wrote it; a spreadsheet may have saved it"
        raise InputError(problem, _RUN_AGAIN, file=file.name) from None
