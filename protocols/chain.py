"""Passing values out along a chain and back, and starting over when the chain changes.

Work is done in campaigns. An `Election` opens them, and `COUNT` carries each one's name from the
head, which has no left neighbour, to the tail. `Chain` is the mailbox of the current campaign.
Silence never changes the chain: a lost neighbour and a lost message sound alike.
"""

from collections.abc import Awaitable, Callable
from functools import lru_cache
from math import inf
from typing import Any, NoReturn, Protocol

from protocols.link import Delivery, Link
from protocols.node import Message, Node

CONTACTS = "contacts"
"""The sensor that reads (left address, right address), with None at an end."""
COUNT, TOTAL, RESET, AVERAGE = "COUNT", "TOTAL", "RESET", "AVERAGE"
APPLIED = "sweep.applied"
"""Published with (campaign, kind, sweep) when an agent acts on a pass of a sweep."""

Receive = Callable[[float], Awaitable[Message | None]]
"""Stands in for `Node.receive`, in an agent that also gets messages that are not the chain's."""


class _StartOver(BaseException):
    """The campaign is void. It unwinds the agent's work from wherever that is waiting."""


@lru_cache(maxsize=256)
def _awaited(kind: str, side: str) -> str:
    """One object for each phrase, since it is published at every hop and may be kept."""
    return f"{kind} from its {side} neighbour"


class Election(Protocol):
    """Decides which campaign a chain is in, by its `leave` and `join`, and where the chain ends."""

    async def settle(self) -> None:
        """Return once the agent is in a campaign, and has passed its COUNT on."""

    def hear(self, delivery: Delivery) -> None:
        """Act on one of the election's own messages, and `post` any other."""

    def start_over(self) -> None:
        """Void the campaign at every agent, and go on from the chain's `contacts`."""


class LineElection:
    """The head opens each campaign, with a random name. Others ask for one by sending `RESET`."""

    def __init__(self, node: Node, chain: "Chain") -> None:
        self._node, self._chain = node, chain
        self._joined: set[int] = set()
        self._reset_sent = False

    async def settle(self) -> None:
        chain = self._chain
        if chain.left is None:
            self._join(self._node.random.getrandbits(32), hop=0)
        self._node.publish("waiting", _awaited(COUNT, "left"))
        await chain.until(lambda: chain.campaign is not None)
        chain.to_right(COUNT, chain.hop + 1)

    def hear(self, delivery: Delivery) -> None:
        sender, kind, (campaign, value), new_session = delivery
        if new_session:
            # It may be a straggler from before a restart, which could derail a sound campaign.
            self.start_over()
        if kind == RESET:
            if not self._reset_sent:
                self.start_over()
        elif kind != COUNT:
            self._chain.post(campaign, sender, kind, value)
        elif sender == self._chain.left and campaign not in self._joined:
            self._chain.leave()
            self._join(campaign, hop=value)

    def start_over(self) -> None:
        chain = self._chain
        chain.leave()
        chain.left, chain.right = chain.contacts
        # Until the next COUNT, this one speaks for every RESET that comes from the right.
        self._reset_sent = chain.left is not None
        chain.to_left(RESET)

    def _join(self, campaign: int, hop: int) -> None:
        self._chain.join(campaign, hop)
        self._joined.add(campaign)
        self._reset_sent = False


class Chain:
    """An agent's place in a chain, over which its work reads as straight-line code."""

    def __init__(
        self,
        node: Node,
        election: Callable[[Node, "Chain"], Election] = LineElection,
        *,
        receive: Receive | None = None,
        link: Link | None = None,
    ) -> None:
        self._node, self._link = node, link or Link(node)
        self._receive: Receive = receive or node.receive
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
        self._void = self._link_is_due = False
        self._election = election(node, self)

    async def run(self, work: Callable[[], Awaitable[None]]) -> NoReturn:
        """Do `work` once in each campaign, after the count. Between campaigns, wait at no cost."""
        while True:
            self._void = False
            try:
                self._node.publish("done", False)
                await self._count()
                await work()
                self._node.publish("done", True)
                self._node.publish("waiting", None)
                while True:
                    self._serve(await self._next())
            except _StartOver:
                continue

    def to_left(self, kind: str, value: Any = None) -> None:
        if self.left is not None:
            self._link.send(self.left, kind, (self.campaign, value))

    def to_right(self, kind: str, value: Any = None) -> None:
        if self.right is not None:
            self._link.send(self.right, kind, (self.campaign, value))

    def from_left(self, kind: str) -> Awaitable[Any]:
        self._node.publish("waiting", _awaited(kind, "left"))
        return self._take(self.left, kind)

    def from_right(self, kind: str) -> Awaitable[Any]:
        self._node.publish("waiting", _awaited(kind, "right"))
        return self._take(self.right, kind)

    async def right_has_heard(self) -> None:
        """Wait until the right neighbour has acknowledged everything sent to it."""
        self._node.publish("waiting", "an ACK from its right neighbour")
        while self.right is not None and self._link.pending(self.right):
            self._serve(await self._next())

    async def until(self, condition: Callable[[], bool], timeout: float = inf) -> None:
        """Serve the link. The condition is tested whenever `receive` returns."""
        deadline, in_time = self._node.now + timeout, True
        while in_time and not condition():
            in_time = self._serve(await self._next(deadline))

    async def idle(self, seconds: float) -> None:
        """Let time pass while the link is served. Not even a reset cuts it short."""
        until = self._node.now + seconds
        while self._serve(await self._next(until), unwind=False):
            pass
        if self._void:
            raise _StartOver

    def applied(self, kind: str, sweep: int) -> None:
        self._node.publish(APPLIED, (self.campaign, kind, sweep))

    async def accumulate_by_averaging(self, step: complex, rounds: int) -> complex:
        """The sum of the steps from the head to here, without a sweep: the consensus alternative.

        Each round, an agent takes the mean of what its two neighbours' sums imply for its own.
        The head holds 0. The error falls below 1% after about 4 * size**2 rounds.
        """
        total = 0j
        for _ in range(rounds):
            self.to_right(AVERAGE, (total.real, total.imag))
            self.to_left(AVERAGE, ((total - step).real, (total - step).imag))
            implied = []
            if self.left is not None:
                implied.append(complex(*await self.from_left(AVERAGE)) + step)
            if self.right is not None:
                implied.append(complex(*await self.from_right(AVERAGE)))
            if self.left is not None:
                total = sum(implied) / len(implied)
        return total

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

    async def _count(self) -> None:
        await self._election.settle()
        self.size = self.hop + 1 if self.right is None else await self.from_right(TOTAL)
        self.to_left(TOTAL, self.size)

    async def _take(self, peer: int | None, kind: str) -> Any:
        inbox = self._inbox
        while True:
            for letter in inbox:
                if letter[0] == peer and letter[1] == kind:
                    inbox.remove(letter)
                    return letter[2]
            self._serve(await self._next())

    # These two are no coroutines, because every message would resume one more of those.

    def _next(self, until: float = inf) -> Awaitable[Message | None]:
        """The next message, or None at `until` or when the link must retransmit."""
        self._link_is_due = self._link.deadline < until
        if self._link_is_due:
            until = self._link.deadline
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
            raise _StartOver
        return message is not None or self._link_is_due

    def _relink(self, left: int | None, right: int | None) -> None:
        for old in self.contacts:
            if old is not None and old not in (left, right):
                self._link.abandon(old)
        self.contacts = left, right
        self._election.start_over()
