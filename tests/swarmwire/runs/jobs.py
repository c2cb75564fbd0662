"""Protocols with goals, and with things to put in tables."""

import threading
import time

import numpy as np

import swarmwire


def all_told(swarm):
    return len(swarm.published("told")) == len(swarm.alive)


def fails(swarm):
    return "it is not so"


def hangs(swarm):
    while True:
        time.sleep(0.01)


async def tell(node):
    """Three broadcasts before the goal, and one a second for ever after."""
    node.broadcast("HI")
    await node.sleep(2)
    node.publish("told", True)
    while True:
        await node.sleep(1)
        node.broadcast("HI")
        node.drain()


async def wait(node):
    await node.sleep(1)
    node.publish("told", True)
    await node.receive()


def judged(agent, **declared):
    async def copy(node):
        await agent(node)

    return swarmwire.protocol(**declared)(copy)


told = judged(tell, goal=all_told)
missed = judged(tell, goal=fails)
lapses = judged(tell, goal=lambda swarm: all_told(swarm) and not 3 < swarm.time < 4)
lost = judged(tell, goal=lambda swarm: all_told(swarm) and swarm.time < 4)
raises_early = judged(tell, goal=lambda swarm: swarm.values[0]["told"])
raises = judged(tell, goal=lambda swarm: swarm.values[0]["never"])
forgets_all = judged(tell, goal=lambda swarm: [False for _ in swarm.alive])
forgets_return = judged(tell, goal=lambda swarm: None)
vacuous = judged(tell, goal=lambda swarm: all(swarm.published("told").values()))
looks_around = judged(tell, goal=lambda swarm: len(swarm.neighbours) < len(swarm.positions))
stuck = judged(tell, goal=hangs)
wrong_parameters = judged(tell, goal=lambda: True)
waits = judged(wait, goal=all_told)
waits_in_vain = judged(wait, goal=fails)
waits_and_breaks = judged(wait, goal=all_told, at_end=[fails])


async def diary(node):
    seen = []
    for step in range(3):
        seen.append(step)
        node.publish("seen", seen)
        node.broadcast("HI")
        node.log(f"=step {step},\n\x1b")
        await node.sleep(1)
    node.drain()
    node.publish("=odd", {"set": {2, 1}, "array": np.arange(2), "nan": float("nan")})
    node.publish("lock", threading.Lock())


async def logs_and_fails(node):
    node.log("about to fail")
    raise ValueError("no")


class TwoSends:
    left = 2

    def __call__(self, swarm, event):
        self.left -= event.what == "send"
        return self.left >= 0


class Mute:
    pass


counted = judged(tell, on_message=[TwoSends])
mute = judged(tell, on_message=[Mute])
