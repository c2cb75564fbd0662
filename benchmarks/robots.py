"""The gossip benchmark on the move: twice a second, each robot also picks a new course."""

from math import cos, sin, tau

SPEED, PERIOD = 0.2, 0.5


async def robot(node, unicycle=False, rounds=20):
    x, y = node.random.random(), node.random.random()
    heading = node.random.uniform(0, tau)
    for _ in range(rounds):
        inbox = node.drain()
        for message in inbox:
            their_x, their_y = message.body
            x += their_x
            y += their_y
        x /= len(inbox) + 1
        y /= len(inbox) + 1
        inbox.clear()
        node.broadcast("XY", (x, y))
        turn = node.random.uniform(-1, 1)
        if unicycle:
            node.drive(SPEED, turn, PERIOD)
        else:
            heading += turn * PERIOD
            node.set_velocity((SPEED * cos(heading), SPEED * sin(heading)), PERIOD)
        await node.sleep(PERIOD)
