"""The radio in virtual time: it settles each copy's fate when the copy is sent."""

from abc import ABC, abstractmethod
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from itertools import compress, repeat
from math import inf
from operator import itemgetter
from struct import Struct
from typing import Any

from emulator.diagnosis import Runaway
from emulator.faults import FaultSchedule
from emulator.network.channel import Network
from emulator.observer import Observer
from emulator.radio import Radio
from emulator.trace import Event
from emulator.world.base import World
from protocols.node import Measured, Message
from protocols.wire import Encoder, decode_trusted

Mail = tuple[float, bytes, Message]
"""When it arrives, its origin, and the message."""
ORIGIN = Struct(">dII")
"""When a message was sent, by which address, and its number there. As big-endian bytes it breaks
ties in arrival in that order, and is ready to be hashed into the reader's diary."""
NOTICE = 0
"""In place of an address: the mail is a sensor's notice, and never was on the air."""

_BYTES_IN_A_COPY = 128  # for the limit on copies in the air

# Unless all copies are audited, this many agents have their first copies checked and measured.
_SAMPLED_AGENTS, _SAMPLED_COPIES = 16, 500

_pack_origin = ORIGIN.pack
_new_tuple = tuple.__new__  # builds a Message at half the cost of its constructor


def _flagged(message: Message, audibility: Sequence[int] | None) -> Iterable[Message]:
    """The message for each hearer. Hearers with the same flags share one."""
    if audibility is None:
        return repeat(message)
    sender, kind, body, _ = message
    heard = {bits: _new_tuple(Message, (sender, kind, body, bits)) for bits in {*audibility}}
    return map(heard.__getitem__, audibility)


class _Letterbox:
    """All that a sender touches. A base class's slots come first, in the header's cache line."""

    __slots__ = ("mailbox", "wake_by")
    mailbox: list[Mail]
    wake_by: float
    """Mail that arrives before this must call `alert`."""


class Station(_Letterbox, ABC):
    """An agent, as the radio sees it."""

    __slots__ = ("address", "audited", "deaf_until", "diary", "index", "notices", "received")
    address: int
    audited: bool
    deaf_until: float
    """While the agent is down: when it next restarts."""
    diary: blake2b
    """A hash of all that the agent has read and published."""
    index: int
    notices: int
    received: int

    @abstractmethod
    def alert(self, arrival: float) -> None:
        """New mail is due before the agent would wake, or the agent is down."""

    @abstractmethod
    def true_time(self) -> float: ...


