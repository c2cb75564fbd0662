"""The half of a chain that never waits: an agent's neighbours, its campaign and its mail.

It runs for every message, so it is compiled. chain.py has the coroutines.
"""

from collections.abc import Awaitable, Callable
from math import inf
from typing import Any, Protocol

from protocols.link import Delivery, Link
from protocols.node import Message, Node

CONTACTS = "contacts"
"""The sensor that reads (left address, right address), with None at an end."""
APPLIED = "sweep.applied"
"""Published with (campaign, kind, sweep) when an agent acts on a pass of a sweep."""

Receive = Callable[[float], Awaitable["Message | None"]]
"""Stands in for `Node.receive`, in an agent that also gets messages that are not the chain's."""


class StartOver(BaseException):
    """The campaign is void. It unwinds the agent's work from wherever that is waiting."""


class Election(Protocol):
    """Decides which campaign a chain is in, by its `leave` and `join`, and where the chain ends."""

    async def settle(self) -> None:
        """Return once the agent is in a campaign, and has passed its COUNT on."""

    def hear(self, delivery: Delivery) -> None:
        """Act on one of the election's own messages, and `post` any other."""

    def start_over(self) -> None:
        """Void the campaign at every agent, and go on from the chain's `contacts`."""


class ChainPlace:
    """To wait is `self._serve(await self._next())`, until what is wanted has come."""

    _election: Election

    def __init__(self, node: Node, link: Link, receive: Receive) -> None:
        self._node, self._link, self._receive = node, link, receive
        node.watch(CONTACTS)
        self.contacts: tuple[int | None, int | None] = node.sense(CONTACTS)
        """The neighbours. `left` and `right` are the same, except where a ring is cut."""
        self.left: int | None = self.contacts[0]
        self.right: int | None = self.contacts[1]
        self.hop = 0
        """How many agents lie to the left, by this campaign's count."""
        self.size = 1
        """How many agents this campaign counted."""
        self.campaign: int | None = None
        self._inbox: list[tuple[int, str, Any]] = []
        self._void, self._link_is_due = False, False

    def to_left(self, kind: str, value: Any = None) -> None:
        if self.left is not None:
            self._link.send(self.left, kind, (self.campaign, value))

    def to_right(self, kind: str, value: Any = None) -> None:
        if self.right is not None:
            self._link.send(self.right, kind, (self.campaign, value))

    def applied(self, kind: str, sweep: int) -> None:
        self._node.publish(APPLIED, (self.campaign, kind, sweep))

    def start_over(self) -> None:
        self._election.start_over()

    def leave(self) -> None:
        """For the election: drop the campaign. Its work is unwound when it next waits."""
        self.campaign, self._void = None, True

    def join(self, campaign: int, hop: int) -> None:
        """For the election: take part in a campaign."""
        self.campaign, self.hop = campaign, hop
        self._inbox.clear()

    def post(self, campaign: int, sender: int, kind: str, value: Any) -> None:
        """For the election: keep a message for the work, unless it is another campaign's."""
        if campaign == self.campaign:
            self._inbox.append((sender, kind, value))

    def _pick(self, peer: int | None, kind: str) -> tuple[int, str, Any] | None:
        """Take out the first that was posted of this sender and kind."""
        for letter in self._inbox:
            if letter[0] == peer and letter[1] == kind:
                self._inbox.remove(letter)
                return letter
        return None

    def _next(self, until: float = inf) -> Awaitable[Message | None]:
        """The next message, or None at `until` or when the link must retransmit."""
        deadline = self._link.deadline
        self._link_is_due = deadline < until
        if self._link_is_due:
            until = deadline
        elif until == inf:
            return self._receive(inf)
        wait = until - self._node.now
        return self._receive(wait if wait > 0.0 else 0.0)

    def _serve(self, message: Message | None, unwind: bool = True) -> bool:
        """Deal with what `_next` gave. False means that its `until` came first."""
        if message is None:
            if self._link_is_due:
                self._link.retransmit()
        elif message.kind == CONTACTS:
            self._relink(*message.body)
        elif delivery := self._link.handle(message):
            self._election.hear(delivery)
        if self._void and unwind:
            raise StartOver
        return message is not None or self._link_is_due

    def _relink(self, left: int | None, right: int | None) -> None:
        for old in self.contacts:
            if old is not None and old not in (left, right):
                self._link.abandon(old)
        self.contacts = left, right
        self._election.start_over()
