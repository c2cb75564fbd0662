"""Races that were written once the hunt was tuned. Never tune it on them."""

from math import inf

import swarmwire


async def mail_until(node, time):
    while message := await node.receive(max(time - node.now, 0)):
        yield message


def nothing_acknowledged_is_lost(swarm):
    kept = {swarm.addresses[agent]: keys for agent, keys in swarm.published("kept").items()}
    receipts = (each for own in swarm.published("receipts").values() for each in own)
    return all(key in kept.get(replica, [key]) for replica, key in receipts)


@swarmwire.protocol(always=[nothing_acknowledged_is_lost])
async def write_behind(node, repaired=False):
    """Lost state: a write is acknowledged 20 ms before it is stored. It needs `node.storage`."""
    node.publish("done", True)
    kept, receipts = node.storage.get("kept", ()), ()
    node.publish("kept", kept)
    for end in (node.random.uniform(1, 9), inf):
        async for sender, kind, key, _ in mail_until(node, end):
            if kind == "STORED":
                node.publish("receipts", receipts := (*receipts, (sender, key)))
                continue
            node.publish("kept", kept := (*kept, key))
            if repaired:
                node.storage["kept"] = kept
            node.send(sender, "STORED", key)
            await node.sleep(0.02)
            node.storage["kept"] = kept
        node.broadcast("WRITE", node.random.getrandbits(48))


def counts_never_fall(swarm):
    return all(old <= new for old, new in swarm.published("step").values())


@swarmwire.protocol(always=[counts_never_fall])
async def stale_snapshot(node, repaired=False):
    """Stale messages: after a long silence it asks for a snapshot, which a beat can overtake."""
    node.publish("done", True)
    life, counts = node.random.getrandbits(32), {}
    for beat in range(10):
        node.broadcast("BEAT", (life, beat))
        async for sender, kind, body, _ in mail_until(node, node.now + 1):
            if kind == "CATCH_UP":
                node.send(sender, "SNAPSHOT", (life, beat))
                continue
            old, new = counts.get(body[0], 0), body[1]
            if kind == "BEAT" and new > old + 4:
                node.send(sender, "CATCH_UP")
            if new > old or (kind == "SNAPSHOT" and not repaired):
                counts[body[0]] = new
                node.publish("step", (old, new))


def answers_fit(swarm):
    return all(asked == answer for asked, answer in swarm.published("answer").values())


@swarmwire.protocol(always=[answers_fit])
async def answer_to_the_last_try(node, repaired=False):
    """A late timeout: the answer to a poll that timed out is taken for one to the retry."""
    node.publish("done", True)

    async def answers_until(time):
        async for message in mail_until(node, time):
            if message.kind == "POLL":
                node.send(message.sender, "ANSWER", message.body)
            else:
                yield message

    async for _ in answers_until(2):
        pass
    life, heard = node.random.getrandbits(32), set()
    for attempt in range(2):
        node.broadcast("POLL", (life, attempt))
        async for sender, _, body, _ in answers_until(node.now + 1.5):
            fits = body == (life, attempt) if repaired else body[0] == life
            if fits and sender not in heard:
                heard.add(sender)
                node.publish("answer", (attempt, body[1]))
        if len(heard) == 2:
            break
    async for _ in answers_until(inf):
        pass


def no_entry_is_skipped(swarm):
    return all(log == tuple(range(len(log))) for log in swarm.published("log").values())


@swarmwire.protocol(always=[no_entry_is_skipped])
async def one_slot_buffer(node, repaired=False):
    """Reordering: one early entry is kept, and a second early one takes its place."""
    node.publish("done", True)
    life, logs, early = node.random.getrandbits(32), {}, {}
    for number in range(5):
        async for _, _, (source, entry), _ in mail_until(node, node.now + 2 if number < 4 else inf):
            log = logs.get(source, ())
            if entry > len(log):
                early[source] = entry
            elif entry == len(log):
                waiting = early.pop(source, None)
                follows = waiting == entry + 1 if repaired else waiting is not None
                logs[source] = (*log, entry, waiting) if follows else (*log, entry)
                node.publish("log", logs[source])
        node.broadcast("ENTRY", (life, number))


def loans_are_back_in_time(swarm):
    taken = {
        (swarm.addresses[agent], loan)
        for agent, loans in swarm.published("reclaimed").items()
        for loan in loans
    }
    return not taken & set(swarm.published("using").values())


@swarmwire.protocol(always=[loans_are_back_in_time])
async def margin_for_one_clock(node, repaired=False):
    """Drift: the margin allows for a slow borrower or a fast lender, but not for both."""
    node.publish("done", True)
    loan, due, reclaimed = node.random.getrandbits(48), {}, ()

    async def lenders_until(time):
        nonlocal reclaimed
        while node.now < time:
            message = await node.receive(max(min([time, *due.values()]) - node.now, 0))
            if message and message.kind == "BORROW" and message.body not in reclaimed:
                due.setdefault(message.body, node.now + 2)
                node.send(message.sender, "LEND", message.body)
            elif message and message.body == loan:
                yield message.sender
            for key in [key for key, end in due.items() if end <= node.now]:
                del due[key]
                node.publish("reclaimed", reclaimed := (*reclaimed, key))

    async for _ in lenders_until(3):
        pass
    node.broadcast("BORROW", loan)
    async for lender in lenders_until(node.now + (0.6 if repaired else 0.9)):
        node.publish("using", (lender, loan))
    node.publish("using", None)
    async for _ in lenders_until(inf):
        pass


def checkpoints_are_fresh(swarm):
    return all(age < 1 for age in swarm.published("age").values())


@swarmwire.protocol(always=[checkpoints_are_fresh])
async def check_then_act(node, repaired=False):
    """A short window late in a long run: a pause in 15 ms makes a checked view a stale one."""
    node.publish("done", True)
    for turn in range(16):
        node.broadcast("STATUS", turn)
        await node.sleep(20)
        node.drain()
        if turn == 13:
            checked = node.now
            node.broadcast("CHECKPOINT")
            await node.sleep(0.015)
            if not repaired or node.now - checked < 1:
                node.publish("age", node.now - checked)


RACES = {
    write_behind: "lost state",
    stale_snapshot: "stale after a partition",
    answer_to_the_last_try: "late timeout",
    one_slot_buffer: "reordering",
    margin_for_one_clock: "drift",
    check_then_act: "late window",
}
NOT_CLAIMED = {margin_for_one_clock: ["pause"]}  # no lease survives one
TOO_NEW = [write_behind]
