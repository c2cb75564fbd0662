"""The radio in virtual time: it settles each copy's fate when the copy is sent."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from itertools import repeat
from struct import Struct
from typing import TYPE_CHECKING, Any

from emulator.network.channel import Channel, Network
from emulator.network.traffic import Traffic, measure_network
from emulator.streams import stream
from emulator.trace import Event
from protocols.node import Message
from protocols.wire import CHECKSUM_BYTES, Encoder, decode_trusted

if TYPE_CHECKING:
    from emulator.virtual.emulation import Emulation
    from emulator.virtual.node import VirtualNode

Origin = tuple[float, int, int]
"""When a message was sent, by which address, and its number there. It breaks ties in arrival."""
Mail = tuple[float, Origin, Message]
NOTICE = -1
"""In place of an address: the mail is a sensor's notice, and never was on the air."""

# Unless all copies are audited, this many agents have their first copies checked and measured.
_SAMPLED_AGENTS, _SAMPLED_COPIES = 16, 500

_pack_header = Struct("<dQ").pack
_new_tuple = tuple.__new__  # builds a Message at half the cost of its constructor


def _copies(
    receivers: Sequence[int], message: Message, audibility: Sequence[int] | None
) -> Iterable[tuple[int, Message]]:
    """Each hearer, and the message with its flags. Hearers with the same flags share one."""
    if audibility is None:
        return zip(receivers, repeat(message))
    sender, kind, body, _ = message
    heard = {bits: _new_tuple(Message, (sender, kind, body, bits)) for bits in {*audibility}}
    return zip(receivers, map(heard.__getitem__, audibility))  # noqa: B905  (a keyword is slow)


class Transmitter:
    """One sender's state. It outlives a restart, as hardware does."""

    __slots__ = ("audit_budget", "channel", "digest", "draw", "number", "random")

    def __init__(self, seed: int, sender: int) -> None:
        self.random = stream(seed, "radio", sender)
        self.draw = self.random.random
        self.digest = blake2b(digest_size=16)
        self.number = 0
        self.audit_budget = _SAMPLED_COPIES
        self.channel: Channel | None = None


