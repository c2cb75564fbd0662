"""SimPy yardstick W1: unsynchronised Jacobi gossip on a random geometric graph.

One process per agent; one timeout event and one msgpack decode per delivery.
Graph construction is not timed; process start-up is.
"""

import argparse
import json
import math
import random
import time
from collections.abc import Generator

import msgpack
import numpy as np
import simpy
from scipy.spatial import cKDTree

PERIOD, MIN_DELAY, MAX_DELAY, LOSS, MEAN_DEGREE = 1.0, 0.01, 0.05, 0.1, 20


def geometric_graph(agents: int, seed: int | np.random.Generator) -> list[list[int]]:
    """Sorted neighbour lists of random points on the unit torus."""
    points = np.random.default_rng(seed).random((agents, 2))
    radius = math.sqrt(MEAN_DEGREE / (math.pi * agents))
    balls = cKDTree(points, boxsize=1.0).query_ball_point(points, radius, return_sorted=True)
    return [[j for j in ball if j != i] for i, ball in enumerate(balls)]


def run(graph: list[list[int]], rounds: int, seed: int) -> int:
    """Simulate and return the number of messages that agents read."""
    env = simpy.Environment()
    rng = random.Random(seed)
    inboxes: list[list[bytes]] = [[] for _ in graph]
    delivered = 0

    def arrive(event: simpy.Event) -> None:
        inbox, data = event.value
        inbox.append(data)

    def agent(me: int) -> Generator[simpy.Event, None, None]:
        nonlocal delivered
        inbox = inboxes[me]
        x, y = rng.random(), rng.random()
        yield env.timeout(rng.random() * PERIOD)
        for _ in range(rounds):
            for data in inbox:
                their_x, their_y = msgpack.unpackb(data)
                x += their_x
                y += their_y
            x /= len(inbox) + 1
            y /= len(inbox) + 1
            delivered += len(inbox)
            inbox.clear()
            data = msgpack.packb((x, y))
            for peer in graph[me]:
                if rng.random() >= LOSS:
                    delay = rng.uniform(MIN_DELAY, MAX_DELAY)
                    env.timeout(delay, (inboxes[peer], data)).callbacks.append(arrive)
            yield env.timeout(PERIOD)

    for me in range(len(graph)):
        env.process(agent(me))
    env.run()
    return delivered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.agents < 2 or args.rounds < 1:
        parser.error("need --agents >= 2 and --rounds >= 1")
    graph = geometric_graph(args.agents, args.seed)
    start = time.process_time()
    delivered = run(graph, args.rounds, args.seed)
    cpu_s = time.process_time() - start
    print(
        json.dumps(
            {"delivered": delivered, "cpu_s": cpu_s, "delivered_per_cpu_s": delivered / cpu_s}
        )
    )


if __name__ == "__main__":
    main()
