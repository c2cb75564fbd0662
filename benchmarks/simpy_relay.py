"""SimPy yardstick W2: a token goes out and back along a lossy chain.

Every hop is acknowledged, retransmitted on timeout and deduplicated. One process
and one Store per agent; one timeout event per delivery. Start-up is timed.
"""

import argparse
import json
import random
import time
from collections.abc import Generator
from typing import Any

import msgpack
import simpy

MIN_DELAY, MAX_DELAY, LOSS, RETRANSMIT = 0.01, 0.05, 0.1, 0.12
TOKEN, ACK = 0, 1


def run(agents: int, sweeps: int, seed: int) -> int:
    """Simulate `sweeps` round trips; return messages read (tokens, duplicates, acks)."""
    env = simpy.Environment()
    rng = random.Random(seed)
    inboxes = [simpy.Store(env) for _ in range(agents)]
    last_hop = 2 * (agents - 1) * sweeps
    delivered = 0
    finished = False

    def arrive(event: simpy.Event) -> None:
        dst, src, data = event.value
        inboxes[dst].put((src, data))

    def send(src: int, dst: int, kind: int, hop: int) -> None:
        data = msgpack.packb((kind, hop))
        if rng.random() >= LOSS:
            delay = rng.uniform(MIN_DELAY, MAX_DELAY)
            env.timeout(delay, (dst, src, data)).callbacks.append(arrive)

    def agent(me: int) -> Generator[simpy.Event, Any, None]:
        nonlocal delivered, finished
        seen = unacked = 0  # hop numbers start at 1; 0 means none
        timer: simpy.Event | None = None

        def transmit(hop: int) -> simpy.Event:
            outward = (hop - 1) // (agents - 1) % 2 == 0
            send(me, me + 1 if outward else me - 1, TOKEN, hop)
            return env.timeout(RETRANSMIT)

        if me == 0:
            unacked, timer = 1, transmit(1)
        get = inboxes[me].get()
        while True:
            yield get if timer is None else get | timer
            if not get.triggered:
                timer = transmit(unacked)
                continue
            src, data = get.value
            get = inboxes[me].get()
            delivered += 1
            kind, hop = msgpack.unpackb(data)
            if kind == TOKEN:
                send(me, src, ACK, hop)
                if hop > seen:
                    seen = hop
                    if hop == last_hop:
                        finished = True
                    else:
                        unacked, timer = hop + 1, transmit(hop + 1)
            elif hop == unacked:
                unacked, timer = 0, None

    for me in range(agents):
        env.process(agent(me))
    env.run()
    if not finished:
        raise RuntimeError("the token never came home")
    return delivered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", type=int, default=10_000)
    parser.add_argument("--sweeps", type=int, default=5, help="round trips")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.agents < 2 or args.sweeps < 1:
        parser.error("need --agents >= 2 and --sweeps >= 1")
    start = time.process_time()
    delivered = run(args.agents, args.sweeps, args.seed)
    cpu_s = time.process_time() - start
    print(
        json.dumps(
            {"delivered": delivered, "cpu_s": cpu_s, "delivered_per_cpu_s": delivered / cpu_s}
        )
    )


if __name__ == "__main__":
    main()
