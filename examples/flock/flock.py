"""Unicycles flock by the distance and bearing of messages, with no compass and no position.

If I see you at bearing a, and you tell me that you see me at b, you head a + π − b from my heading.
"""

from cmath import phase, rect
from math import pi

import numpy as np

import swarmwire


def order(swarm):
    """1 if all head the same way, and near 0 if they head anywhere."""
    return abs(np.exp(1j * swarm.headings).mean())


def aligned(swarm):
    return order(swarm) > 0.9


@swarmwire.protocol(goal=aligned, metrics=[order])
async def bird(node, speed=0.2, spacing=0.6, wander=0.15, period=0.5):
    while True:
        seen, pull = {}, 1 + 0j  # in the body's frame, where 1 is straight ahead
        for message in node.drain():
            seen[message.sender] = message.bearing
            if node.address in message.body:
                pull += rect(1, message.bearing + pi - message.body[node.address])
            # Away from those nearer than `spacing`, and gently towards the others.
            spring = message.distance / spacing - 1
            pull += rect(spring * (2 if spring < 0 else 0.1), message.bearing)
        node.broadcast("SEEN", seen)
        turn = 0.5 * phase(pull) + node.random.gauss(0, wander)
        node.drive(speed, max(-2, min(2, turn)))
        await node.sleep(period)