class Radio:
    """Receivers are fixed at send time. The quick and the careful path give the same run."""

    def __init__(self, run: "Emulation", network: Network) -> None:
        self.network = network
        self.traffic = Traffic()
        self._run, self._world, self._observer = run, run.world, run.observer
        self._tallies, self._reaches = self.traffic.kinds, run.world.reaches
        self._nodes = run.nodes
        self._by_address: dict[int, VirtualNode] = {}
        self._encode = Encoder().encode
        self._plain = network.is_plain
        self._loss_rate = network.loss.rate
        self._least, self._excess = network.delay.least, network.delay.excess
        self._spread = network.delay.spread
        size = self._world.size
        self._sampled = set(range(0, size, -(-size // _SAMPLED_AGENTS)))
        self._always_audited: set[int] = set()

    def connect(self) -> None:
        """Once the nodes exist."""
        self._by_address = {node.address: node for node in self._nodes}

    def audit(self, agents: Iterable[int]) -> None:
        """Check and record all the traffic of these agents, beside the usual sample."""
        self._always_audited = set(agents)
        for index in self._always_audited | self._sampled:
            self._nodes[index].audited = True

    def expect_obstacles(self) -> None:
        self._plain = False

    def send(self, sender: "VirtualNode", to: int, kind: str, body: Any, now: float) -> None:
        try:
            node = self._by_address[to]
        except KeyError:
            fix = "use a message's sender or a sensor's reading"
            raise ValueError(f"{to!r} is no address: {fix}") from None
        draw, origin, message, payload = self._stamp(sender, to, kind, body, now, 1)
        in_range = self._reaches(sender.index, node.index)
        if sender.audited or not self._plain or not in_range:
            self._carry_carefully(sender, [(node.index, message)], origin, payload, in_range)
        elif draw() < self._loss_rate:
            draw()  # the delay is drawn for a lost copy too, so that loss shifts no later draw
            self._tallies[kind].dropped["loss"] += 1
        else:
            arrival = now + self._least + self._excess(draw())
            node.mailbox.append((arrival, origin, message))
            if arrival < node.wake_by:
                node.ring(arrival)

    def broadcast(self, sender: "VirtualNode", kind: str, body: Any, now: float) -> None:
        receivers = self._world.hearers(sender.index)
        draw, origin, message, payload = self._stamp(sender, 0, kind, body, now, len(receivers))
        audibility = self._world.audibility(sender.index)
        nodes, spread, loss_rate = self._nodes, self._spread, self._loss_rate
        earliest, lost = now + self._least, 0
        if sender.audited or not self._plain:
            copies = list(_copies(receivers, message, audibility))
            self._carry_carefully(sender, copies, origin, payload, True)
        elif spread and audibility is None:  # the loop below at its plainest, and a fifth quicker
            for receiver in receivers:
                if draw() < loss_rate:
                    draw()
                    lost += 1
                    continue
                arrival, node = earliest + spread * draw(), nodes[receiver]
                node.mailbox.append((arrival, origin, message))
                if arrival < node.wake_by:
                    node.ring(arrival)
        else:
            excess = self._excess
            for receiver, heard in _copies(receivers, message, audibility):
                if draw() < loss_rate:
                    draw()
                    lost += 1
                    continue
                arrival = earliest + (spread * draw() if spread else excess(draw()))
                node = nodes[receiver]
                node.mailbox.append((arrival, origin, heard))
                if arrival < node.wake_by:
                    node.ring(arrival)
        if lost:
            self._tallies[kind].dropped["loss"] += lost

    def account_for(self, receiver: "VirtualNode", read: list[Mail]) -> None:
        """Audit mail that an agent has just read, and take sensor notices out of the count."""
        now = receiver.true_time()
        for _, (sent, address, number), message in read:
            if address == NOTICE:
                receiver.notices -= 1
                self.traffic.delivered -= 1
            elif receiver.audited:
                if now < sent + self._least:
                    detail = f"it read a {message.kind} only {now - sent:.3g} s after it was sent"
                    self._run.violate("network.delay", receiver.index, now, detail)
                if self._observer.record:
                    peer, kind, body = self._by_address[address].index, message.kind, message.body
                    event = Event(now, "deliver", receiver.index, peer, kind, number, body)
                    self._observer.note(event, receiver.index)

    def discard_mail(self, node: "VirtualNode") -> None:
        """Drop what reaches an agent that has crashed or returned, until its next restart."""
        cause = "finished" if self._observer.alive[node.index] else "dead"
        mailbox, now, kept = node.mailbox, node.true_time(), []
        for mail in mailbox:
            arrival, origin, message = mail
            if origin[1] == NOTICE:
                node.notices -= 1
            elif arrival >= node.deaf_until:
                kept.append(mail)
            else:
                self._tallies[message.kind].dropped[cause] += 1
                if self._observer.record:
                    peer, time = self._by_address[origin[1]].index, max(arrival, now)
                    event = Event(time, "drop", node.index, peer, message.kind, origin[2], cause)
                    self._observer.note_unread(event)
        mailbox[:] = kept

    def in_flight(self) -> Counter[str]:
        """The copies of each kind that are neither read nor dropped."""
        unread = (mail for node in self._nodes for mail in node.mailbox)
        return Counter(message.kind for _, origin, message in unread if origin[1] != NOTICE)

    def digests(self) -> Iterable[bytes]:
        for node in self._nodes:
            yield node.transmitter.digest.digest() if node.transmitter else b"-"

    def measured(self) -> dict[str, dict[str, float | None]]:
        senders = (node.transmitter for node in self._nodes if node.transmitter)
        channels = (sender.channel for sender in senders if sender.channel)
        return measure_network(self.network, self.traffic, channels)

    def _stamp(
        self, sender: "VirtualNode", to: int, kind: str, body: Any, now: float, copies: int
    ) -> tuple[Callable[[], float], Origin, Message, bytes]:
        """Encode, hash, count and decode, once: receivers can share an immutable body."""
        payload = self._encode(kind, body)
        transmitter = sender.transmitter or self._equip(sender)
        transmitter.digest.update(_pack_header(now, to) + payload)
        transmitter.number = number = transmitter.number + 1
        tally, address = self._tallies[kind], sender.address
        tally.sent += copies
        tally.bytes += copies * (len(payload) + CHECKSUM_BYTES)
        kind, body = decode_trusted(payload)
        message = _new_tuple(Message, (address, kind, body, 0))
        return transmitter.draw, (now, address, number), message, payload

    def _equip(self, sender: "VirtualNode") -> Transmitter:
        sender.transmitter = Transmitter(self._run.seed, sender.index)
        return sender.transmitter

    def _carry_carefully(
        self,
        sender: "VirtualNode",
        copies: list[tuple[int, Message]],
        origin: Origin,
        payload: bytes,
        in_range: bool,
    ) -> None:
        index, transmitter, (now, _, number) = sender.index, sender.transmitter, origin
        assert transmitter
        channel = transmitter.channel
        if channel is None:
            channel = transmitter.channel = Channel(
                self.network,
                self._run.seed,
                index,
                transmitter.random,
                keep_delays=index in self._sampled,
            )
        faults = self._run.faults
        departure = channel.departure(now, len(payload) + CHECKSUM_BYTES)
        if departure is not None and departure > now and departure > faults.next_crash(index, now):
            departure = None  # the queue dies with its agent
        recording = sender.audited and self._observer.record is not None
        for receiver, message in copies:
            kind = message.kind
            if recording:
                event = Event(now, "send", index, receiver, kind, number, message.body)
                self._observer.note(event, index)
            if sender.audited and in_range and not self._reaches(index, receiver):
                detail = f"its {kind} went to agent {receiver}, which is out of range"
                self._run.violate("network.range", index, now, detail)
            fate: str | list[float] = "queue"
            if departure is not None:
                fate = channel.fate(receiver, departure, payload) if in_range else "range"
            causes = (
                [fate] if isinstance(fate, str) else self._post(receiver, fate, origin, message)
            )
            for cause in causes:
                self._tallies[kind].dropped[cause] += 1
                if recording:
                    event = Event(now, "drop", receiver, index, kind, number, cause)
                    self._observer.note(event, index)
        if sender.audited and index not in self._always_audited:
            transmitter.audit_budget -= len(copies)
            sender.audited = transmitter.audit_budget > 0

    def _post(
        self, receiver: int, arrivals: list[float], origin: Origin, message: Message
    ) -> list[str]:
        """Put a copy and its duplicate in the mailbox. Returns why any of them is blocked."""
        node, causes = self._nodes[receiver], []
        if len(arrivals) > 1:
            self._tallies[message.kind].duplicated += 1
        faults, sender = self._run.faults, self._by_address[origin[1]].index
        for arrival in arrivals:
            if faults.obstacles and (cause := faults.blocker(sender, receiver, origin[0], arrival)):
                causes.append(cause)
                continue
            node.mailbox.append((arrival, origin, message))
            if arrival < node.wake_by:
                node.ring(arrival)
        return causes
