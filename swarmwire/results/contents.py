"""A result as the files of a run folder. docs/reference/formats.md describes them."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from zlib import crc32

import numpy as np

from emulator.trace import Event
from swarmwire.results import store
from swarmwire.results.columns import text_cell, to_csv
from swarmwire.results.plain import as_json
from swarmwire.results.published import Row
from swarmwire.results.result import Result, records_of

MOST_VALUES_STORED = 100_000
_LONGEST_VALUE, _LONGEST_NAME = 10_000, 200  # characters
_MOST_LOG_CHARACTERS = 4_000_000
_NUMBERS = frozenset((int, float))  # whose repr is their JSON, at a third of the cost
_LOG_ROW = 30  # characters beside the text


def result_files(result: Result) -> dict[str, bytes | str]:
    """The summary comes last: a folder that has one is whole."""
    records, drawn = records_of(result), result.frames["agents"].tolist()
    np.savez_compressed(frames := io.BytesIO(), **result.frames)  # type: ignore[arg-type]
    files: dict[str, bytes | str] = {
        store.POSITIONS: _csv(result.table("positions")),
        store.METRICS: _csv(result.table("metrics")),
        store.FRAMES: frames.getvalue(),
    }
    if records.traffic:
        files[store.TRAFFIC] = to_csv({"agent": range(len(result.alive)), **records.traffic})
    for name, history in ((store.PUBLISHED, records.published), (store.RADIOS, records.radios)):
        if history and (rows := history.excerpt(drawn, MOST_VALUES_STORED)):
            files[name] = _published(rows)
    if logs := [list(records.logs[agent]) for agent in drawn if agent in records.logs]:
        files[store.LOGS] = _logs(logs)
    return files | {store.SUMMARY: json.dumps(result.summary, indent=2, allow_nan=False) + "\n"}


def _csv(table: Mapping[str, Any]) -> str:
    def cells(column: Any) -> Iterable[Any]:
        return column.tolist() if isinstance(column, np.ndarray) else map(text_cell, column)

    return to_csv({name: cells(column) for name, column in table.items()})


def _published(rows: Sequence[Row]) -> str:
    times, agents, names, values = zip(*rows, strict=True)
    cells = {name: text_cell(name[:_LONGEST_NAME]) for name in set(names)}
    texts = {text: _json(text) for text in {value for value in values if type(value) is str}}
    written = (texts[value] if type(value) is str else _json(value) for value in values)
    columns = times, map(str, agents), map(cells.get, names), written
    return to_csv(dict(zip(("time", "agent", "name", "value"), columns, strict=True)))


def _json(value: Any) -> str:
    """JSON starts no formula: its text is in quotes."""
    try:
        plain = as_json(value)
        is_numbers = type(plain) is list and _NUMBERS.issuperset(map(type, plain))
        text = repr(plain) if is_numbers or type(plain) in _NUMBERS else json.dumps(plain)
    except (ValueError, RecursionError):  # thousands of digits, or of levels
        return json.dumps(f"<{type(value).__name__}>")
    if len(text) <= _LONGEST_VALUE:
        return text
    return json.dumps(f"{text[:_LONGEST_VALUE]}... #{crc32(text.encode()):08x}")  # of all of it


def _logs(logs: list[list[Event]]) -> str:
    def size() -> int:
        return sum(len(line.detail) + _LOG_ROW for lines in logs for line in lines)

    while (longest := max(map(len, logs))) > 1 and size() > _MOST_LOG_CHARACTERS:
        logs = [lines[-(longest // 2) :] for lines in logs]
    rows = sorted((line for lines in logs for line in lines), key=lambda line: line.time)
    return to_csv(
        {
            "time": [line.time for line in rows],
            "agent": [line.agent for line in rows],
            "text": [text_cell(line.detail) for line in rows],
        }
    )
