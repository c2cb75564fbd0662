"""The chain, beside the user's own messages, and with every pass numbered for its invariant."""

from collections import Counter
from collections.abc import Awaitable, Callable
from math import inf
from typing import Any, NoReturn

from protocols import chain
from protocols.node import Message, Node
from protocols.parts.tagged import TaggedLink, checked_seconds
from protocols.plane.ring import RingElection

_OWN_KINDS = (chain.COUNT, chain.TOTAL, chain.RESET)


class Chain:
    """An agent's place among its contacts, over which its work reads as straight-line code.

    With `ring`, the contacts form a circle, and the agents elect the place where it is cut.
    """

    def __init__(self, node: Node, *, ring: bool = False) -> None:
        self._link = TaggedLink(node, "chain")
        election = RingElection if ring else chain.LineElection
        self._chain = chain.Chain(node, election, link=self._link)
        self._sent: Counter[tuple[str, str]] = Counter()
        self._at_work = False

    async def run(self, work: Callable[[], Awaitable[None]]) -> NoReturn:
        """Count the agents and await `work()`. When the chain changes, drop it and begin again."""
        if not callable(work):
            raise TypeError("give chain.run an async function, as in run(work), not run(work())")

        async def one_campaign() -> None:
            self._sent.clear()
            self._at_work = True
            try:
                await work()
            finally:
                self._at_work = False

        await self._chain.run(one_campaign)

    @property
    def rank(self) -> int:
        """How many agents were counted to the left."""
        return self._counted.hop

    @property
    def size(self) -> int:
        """How many agents were counted."""
        return self._counted.size

    @property
    def left(self) -> int | None:
        """The neighbour's address, or None at the head."""
        return self._counted.left

    @property
    def right(self) -> int | None:
        """The neighbour's address, or None at the tail."""
        return self._counted.right

    def to_left(self, kind: str, body: Any = None) -> None:
        """Send reliably, without waiting. At the head it does nothing."""
        self._counted.to_left(kind, self._numbered("left", kind, body))

    def to_right(self, kind: str, body: Any = None) -> None:
        """Send reliably, without waiting. At the tail it does nothing."""
        self._counted.to_right(kind, self._numbered("right", kind, body))

    async def from_left(self, kind: str, default: Any = None) -> Any:
        """The body of the neighbour's next message of this kind. The head gets `default`."""
        if self.left is None:
            return default
        return self._opened(f"{kind} from the left", *await self._chain.from_left(kind))

    async def from_right(self, kind: str, default: Any = None) -> Any:
        """The body of the neighbour's next message of this kind. The tail gets `default`."""
        if self.right is None:
            return default
        return self._opened(f"{kind} from the right", *await self._chain.from_right(kind))

    async def sleep(self, seconds: float) -> None:
        """Wait while the chain is served. Not even a change of the chain cuts it short."""
        await self._counted.idle(checked_seconds(seconds))

    async def receive(self, timeout: float = inf) -> Message | None:
        """The next message that is not the chain's, or None after `timeout` seconds."""
        mail = self._link.mail
        await self._counted.until(lambda: bool(mail), checked_seconds(timeout))
        return mail.popleft() if mail else None

    def drain(self) -> list[Message]:
        """The messages that are not the chain's, as far as they had come by the last wait."""
        return self._link.take_mail()

    @property
    def _counted(self) -> chain.Chain:
        if not self._at_work:
            raise RuntimeError("use a Chain inside the work that you give to `await chain.run`")
        return self._chain

    def _numbered(self, side: str, kind: str, body: Any) -> tuple[int, Any]:
        if kind in _OWN_KINDS:
            raise ValueError(f"the chain itself sends {kind}: choose another kind")
        self._sent[side, kind] += 1
        return self._sent[side, kind], body

    def _opened(self, name: str, number: int, body: Any) -> Any:
        self._chain.applied(name, number)
        return body