class VirtualRadio(Radio):
    """Receivers are fixed at send time. The quick and the careful path give the same run."""

    def __init__(
        self,
        network: Network,
        world: World,
        faults: FaultSchedule,
        seed: int,
        observer: Observer,
        most_in_flight: float = inf,
    ) -> None:
        super().__init__(network, world, faults, seed)
        self.sampled = range(0, world.size, -(-world.size // _SAMPLED_AGENTS))
        self._observer, self._reaches = observer, world.reaches
        self._encode = Encoder().encode
        self._plain = network.is_plain and not faults.obstacles
        self._special = world.measures or network.links.loses
        """Copies differ by more than their draws."""
        self._loss_rate = network.loss.rate
        self._least, self._excess = network.delay.least, network.delay.excess
        self._spread = network.delay.spread
        self._audit_budgets = dict.fromkeys(self.sampled, _SAMPLED_COPIES)
        self._most_in_flight = self._room_in_the_air = most_in_flight
        self._weights: dict[str, int] = {}
        self.ignored_sleep = False

    def connect(self, nodes: Sequence[Station]) -> None:
        self._nodes, self._by_address = nodes, {node.address: node for node in nodes}
        for index in self.sampled:
            nodes[index].audited = True

    def audit(self, agents: Iterable[int]) -> None:
        """Check and record all the traffic of these agents, beside the usual sample."""
        for index in agents:
            self._nodes[index].audited = True
            self._audit_budgets.pop(index, None)

    def send(self, sender: Station, to: int, kind: str, body: Any, now: float) -> None:
        try:
            node = self._by_address[to]
        except KeyError:
            fix = "use a message's sender or a sensor's reading"
            raise ValueError(f"{to!r} is no address: {fix}") from None
        draw, origin, message, payload = self._stamp(sender, to, kind, body, now, 1)
        in_range = node is not sender and self._reaches(sender.index, node.index)
        if sender.audited or not self._plain or not in_range or self._special:
            if in_range and self._world.measures:
                (message,) = self._measured(
                    sender.index, sender.diary, [node.index], [message], now
                )
            in_range = in_range or node is sender
            self._carry_carefully(sender, [(node.index, message)], origin, kind, payload, in_range)
        elif draw() < self._loss_rate:
            draw()  # the delay is drawn for a lost copy too, so that loss shifts no later draw
            self._tallies[kind].dropped["loss"] += 1
        else:
            arrival = now + self._least + self._excess(draw())
            node.mailbox.append((arrival, origin, message))
            if arrival < node.wake_by:
                node.alert(arrival)

    def broadcast(self, sender: Station, kind: str, body: Any, now: float) -> None:
        receivers = self._world.hearers(sender.index)
        draw, origin, message, payload = self._stamp(sender, 0, kind, body, now, len(receivers))
        audibility = self._world.audibility(sender.index)
        if audibility is not None:  # each copy's flags are part of the mail that is read
            sender.diary.update(bytes(audibility))
        nodes, spread, loss_rate = self._nodes, self._spread, self._loss_rate
        earliest, lost = now + self._least, 0
        if sender.audited or not self._plain:
            copies = list(self._copies(sender, receivers, message, audibility, now))
            self._carry_carefully(sender, copies, origin, kind, payload, True)
        elif spread and audibility is None and not self._world.measures:  # a fifth quicker
            if self._link_losses:
                passing = self._passes_its_link(sender.index, receivers, now)
                receivers, lost = [*compress(receivers, passing)], passing.count(False)
            for receiver in receivers:
                if draw() < loss_rate:
                    draw()
                    lost += 1
                    continue
                arrival, node = earliest + spread * draw(), nodes[receiver]
                node.mailbox.append((arrival, origin, message))
                if arrival < node.wake_by:
                    node.alert(arrival)
        else:
            pairs = self._copies(sender, receivers, message, audibility, now)
            if self._link_losses:
                passing = self._passes_its_link(sender.index, receivers, now)
                pairs, lost = compress(pairs, passing), passing.count(False)
            self._scatter(sender.index, pairs, origin, kind, now)
        if lost:
            self._tallies[kind].dropped["loss"] += lost

    def listen(self, node: Station, on: bool, now: float) -> None:
        """Only a medium has a receiver to switch off."""
        self.ignored_sleep |= not on

    def boot(self, agent: int) -> None:
        """The agent restarts."""

    def bodies_move(self, until: float) -> None:
        """Some body will be moving until this time."""

    def account_for(self, receiver: Station, read: list[Mail]) -> None:
        """Audit mail that an agent has just read, and take sensor notices out of the count."""
        now = receiver.true_time()
        for _, origin, message in read:
            sent, address, number = ORIGIN.unpack(origin)
            if address == NOTICE:
                receiver.notices -= 1
                receiver.received -= 1
                self.traffic.delivered -= 1
            elif receiver.audited:
                if now < sent + self._least:
                    detail = f"it read a {message.kind} only {now - sent:.3g} s after it was sent"
                    self._observer.violate("network.delay", receiver.index, now, detail)
                if self._observer.record:
                    peer, kind, body = self._by_address[address].index, message.kind, message.body
                    event = Event(now, "deliver", receiver.index, peer, kind, number, body)
                    self._observer.note(event, receiver.index)

    def discard_mail(self, node: Station) -> None:
        """Drop what reaches an agent that has crashed or returned, until its next restart."""
        cause = "finished" if self._observer.alive[node.index] else "dead"
        mailbox, now, kept = node.mailbox, node.true_time(), []
        for mail in mailbox:
            arrival, origin, message = mail
            _, address, number = ORIGIN.unpack(origin)
            if address == NOTICE:
                node.notices -= 1
            elif arrival >= node.deaf_until:
                kept.append(mail)
            else:
                self._tallies[message.kind].dropped[cause] += 1
                if self._observer.record:
                    peer, time = self._by_address[address].index, max(arrival, now)
                    event = Event(time, "drop", node.index, peer, message.kind, number, cause)
                    self._observer.note_unread(event)
        mailbox[:] = kept

    def received(self) -> list[int]:
        return [node.received for node in self._nodes]

    def in_flight(self) -> Counter[str]:
        """The copies of each kind that are neither read nor dropped."""
        unread = (mail for node in self._nodes for mail in node.mailbox)
        counts = Counter(
            message.kind for _, origin, message in unread if ORIGIN.unpack(origin)[1] != NOTICE
        )
        for message, copies in self._waiting():
            counts[message.kind] += copies
        return counts

    def _waiting(self) -> Iterable[tuple[Message, int]]:
        """The messages that are in no mailbox yet, and how many copies each has."""
        return ()

    def _stamp(
        self, sender: Station, to: int, kind: str, body: Any, now: float, copies: int
    ) -> tuple[Callable[[], float], bytes, Message, bytes]:
        """Encode, hash, count and decode, once: receivers can share an immutable body."""
        payload = self._encode(kind, body)
        self._room_in_the_air -= copies
        if len(payload) > _BYTES_IN_A_COPY:
            self._weights[kind] = weight = -(-len(payload) // _BYTES_IN_A_COPY)
            self._room_in_the_air -= copies * (weight - 1)
        if self._room_in_the_air < 0:
            self._look_for_a_storm(now)
        transmitter = self._count(sender.index, to, kind, payload, now, copies)
        address = sender.address
        kind, body = decode_trusted(payload)
        message = _new_tuple(Message, (address, kind, body, 0))
        return transmitter.draw, _pack_origin(now, address, transmitter.number), message, payload

    def _scatter(
        self,
        sender: int,
        copies: Iterable[tuple[int, Message]],
        origin: bytes,
        kind: str,
        now: float,
    ) -> None:
        """The quick path: a draw for loss and one for delay are all that happens to a copy."""
        transmitter = self._transmitters[sender]
        assert transmitter
        nodes, draw, loss_rate = self._nodes, transmitter.draw, self._loss_rate
        earliest, spread, excess, lost = now + self._least, self._spread, self._excess, 0
        for receiver, message in copies:
            if draw() < loss_rate:
                draw()
                lost += 1
                continue
            arrival = earliest + (spread * draw() if spread else excess(draw()))
            node = nodes[receiver]
            node.mailbox.append((arrival, origin, message))
            if arrival < node.wake_by:
                node.alert(arrival)
        if lost:
            self._tallies[kind].dropped["loss"] += lost

    def _copies(
        self,
        sender: Station,
        receivers: Sequence[int],
        message: Message,
        audibility: Sequence[int] | None,
        now: float,
    ) -> Iterable[tuple[int, Message]]:
        messages = _flagged(message, audibility)
        if self._world.measures:
            messages = self._measured(sender.index, sender.diary, receivers, messages, now)
        return zip(receivers, messages)  # noqa: B905  (a keyword is slow)

    def _measured(
        self,
        sender: int,
        diary: blake2b,
        receivers: Sequence[int],
        messages: Iterable[Message],
        now: float,
    ) -> list[Measured]:
        copies = [*map(_new_tuple, repeat(Measured, len(receivers)), messages)]
        readings = self._world.measure(sender, receivers, now)
        for name, values in zip(("distance", "bearing"), readings, strict=True):
            if values is not None:
                diary.update(array("d", values))
                for copy, value in zip(copies, values, strict=True):
                    setattr(copy, name, value)
        return copies

    def _look_for_a_storm(self, now: float) -> None:
        """Counting is costly, so it waits until enough has been sent to reach the limit."""
        flying = (mail[2] for node in self._nodes for mail in node.mailbox if mail[0] > now)
        counts = Counter(map(itemgetter(0, 1), flying))
        for message, copies in self._waiting():
            counts[message.sender, message.kind] += copies or 1
        loads = {pair: count * self._weights.get(pair[1], 1) for pair, count in counts.items()}
        load, most = sum(loads.values()), self._most_in_flight
        self._room_in_the_air = max(most - load, most / 4)
        if load > most:
            address, kind = max(loads, key=loads.__getitem__)
            raise Runaway(
                f"a message storm passed run.max_in_flight, the limit of {most:,} copies in the "
                f"air. The largest share is {kind} from agent {self._by_address[address].index}. "
                "Look for a send in a loop that never waits, or for a broadcast in answer to each "
                "broadcast. If this traffic is meant, raise the limit"
            )

    def _carry_carefully(
        self,
        sender: Station,
        copies: list[tuple[int, Message]],
        origin: bytes,
        kind: str,
        payload: bytes,
        in_range: bool,
    ) -> None:
        index, observer, (now, _, number) = sender.index, self._observer, ORIGIN.unpack(origin)
        recording = sender.audited and observer.record is not None
        fates = self._fates(
            index, [receiver for receiver, _ in copies], kind, payload, now, in_range
        )
        for outcomes, (receiver, message) in zip(fates, copies, strict=True):
            if recording:
                observer.note(
                    Event(now, "send", index, receiver, kind, number, message.body), index
                )
            if sender.audited and in_range and receiver != index:
                self._audit_range(index, receiver, kind, now)
            node = self._nodes[receiver]
            for outcome in outcomes:
                if not isinstance(outcome, str):
                    node.mailbox.append((outcome, origin, message))
                    if outcome < node.wake_by:
                        node.alert(outcome)
                elif recording:
                    observer.note(Event(now, "drop", receiver, index, kind, number, outcome), index)
        if sender.audited:
            self._spend_audit_budget(sender, len(copies))

    def _spend_audit_budget(self, sender: Station, copies: int) -> None:
        if sender.index in self._audit_budgets:
            self._audit_budgets[sender.index] -= copies
            sender.audited = self._audit_budgets[sender.index] > 0

    def _audit_range(self, sender: int, receiver: int, kind: str, now: float) -> None:
        if why := self._world.out_of_reach(sender, receiver):
            detail = f"its {kind} went to agent {receiver}, which is out of range: {why}"
            self._observer.violate("network.range", sender, now, detail)
