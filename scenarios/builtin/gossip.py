"""The gossip benchmark: on its own timer, each agent averages what arrived and broadcasts."""

from swarmwire import Node


async def gossip(node: Node, rounds: int = 20, period: float = 1.0) -> None:
    x, y = node.random.random(), node.random.random()
    for _ in range(rounds):
        inbox = node.drain()
        for message in inbox:
            their_x, their_y = message.body
            x += their_x
            y += their_y
        x /= len(inbox) + 1
        y /= len(inbox) + 1
        inbox.clear()  # as the SimPy program does: they are still in the cache
        node.broadcast("XY", (x, y))
        await node.sleep(period)
    node.publish("mean", (x, y))
