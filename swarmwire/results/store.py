"""The run folder: claiming one, writing it, and reading it back. docs/formats.md describes it."""

import csv
import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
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
from scenarios.settings.scenario import Scenario
from scenarios.show import full_toml
from swarmwire.results.result import Result
from swarmwire.results.writing import write_atomically as write_atomically
from swarmwire.runs.conclusion import FORMAT

SUMMARY, SCENARIO, TRACE, REPORT = "summary.json", "scenario.toml", "trace.msgpack", "report.html"
_POSITIONS, _METRICS, _FRAMES = "positions.csv", "metrics.csv", "frames.npz"
_RESULTS = (SUMMARY, _POSITIONS, _METRICS, _FRAMES, TRACE, REPORT)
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
            raise _unwritable(path, error) from None
        else:
            return path


def begin_run(path: Path, scenario: Scenario, *, force: bool = False) -> None:
    """Claim a folder and store the scenario, so that even a killed run can be repeated."""
    earlier = [name for name in (*_RESULTS, SCENARIO, "inputs") if (path / name).exists()]
    if (path / "results.csv").exists():
        raise InputError("it holds a sweep", "Choose another folder with --out.", file=str(path))
    if SUMMARY not in earlier and _is_read_from(path / SCENARIO, scenario):
        problem = f"a run writes its own {SCENARIO}, which would replace the one that it reads"
        raise InputError(problem, "Choose another folder with --out.", file=str(path))
    if earlier and not force:
        what = "an earlier result" if SUMMARY in earlier else f"{earlier[0]}, which a run writes"
        fix = "Choose another folder with --out, or add --force to replace it."
        raise InputError(f"it already holds {what}", fix, file=str(path))
    try:
        path.mkdir(parents=True, exist_ok=True)
        if {SUMMARY, SCENARIO, "inputs"} <= set(earlier):
            _remove_copied_inputs(path)
        for name in _RESULTS:
            (path / name).unlink(missing_ok=True)
        write_inputs(path, scenario)
        write_atomically(path / SCENARIO, full_toml(scenario))
    except OSError as error:
        raise _unwritable(path, error) from None


def write_inputs(path: Path, scenario: Scenario) -> None:
    for name, file in scenario.files.items():
        (path / name).parent.mkdir(exist_ok=True)
        write_atomically(path / name, file.data)


def finish_run(path: Path, result: Result) -> None:
    """The summary goes last: a folder that has one is whole."""
    from swarmwire.report.run import write_run_report

    write_atomically(path / _POSITIONS, _csv(_position_columns(result)))
    write_atomically(path / _METRICS, _csv({k: v.tolist() for k, v in result.history.items()}))
    write_atomically(path / _FRAMES, _npz(result.frames))
    write_atomically(path / SUMMARY, json.dumps(result.summary, indent=2, allow_nan=False) + "\n")
    write_run_report(open_run(path))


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


def _is_read_from(file: Path, scenario: Scenario) -> bool:
    return file.is_file() and file.resolve() == Path(scenario.source).resolve()


def _remove_copied_inputs(path: Path) -> None:
    """Only those that the earlier scenario names: the user may keep other files there."""
    earlier = (path / SCENARIO).read_text("utf-8", errors="replace")
    for file in list((path / "inputs").iterdir()):
        if any(f'"inputs/{file.name}{end}' in earlier for end in '":'):
            file.unlink()
    with suppress(OSError):
        (path / "inputs").rmdir()


def _unwritable(path: Path, error: OSError) -> InputError:
    fix = "Choose another folder with --out."
    return InputError(f"cannot write a folder here ({error.strerror})", fix, file=str(path))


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
        if not isinstance(value, Real) or not isfinite(value):
            return ""
        return repr(float(value)).removesuffix(".0")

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


def _npz(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """Like `np.savez_compressed`, but with no time stamps, so that equal runs give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            content = io.BytesIO()
            np.save(content, array, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(entry, content.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()
