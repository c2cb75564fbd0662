"""A hop gradient, trilateration and edge following, by distance alone. Points are complex."""

from cmath import rect
from itertools import combinations
from math import inf, tau

import kilobot_truth as truth

import swarmwire


@swarmwire.protocol(goal=truth.localized, metrics=truth.METRICS, at_end=[truth.walker_is_home])
async def robot(node, seed_at=(), period=0.5):
    place = complex(*seed_at) if seed_at else None
    heard = {}  # by address: hops, place, and the sum and count of the distances measured
    while True:
        for message in node.drain():
            *_, total, count = heard.get(message.sender, (0, 0))
            heard[message.sender] = (*message.body, total + message.distance, count + 1)
        hops = 0 if seed_at else 1 + min((each[0] for each in heard.values()), default=inf)
        rings = [(complex(*at), total / n) for _, at, total, n in heard.values() if at and n > 15]
        if not seed_at and spread_out([centre for centre, _ in rings]):
            place = trilaterate(place, rings)
        at = None if place is None else (place.real, place.imag)
        node.publish("hops", hops)
        node.publish("place", at)
        node.broadcast("HERE", (hops, at))
        await node.sleep(period)


def spread_out(points):  # distances from points in a row cannot tell left from right
    sides = ((b - a, c - a) for a, b, c in combinations(points, 3))
    return any(abs((u * v.conjugate()).imag) > 0.5 * abs(u * v) for u, v in sides)


def trilaterate(place, rings):
    (centre, radius), fresh = rings[0], place is None
    guesses = [centre + rect(radius, tau * step / 200) for step in range(200)] if fresh else [place]
    place = min(guesses, key=lambda p: sum((abs(p - c) - r) ** 2 for c, r in rings))
    for _ in range(30 if fresh else 2):  # move to the mean of each ring's nearest point
        place = sum(c + r * (place - c) / (abs(place - c) or 1) for c, r in rings) / len(rings)
    return place


async def walker(node, gap=0.05, speed=0.01, period=0.5):
    """Keep the group on the right, and stop on coming to the seeds for the second time."""
    await node.sleep(10)  # the gradient forms
    node.drain()
    mail, before, away, visits = [], gap, True, 0
    while visits < 2:
        await node.sleep(period)
        mail = [node.drain(), *mail[:1]]  # two rounds' worth, in case a message is lost
        if latest := {each.sender: each for batch in mail[::-1] for each in batch}:
            nearest = min(latest.values(), key=lambda message: message.distance)
            hops, distance = nearest.body[0], nearest.distance
            visits += away and hops == 0
            away = hops > 1 or (away and hops > 0)
            wanted = max(-0.5, min(0.5, (gap - distance) / 0.02))  # outwards, as a share of speed
            outwards, before = (distance - before) / (speed * period), distance
            node.drive(speed, max(-0.75, min(0.75, 0.7 * (wanted - outwards))), period)
