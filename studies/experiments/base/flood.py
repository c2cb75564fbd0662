"""A flood: each agent repeats the news once, a random time of up to `jitter` after hearing it."""

import swarmwire


def reached(swarm: swarmwire.Swarm) -> float:
    return len(swarm.published("informed")) / len(swarm.alive)


def all_are_informed(swarm: swarmwire.Swarm) -> bool:
    return reached(swarm) == 1


@swarmwire.protocol(metrics=[reached], goal=all_are_informed)
async def flood(node: swarmwire.Node, source: bool = False, jitter: float = 0.0) -> None:
    node.publish("done", True)
    if not source:
        await node.receive()
    node.publish("informed", True)
    await node.sleep(jitter * node.random.random())
    node.broadcast("NEWS", bytes(100))
