"""The ring of boundary agents as a chain, cut at an anchor that the agents elect.

An agent that wakes, or whose neighbours change, opens a campaign with a higher name than any it
has seen, and sends `COUNT` clockwise. A higher name swallows a lower one, as in Chang and Roberts'
election, so one `COUNT` gets all the way round. The agent that opened it is the chain's head.
"""

from collections.abc import Callable

from protocols.chain import COUNT, TOTAL, Chain, Receive
from protocols.link import Delivery
from protocols.node import Node

_TERM = 32  # a campaign's name is a term, above this many random bits


class Ring(Chain):
    """Left is anticlockwise, and right is clockwise."""

    def __init__(self, node: Node, receive: Receive) -> None:
        super().__init__(node, receive=receive)
        self._before, self._after = self.left, self.right
        self._highest_seen = self._name = 0
        self._reset()

    def start_over(self) -> None:
        """Void the campaign, at every agent of the ring."""
        self._reset()

    async def until(self, condition: Callable[[], bool]) -> None:
        """Serve the link. The condition is tested whenever `receive` returns."""
        while not condition():
            await self._listen()

    async def _count(self) -> None:
        self.size = self.hop + 1 if self.right is None else await self.from_right(TOTAL)
        self.to_left(TOTAL, self.size)

    def _accept(self, delivery: Delivery) -> None:
        sender, kind, (campaign, value), new_session = delivery
        # Even a name that is ignored counts as seen: its sender may soon be a neighbour.
        self._highest_seen = max(self._highest_seen, campaign)
        if new_session:
            self._reset()
        elif kind == COUNT:
            if sender == self._before and campaign > self._name:
                self._enter(campaign, *value)
        elif self._is_current(campaign):
            self._inbox.append((sender, kind, value))

    def _relink(self, left: int | None, right: int | None) -> None:
        for old in (self._before, self._after):
            if old is not None and old not in (left, right):
                self._link.abandon(old)
        self._before, self._after = left, right
        self._reset()

    def _reset(self) -> None:
        term = (self._highest_seen >> _TERM) + 1
        self._highest_seen = term << _TERM | self._node.random.getrandbits(_TERM)
        self._enter(self._highest_seen, 0, self._node.address)

    def _enter(self, campaign: int, hop: int, anchor: int) -> None:
        self._join(campaign, hop)
        self._name, self._void = campaign, True
        self.left = self._before if hop else None
        self.right = None if self._after == anchor else self._after
        self.to_right(COUNT, (hop + 1, anchor))
