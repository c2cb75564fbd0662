"""What agents broadcast. Each message starts with one integer, the news: (attempt, phase, beat)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from protocols.plane.neighbours import column
from protocols.plane.tables import Point

BEACON, CALL = "BEACON", "CALL"
"""A `Beacon`, and (news,) alone, from an agent that has nothing else to say."""
BEAT_BITS, _PHASE_BITS = 32, 8

Values = Sequence[float]
_T = TypeVar("_T")


class Beacon(NamedTuple):
    news: int
    weight: float
    """1/d in eq. 28: 1 over the sender's number of neighbours. It is 0 while it has no Psi."""
    psi1: float
    psi2: float
    value: float
    """What its neighbours take the gradient of: the density in Stage 1, its excess in Stage 3."""
    step_x: float
    step_y: float
    gap: float
    """In Stage 3, the target's local spacing at the sender's place. Otherwise 0."""
    normal: Point | None
    """Outward, from a ring agent, in the stages in which bodies move."""


class _Column(Generic[_T]):
    """One field of all the beacons. It is read out on demand, since a stage needs only a few."""

    def __init__(self, field: str) -> None:
        self._index = Beacon._fields.index(field)

    def __get__(self, heard: "Heard", _: object) -> list[_T]:
        return column(heard.beacons, self._index)


@dataclass(slots=True)
class Heard:
    """The neighbours' beacons, and the flags of `Message.audible` for each."""

    beacons: Sequence[Sequence[Any]] = ()
    audible: bytes = b""
    offsets: Sequence[complex] = ()
    """Where each sender stood, for an agent that measures distance and bearing."""

    weights = _Column[float]("weight")
    psi1s, psi2s = _Column[float]("psi1"), _Column[float]("psi2")
    values = _Column[float]("value")
    step_xs, step_ys = _Column[float]("step_x"), _Column[float]("step_y")
    gaps = _Column[float]("gap")
    normals = _Column[Point | None]("normal")


def news_of(attempt: int, phase: int) -> int:
    return (attempt << _PHASE_BITS | phase) << BEAT_BITS


def parts_of(news: int) -> tuple[int, int, int]:
    """(attempt, phase, beat)"""
    return *divmod(news >> BEAT_BITS, 1 << _PHASE_BITS), news % (1 << BEAT_BITS)
