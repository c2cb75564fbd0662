"""Races on which the hunt was tuned. Three agents share a room, and `repaired` takes the bug out.

With its bug, each runs in the first release too.
"""

from math import inf

import swarmwire


async def mail_until(node, time):
    while message := await node.receive(max(time - node.now, 0)):
        yield message


def one_chair(swarm):
    return len(swarm.published("chair")) <= 1


@swarmwire.protocol(always=[one_chair])
async def forgotten_pledge(node, repaired=False):
    """Lost state: who restarts after pledging can pledge again."""
    node.publish("done", True)
    memory = node.storage if repaired else {}

    def answer(message):
        if message.kind == "RUN" and memory.setdefault("pledge", message.sender) == message.sender:
            node.send(message.sender, "PLEDGE")

    async for message in mail_until(node, node.random.uniform(0.5, 2)):
        answer(message)
    if memory.setdefault("pledge", node.address) == node.address:
        node.broadcast("RUN")
        async for message in mail_until(node, node.now + 0.2):
            if message.kind == "PLEDGE":
                node.publish("chair", True)
    async for message in mail_until(node, inf):
        answer(message)


def one_outcome(swarm):
    return not swarm.published("committed").keys() & swarm.published("aborted").keys()


@swarmwire.protocol(always=[one_outcome])
async def vote_after_the_timeout(node, repaired=False):
    """A late timeout: a last vote that comes while the abort is being logged still commits."""
    node.publish("done", True)
    votes = set()

    def handle(message, is_open):
        if message.kind == "PREPARE":
            node.send(message.sender, "YES")
        elif message.kind == "YES" and is_open:
            votes.add(message.sender)
            if len(votes) == 2:
                node.publish("committed", True)

    async for message in mail_until(node, 1):
        handle(message, False)
    node.broadcast("PREPARE")
    async for message in mail_until(node, node.now + 1):
        handle(message, True)
    if len(votes) < 2:
        node.publish("aborted", True)
        async for message in mail_until(node, node.now + 0.03):
            handle(message, not repaired)
    async for message in mail_until(node, inf):
        handle(message, False)


def paid_once(swarm):
    return all(len(paid) == len(set(paid)) for paid in swarm.published("paid").values())


@swarmwire.protocol(always=[paid_once])
async def short_memory(node, repaired=False):
    """Duplicates: only the last six payments are recognized."""
    node.publish("done", True)
    paid = ()
    for turn in range(7):
        if turn < 6:
            node.broadcast("PAY", node.random.getrandbits(48))
        async for message in mail_until(node, node.now + 0.4 if turn < 6 else inf):
            if message.body not in (paid if repaired else paid[-6:]):
                node.publish("paid", paid := (*paid, message.body))


def whole_versions(swarm):
    return all(label == data for label, data in swarm.published("installed").values())


@swarmwire.protocol(always=[whole_versions])
async def overtaken_seal(node, repaired=False):
    """Reordering: a seal that falls between the next version's label and data mixes the two."""
    node.publish("done", True)
    labels, data = {}, {}
    steps = [(1, "LABEL"), (1.06, "DATA"), (1.5, "SEAL")]
    steps += [(time + 2, kind) for time, kind in steps]
    life = node.random.getrandbits(32)
    for number, (time, kind) in enumerate([*steps, (inf, None)]):
        async for sender, heard, body, _ in mail_until(node, time):
            if heard == "LABEL":
                labels[sender] = max(body, labels.get(sender, body))
            elif heard == "DATA" and labels.get(sender) == body:
                data[sender] = body
            elif heard == "SEAL" and data.get(sender) == body and body[0] == labels[sender][0]:
                node.publish("installed", (body if repaired else labels[sender], data[sender]))
        node.broadcast(kind, (life, number // 3))


def the_dead_stay_dead(swarm):
    return not any(set(v.get("held", ())) & set(v.get("buried", ())) for v in swarm.values)


@swarmwire.protocol(always=[the_dead_stay_dead])
async def early_purge(node, repaired=False):
    """Stale messages: who is cut off while a tombstone lives brings the entry back."""
    node.publish("done", True)
    own = node.random.getrandbits(48)
    held, tombstones, buried = {own}, {}, set()
    for turn in range(12):
        if turn == 2:
            held.discard(own)
            tombstones[own] = turn
            buried.add(own)
            node.publish("held", tuple(sorted(held)))
            node.publish("buried", tuple(sorted(buried)))
        tombstones = {key: born for key, born in tombstones.items() if repaired or turn < born + 8}
        node.broadcast("SYNC", (sorted(held), sorted(tombstones)))
        async for message in mail_until(node, node.now + 1):
            live, dead = message.body
            tombstones |= {key: turn for key in dead if key not in buried}
            buried.update(dead)
            held = (held | set(live)) - tombstones.keys()
            node.publish("held", tuple(sorted(held)))


async def rebuilt_table(node, repaired=False):
    """A short window late in a long run: for 20 ms there is no table to put a beacon in."""
    node.publish("done", True)
    table = {}

    async def listen(seconds):
        async for message in mail_until(node, node.now + seconds):
            table[message.sender] = node.now

    for turn in range(20):
        node.broadcast("BEACON")
        await listen(7)
        if turn == 16:
            node.publish("rebuilding", True)
            table = {} if repaired else None
            await listen(0.02)
            table = {}
            node.publish("rebuilding", False)
        await listen(8)


RACES = {
    forgotten_pledge: "lost state",
    early_purge: "stale after a partition",
    vote_after_the_timeout: "late timeout",
    short_memory: "duplicates",
    overtaken_seal: "reordering",
    rebuilt_table: "late window",
}
