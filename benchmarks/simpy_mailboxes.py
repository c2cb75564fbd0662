"""The gossip workload in SimPy, specialised by hand with our timestamped mailboxes.

It has no faults, digest, counters or invariants, and one draw decides both loss and delay. It
shows how much of our gain comes from the mailboxes, and not from trio.
"""

import random
from bisect import bisect_left
from collections.abc import Generator
from typing import Any

import msgpack
import simpy

from benchmarks.simpy_gossip import LOSS, MAX_DELAY, MIN_DELAY, PERIOD


def run(graph: list[list[int]], rounds: int, seed: int) -> int:
    """Simulate and return the number of messages that agents read."""
    env, draw, pack = simpy.Environment(), random.Random(seed).random, msgpack.Packer().pack
    mailboxes: list[list[tuple[Any, ...]]] = [[] for _ in graph]
    stretch = (MAX_DELAY - MIN_DELAY) / (1 - LOSS)
    delivered = 0

    def agent(own: list[Any], others: list[list[Any]]) -> Generator[simpy.Event, None, None]:
        nonlocal delivered
        x, y = draw(), draw()
        yield env.timeout(draw() * PERIOD)
        for _ in range(rounds):
            own.sort()
            count = bisect_left(own, (env.now,))
            for _, (their_x, their_y) in own[:count]:
                x += their_x
                y += their_y
            del own[:count]
            delivered += count
            x, y = x / (count + 1), y / (count + 1)
            body, latest = msgpack.unpackb(pack((x, y)), use_list=False), env.now + MAX_DELAY
            for mailbox in others:
                if (chance := draw()) < 1 - LOSS:
                    mailbox.append((latest - chance * stretch, body))
            yield env.timeout(PERIOD)

    for own, neighbours in zip(mailboxes, graph, strict=True):
        env.process(agent(own, [mailboxes[other] for other in neighbours]))
    env.run()
    return delivered
