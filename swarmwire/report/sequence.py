"""The message sequence diagram: which events the page carries. `assets/diagram.js` draws them."""

import json
import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from emulator.trace import Event, TraceError, read_trace
from scenarios.inputs.errors import InputError
from swarmwire.report.events import body_text, stored_events
from swarmwire.report.frames import Frames
from swarmwire.report.kit.markup import Html, join, json_script, tag
from swarmwire.report.kit.page import asset, callout, script
from swarmwire.report.kit.text import counted, seconds, shorten
from swarmwire.results.store import RunFolder
from swarmwire.results.summary import Summary, Violation

Row = list[Any]  # the fields of an `Event`, with its detail as text

MOST_EVENTS = 4000
_MOST_BYTES = 700_000
_OFFERED = 16
_SHOWN = 6


def diagram(
    folder: RunFolder,
    summary: Summary,
    frames: Frames,
    agents: Sequence[int],
    start: float | None,
    end: float | None,
) -> Html:
    """Empty when the folder holds no events and none were asked for."""
    trace, failure = folder.trace_path, summary.failure
    lead_up = stored_events(failure) if failure else []
    asked = bool(agents) or start is not None or end is not None
    if asked:
        _check_choice(str(folder.path), summary.agents, bool(trace or lead_up), agents, start, end)
    first, last = start or 0.0, math.inf if end is None else end
    if failure and not first <= failure.time <= last:
        failure = None

    damage: set[str] = set()

    def window() -> Iterable[Event]:
        try:
            for event in read_trace(trace) if trace else lead_up:
                if event.time > last:
                    return
                if event.time >= first:
                    yield event
        except TraceError as error:
            damage.add(str(error))

    if agents:
        leading = list(dict.fromkeys(agents))
    elif failure and (lead_up or failure.agent is not None):
        leading = _cast(failure.agent, reversed(lead_up))[:_SHOWN]
    else:
        leading = _cast(None, islice(window(), 1))
    if not leading:
        leading = [0]
    offered = _with_neighbours(leading, frames) if trace else _cast(None, lead_up) + leading
    members = set(offered)
    focus = failure.time if failure else -math.inf
    theirs = (event for event in window() if event.agent in members)
    rows, whole = _slice(theirs, focus, summary.protocol)
    warnings = [
        callout("Part of the trace cannot be read", tag("p", f"{text.capitalize()}."))
        for text in damage
    ]
    if not rows and not asked:
        return join(warnings)
    data: dict[str, Any] = {
        "events": rows,
        "agents": sorted(members),
        "shown": leading if agents or (failure and len(leading) > 1) else offered[:_SHOWN],
        "failure": None,
    }
    if failure:
        label = failure.invariant if isinstance(failure, Violation) else failure.message
        data["failure"] = {
            "time": failure.time,
            "agent": failure.agent,
            "label": shorten(label, 200),
        }
    figure = tag(
        "figure",
        asset("swarmwire.report", "sequence.html"),
        tag("figcaption", tag("b", "Message sequence"), " ", _caption(rows, bool(trace), whole)),
        json_script("events", data),
        script("swarmwire.report", "exchanges.js", "diagram.js", "sequence.js"),
        id="sequence",
    )
    return join(warnings, figure)


def _check_choice(
    where: str,
    count: int,
    recorded: bool,
    agents: Sequence[int],
    start: float | None,
    end: float | None,
) -> None:
    if not recorded:
        raise InputError("this run has no trace to draw", "Run it again with --trace.", file=where)
    for agent in agents:
        if not 0 <= agent < count:
            fix = f"Choose from 0 to {count - 1}."
            raise InputError(f"this run has no agent {agent}", fix, file=where)
    if start is not None and end is not None and start > end:
        raise InputError(f"the diagram would start at {start:g} and end at {end:g}", "Swap them.")


def _cast(protagonist: int | None, events: Iterable[Event]) -> list[int]:
    """The agents that take part, in order of appearance."""
    everyone = [protagonist, *(agent for event in events for agent in (event.agent, event.peer))]
    return [agent for agent in dict.fromkeys(everyone) if agent is not None]


def _with_neighbours(leading: list[int], frames: Frames) -> list[int]:
    """Then the agents that started nearest to the first, as they are its likely partners."""
    if not len(frames.time):
        return leading
    places = frames.positions[0]
    here = places[np.abs(frames.agents - leading[0]).argmin()]
    order = np.argsort(np.linalg.norm(places - here, axis=1), kind="stable")[:_OFFERED]
    everyone = list(dict.fromkeys([*leading, *frames.agents[order].tolist()]))
    return everyone[: max(_OFFERED, len(leading))]


def _slice(events: Iterable[Event], focus: float, protocol: str) -> tuple[list[Row], bool]:
    """A bounded run of events round the focus, as rows, and whether that is all of them."""
    kept: deque[Event] = deque(maxlen=MOST_EVENTS)
    seen = later = 0
    for event in events:
        seen += 1
        later += event.time > focus
        if len(kept) == MOST_EVENTS and later > MOST_EVENTS // 4:
            break
        kept.append(event)
    rows: deque[Row] = deque(
        [e.time, e.what, e.agent, e.peer, shorten(e.kind, 60), e.number, body_text(e, protocol)]
        for e in kept
    )
    excess = sum(map(_size, rows)) - _MOST_BYTES
    while excess > 0:
        if focus - kept[0].time > kept[-1].time - focus:
            kept.popleft()
            excess -= _size(rows.popleft())
        else:
            kept.pop()
            excess -= _size(rows.pop())
    return list(rows), len(rows) == seen


def _size(row: Row) -> int:
    text = json.dumps(row)
    return len(text) + 5 * text.count("<")  # as `json_script` will write it


def _caption(rows: list[Row], traced: bool, whole: bool) -> str:
    caption = (
        "Time runs down, one row for each event, so the spacing shows order and not duration. "
        "An arrow runs from a send to the moment when the receiver read it; a cross is a drop. "
        "Point at a message for its body. "
    )
    if not traced:
        return caption + "These are the events kept with the failure. Run with --trace for all."
    if whole:
        return caption + f"This page holds {counted(len(rows), 'event')} of the agents above."
    span = f"{seconds(rows[0][0], 4)} to {seconds(rows[-1][0], 4)}"
    return caption + (
        f"This page holds {counted(len(rows), 'event')}, from {span}; "
        "“swarmwire report” draws other agents and times from the trace."
    )
