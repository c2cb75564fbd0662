"""Small protocols for the hunt to break. Each is copied beside its scenario."""

import os
import signal
from math import inf

import swarmwire


def greeted_once(swarm):
    return all(count <= 1 for count in swarm.published("greetings").values())


@swarmwire.protocol(always=[greeted_once])
async def counts_repeats(node, signal_after=inf):
    """A duplicate breaks it. From run number `signal_after` on, it is as if Ctrl-C was pressed."""
    left, right = node.sense("contacts")
    if left is None and signal_after < inf:
        os.environ["RUNS"] = str(runs := int(os.environ["RUNS"]) + 1)
        if runs >= signal_after:
            signal.raise_signal(signal.SIGINT)
    if right is not None:
        node.send(right, "HELLO")
    node.publish("done", True)
    greetings = 0
    while await node.receive():
        node.publish("greetings", greetings := greetings + 1)


async def never_repeats(node):
    """Any loss stalls it."""
    left, right = node.sense("contacts")
    if right is not None:
        node.send(right, "HELLO")
    if left is not None:
        await node.receive()


async def trusts_its_clock(node):
    """A pause makes it raise."""
    for _ in range(10):
        before = node.now
        await node.sleep(1)
        if node.now - before > 1.6:
            raise TimeoutError(f"overslept until {node.now}")


def everyone_was_heard(swarm):
    return len(swarm.published("heard")) == sum(swarm.alive)


@swarmwire.protocol(at_end=[everyone_was_heard])
async def beacons_for_ever(node):
    """Sound, given a little time after the last fault."""
    while True:
        node.broadcast("BEACON")
        await node.sleep(0.5)
        if node.drain():
            node.publish("heard", True)


async def bickers_over_repeats(node):
    """It finishes, unless a duplicate starts an endless exchange."""
    left, right = node.sense("contacts")
    if left is None:
        node.send(right, "HELLO")
    node.publish("done", True)
    await node.receive()
    while message := await node.receive():
        await node.sleep(0.5)
        node.drain()
        node.send(message.sender, "WHAT")
