"""The ring of boundary agents as a chain, cut at an anchor that the agents elect.

An agent that wakes, or whose neighbours change, opens a campaign with a higher name than any it
has seen, and sends `COUNT` clockwise. A higher name swallows a lower one, as in Chang and Roberts'
election, so one `COUNT` gets all the way round. The agent that opened it is the chain's head.
"""

from protocols.chain import COUNT, Chain
from protocols.link import Delivery
from protocols.node import Node

_TERM = 32  # a campaign's name is a term, above this many random bits


class RingElection:
    """Left is anticlockwise, and right is clockwise."""

    def __init__(self, node: Node, chain: Chain) -> None:
        self._node, self._chain = node, chain
        self._highest_seen = self._campaign = 0
        self.start_over()

    async def settle(self) -> None:
        """An agent is always in some campaign, if only its own, and has passed COUNT on."""

    def hear(self, delivery: Delivery) -> None:
        sender, kind, (campaign, value), new_session = delivery
        # Even a name that is ignored counts as seen: its sender may soon be a neighbour.
        self._highest_seen = max(self._highest_seen, campaign)
        if new_session:
            self.start_over()
        elif kind != COUNT:
            self._chain.post(campaign, sender, kind, value)
        elif sender == self._chain.contacts[0] and campaign > self._campaign:
            self._enter(campaign, *value)

    def start_over(self) -> None:
        term = (self._highest_seen >> _TERM) + 1
        self._highest_seen = term << _TERM | self._node.random.getrandbits(_TERM)
        self._enter(self._highest_seen, 0, self._node.address)

    def _enter(self, campaign: int, hop: int, anchor: int) -> None:
        chain, self._campaign = self._chain, campaign
        before, after = chain.contacts
        chain.leave()
        chain.join(campaign, hop)
        chain.left, chain.right = before if hop else None, None if after == anchor else after
        chain.to_right(COUNT, (hop + 1, anchor))
