"""Trace events as a reader sees them."""

import reprlib

from emulator.trace import Event
from scenarios.chain.messages import named_body
from swarmwire.report.kit.text import shorten
from swarmwire.results.summary import Failure

_LONGEST_BODY = 240


def stored_events(failure: Failure) -> list[Event]:
    """The events that `summary.json` holds with a violation or an error."""
    return [Event(*(event.get(name) for name in Event._fields)) for event in failure.events]


def body_text(event: Event, protocol: str) -> str:
    """A message's body or a drop's cause, on one short line."""
    detail = named_body(protocol, event.kind, event.detail) or event.detail
    if isinstance(detail, str):
        text = detail
    elif isinstance(detail, dict):
        text = " ".join(f"{name}={_BRIEF.repr(value)}" for name, value in detail.items())
    else:
        text = "" if detail in (None, [], ()) else _BRIEF.repr(detail)
    return shorten(text, _LONGEST_BODY)


class _Brief(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxdict = 12
        self.maxstring = self.maxother = 80
        self.maxlevel = 3

    def repr_float(self, value: float, level: int) -> str:
        return f"{value:.6g}"

    def repr_tuple(self, value: tuple[object, ...], level: int) -> str:
        return self.repr_list(list(value), level)  # the wire knows only one kind of sequence


_BRIEF = _Brief()
