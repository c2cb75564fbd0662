"""Trickle (RFC 6206) spreads a version number, and falls nearly silent once all agree."""

from math import inf

import swarmwire


def updated(swarm):
    """The share of living agents that hold the new version."""
    return sum(version == 1 for version in swarm.published("version").values()) / sum(swarm.alive)


def all_updated(swarm):
    return updated(swarm) == 1


@swarmwire.protocol(goal=all_updated, metrics=[updated])
async def trickle(node, i_min=1.0, doublings=5, k=1, source=False, release_at=100.0):
    version, interval = node.storage.get("version", 0), i_min
    release = release_at if source and version == 0 else inf
    node.publish("version", version)
    while True:
        heard, end = 0, node.now + interval
        speak = end - node.random.uniform(0, interval / 2)  # the first half is for listening
        while True:
            wake = min(speak, end, release)
            message = await node.receive(timeout=max(0, wake - node.now))
            if message and message.body == version:
                heard += 1
            elif message or wake == release:  # an inconsistency, or the source's own news
                theirs = message.body if message else 1
                if theirs > version:
                    node.storage["version"] = version = theirs
                    node.publish("version", version)
                    release = inf
                if interval > i_min:
                    interval = i_min
                    break
            elif wake == speak:
                speak = inf
                if heard < k:
                    node.broadcast("VERSION", version)
            else:
                interval = min(2 * interval, i_min * 2**doublings)
                break
