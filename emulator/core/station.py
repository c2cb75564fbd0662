"""Mailboxes, and the loop that fills them. Stored digests depend on the bytes made here."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from heapq import heappop, heappush
from math import inf
from struct import Struct
from typing import Any
from zlib import crc32

from emulator.core.draws import Draws
from protocols.node import Message

Mail = tuple[float, bytes, Message]
"""When it arrives, its origin, and the message."""
ORIGIN = Struct(">dII")
"""When a message was sent, by which address, and its number there. As big-endian bytes it breaks
ties in arrival in that order, and is ready to be hashed into the reader's diary."""

origin_of = ORIGIN.pack
header_of = Struct("<dQ").pack
"""The time and the addressee of a transmission, for its sender's hash."""

_pack_time, _pack_batch = Struct("<d").pack, Struct("<Id").pack
_NEVER = -inf  # one object for all agents, so that senders find it in the cache
_FEW = 32


class Station:
    """An agent as the radio and the kernel see it: its mail, and its place in time."""

    __slots__ = (
        "_mail", "_ordered", "address", "audited", "counter", "deaf_until", "diary", "index",
        "notices", "paused_until", "received", "time", "turn", "wake_by",
    )  # fmt: skip

    def __init__(self, index: int, address: int) -> None:
        self.index, self.address = index, address
        self.time = self.paused_until = 0.0
        self.turn = self.counter = self.notices = self.received = 0
        self.audited = False
        self.wake_by = _NEVER
        """Mail that arrives before this must call `alert`."""
        self.deaf_until = inf
        """While the agent is down: when it next restarts."""
        self.diary = blake2b(digest_size=16)
        """A hash of all that the agent has read and published."""
        self._mail: list[Mail] = []
        self._ordered = 0
        """This many at the front form a heap. Senders only append."""

    def alert(self, arrival: float) -> None:
        """New mail is due before the agent would wake, or the agent is down."""
        raise NotImplementedError

    def post(self, arrival: float, origin: bytes, message: Message) -> None:
        self._mail.append((arrival, origin, message))
        if arrival < self.wake_by:
            self.alert(arrival)

    def first_arrival(self) -> float:
        mail, ordered = self._mail, self._ordered
        if len(mail) != ordered:
            if ordered < _FEW:
                mail.sort()
            else:
                fresh = mail[ordered:]
                del mail[ordered:]
                for each in fresh:
                    heappush(mail, each)
            self._ordered = len(mail)
        return mail[0][0] if mail else inf

    def first(self) -> Mail:
        self.first_arrival()
        return self._mail[0]

    def read_first(self, now: float) -> Message:
        if len(self._mail) != self._ordered:
            self.first_arrival()
        _, origin, message = heappop(self._mail)
        self._ordered -= 1
        self.received += 1
        self.diary.update(origin + _pack_time(now))
        return message

    def due(self, now: float) -> list[Mail]:
        """What has arrived, oldest first."""
        mail = self._mail
        mail.sort()
        count = self._ordered = len(mail)
        while count and mail[count - 1][0] > now:
            count -= 1
        return mail[:count]

    def read_due(self, now: float) -> list[Message]:
        due = self.due(now)
        del self._mail[: len(due)]
        self._ordered -= len(due)
        self.received += len(due)
        # A checksum of the origins, since hashing them all would cost a tenth of a gossip run.
        self.diary.update(_pack_batch(crc32(b"".join([mail[1] for mail in due])), now))
        return [mail[2] for mail in due]

    def unread(self) -> list[Mail]:
        """In no particular order."""
        return self._mail[:]

    def keep_only(self, mail: list[Mail]) -> None:
        self._mail, self._ordered = mail, 0


def scatter(
    stations: list[Station],
    receivers: Sequence[int],
    copies: Message | list[Any],
    origin: bytes,
    draws: Draws,
    loss_rate: float,
    earliest: float,
    spread: float,
    excess: Callable[[float], float],
) -> int:
    """Post one message to all, or a list of one for each. Returns how many copies are lost.

    The delay is drawn for a lost copy too, so that loss shifts no later draw.
    """
    draw, lost = draws.random, 0
    each = copies if isinstance(copies, list) else [copies] * len(receivers)
    for receiver, message in zip(receivers, each):  # noqa: B905  (a keyword is slow)
        if draw() < loss_rate:
            draw()
            lost += 1
            continue
        arrival = earliest + (spread * draw() if spread else excess(draw()))
        station = stations[receiver]
        station._mail.append((arrival, origin, message))
        if arrival < station.wake_by:
            station.alert(arrival)
    return lost
