"""Small protocols that end, or fail to repeat, in one particular way."""

import os
import time


async def nap(node, seconds=5.0):
    await node.sleep(seconds)


async def greet(node):
    node.broadcast("HI")
    await node.receive(timeout=1)


async def count(node):
    print("an agent may print")
    for _ in range(5):
        node.broadcast("HI")
        await node.sleep(1)
    node.publish("heard", len(node.drain()))


async def unsorted(node):
    for word in {"ash", "birch", "cedar", "elm", "fir"}:
        node.broadcast("TREE", word)
    await node.receive(timeout=1)


async def late_in_a_long_message(node):
    node.broadcast("NOW", ["padding"] * 100 + [time.time_ns()])
    await node.receive(timeout=1)


async def publishes_the_time(node):
    node.publish("steady", 1)
    node.publish("now", time.time_ns())


async def kills_its_process(node):
    os._exit(7)


async def raises_at_last(node, fails=False):
    await greet(node)
    await node.sleep(1)
    if fails:
        raise ValueError("too late for the digest")
