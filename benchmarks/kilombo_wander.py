"""Our side of `python -m benchmarks.kilombo`, in millimetres. kilombo_wander.c is Kilombo's."""

from math import inf, radians

RADIUS, SPEED, TURN = 17.0, 7.0, radians(13)
PERIOD = 15 / 31  # of a Kilobot's ticks
# A Kilobot turns about one of its legs, so its centre follows an arc.
COURSES = ((SPEED, 0.0), (RADIUS * TURN, TURN), (RADIUS * TURN, -TURN))


async def wander(node, seconds):
    while node.now < seconds:
        nearest = inf
        for message in node.drain():
            if message.distance < nearest:
                nearest = message.distance
        node.drive(*node.random.choice(COURSES))
        node.broadcast("HELLO")
        await node.sleep(PERIOD)
    node.drive(0, 0)
