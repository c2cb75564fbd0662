"""A reliable link that shares its node with messages of the user's own."""

from collections import deque
from typing import Any

from protocols.link import Delivery, Link
from protocols.node import Message, Node
from protocols.wire import Encoder, decode_trusted


class TaggedLink(Link):
    """On the air its kinds are `TAG:KIND` and `TAG.ack`. Any other message goes to `mail`."""

    def __init__(self, node: Node, tag: str) -> None:
        super().__init__(node, ack=f"{tag}.ack")
        self._prefix = f"{tag}:"
        self.mail: deque[Message] = deque()

    def send(self, peer: int, kind: str, payload: Any = None) -> None:
        # A copy, since the payload waits in a queue and the caller may change it meanwhile.
        _, copy = decode_trusted(Encoder().encode(kind, payload))
        super().send(peer, self._prefix + kind, copy)

    def handle(self, message: Message) -> Delivery | None:
        if message.kind != self._ack and not message.kind.startswith(self._prefix):
            self.mail.append(message)
            return None
        delivery = super().handle(message)
        return delivery and delivery._replace(kind=delivery.kind.removeprefix(self._prefix))

    def take_mail(self) -> list[Message]:
        taken = list(self.mail)
        self.mail.clear()
        return taken


def checked_seconds(seconds: float) -> float:
    if not seconds >= 0:
        raise ValueError(f"a wait must be 0 seconds or more, not {seconds!r}")
    return seconds
