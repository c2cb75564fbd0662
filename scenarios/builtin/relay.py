"""The relay benchmark: a token goes out and back, with acknowledgement and retransmission."""

from math import inf

from swarmwire import Node, Swarm, protocol


def the_token_came_home(swarm: Swarm) -> bool:
    return 0 in swarm.published("sweeps_left").values()


@protocol(at_end=[the_token_came_home])
async def relay(node: Node, sweeps: int = 5, retransmit: float = 0.12) -> None:
    left, right = node.sense("contacts")
    node.publish("done", True)  # any agent may have seen the token for the last time
    seen = unacked = 0  # hops count from 1
    peer, deadline = right, inf
    if left is None:
        unacked, deadline = 1, retransmit
        node.send(peer, "TOKEN", unacked)
    while True:
        message = await node.receive(max(0.0, deadline - node.now) if unacked else inf)
        if message is not None:
            sender, kind, hop, _ = message
            if kind == "ACK":
                if hop == unacked:
                    unacked = 0
                continue
            node.send(sender, "ACK", hop)
            if hop <= seen:
                continue
            seen = hop
            if left is None:
                sweeps -= 1
                node.publish("sweeps_left", sweeps)
                if not sweeps:
                    continue
            onward = right if sender == left else left
            peer, unacked = sender if onward is None else onward, hop + 1
        node.send(peer, "TOKEN", unacked)
        deadline = node.now + retransmit
