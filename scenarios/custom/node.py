"""What a user's agent is handed in place of the runtime's own node."""

from operator import attrgetter

from protocols.node import Node


class BareNode:
    """The members of `Node` and no others. A runtime's node also knows its agent's rank.

    It holds the node's bound methods, so a call costs no more than a direct one.
    """

    __slots__ = (
        "_node", "address", "broadcast", "drain", "drive", "log", "publish", "radio", "receive",
        "send", "sense", "set_velocity", "sleep", "start_soon", "watch",
    )  # fmt: skip

    def __init__(self, node: Node) -> None:
        self._node, self.address = node, node.address
        self.send, self.broadcast = node.send, node.broadcast
        self.receive, self.drain, self.sleep = node.receive, node.drain, node.sleep
        self.sense, self.watch, self.set_velocity = node.sense, node.watch, node.set_velocity
        self.publish, self.start_soon = node.publish, node.start_soon
        self.drive, self.log, self.radio = node.drive, node.log, node.radio

    now = property(attrgetter("_node.now"))
    random = property(attrgetter("_node.random"))
    storage = property(attrgetter("_node.storage"))
