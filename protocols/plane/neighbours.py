"""The last beacon of each neighbour. Every copy of every beacon passes through here.

neighbours.pyx is its compiled twin. The order of the neighbours matters, since it rounds sums.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from protocols.node import Message


def column(beacons: Sequence[Sequence[Any]], field: int) -> list[Any]:
    return [beacon[field] for beacon in beacons]


class Neighbours:
    """A beacon is a message of this `kind`, and its first field is the news."""

    __slots__ = ("_kind", "_last", "_recent")

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._last: dict[int, Message] = {}
        self._recent: dict[int, Message] = {}  # those that will outlive the next expiry

    def __len__(self) -> int:
        return len(self._last)

    def __iter__(self) -> Iterator[int]:
        return iter(self._last)

    def take(self, mail: list[Message], since: int) -> tuple[int, list[Message]]:
        """Keep each sender's last beacon, unless its news is older than `since`.

        Returns the highest news of those last beacons, or 0, and the mail of other kinds.
        """
        kind = self._kind
        fresh = {message[0]: message for message in mail if message[1] == kind}
        others = [each for each in mail if each[1] != kind] if len(fresh) < len(mail) else []
        if not fresh:
            return 0, others
        news = [message[2][0] for message in fresh.values()]
        if min(news) < since:
            fresh = {sender: each for sender, each in fresh.items() if each[2][0] >= since}
        self._last.update(fresh)
        if self._recent:
            self._recent.update(fresh)
        else:
            self._recent = fresh
        return max(news), others

    def beacons(self) -> tuple[list[Any], bytes]:
        """The bodies, and the flags with which each was heard."""
        messages = self._last.values()
        return [each[2] for each in messages], bytes([each[3] for each in messages])

    def expire(self) -> None:
        """Forget those that have not been heard since the last expiry."""
        self._last, self._recent = self._recent, {}
