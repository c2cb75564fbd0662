"""What every radio is: it counts copies, and takes each through queue, channel and obstacles."""

from collections import Counter
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from itertools import repeat
from typing import Any

from emulator.core.draws import Draws
from emulator.core.station import header_of
from emulator.faults import Drop, FaultSchedule
from emulator.network.channel import Channel, Network
from emulator.network.links import LinkLosses
from emulator.network.traffic import Traffic, measure_network
from emulator.streams import draws
from emulator.world.base import World
from protocols.wire import CHECKSUM_BYTES

_new_hash = blake2b(digest_size=16).copy


class Transmitter:
    """One sender's state. It outlives a restart, as hardware does."""

    __slots__ = ("bytes", "channel", "digest", "draws", "link_draws", "number")

    def __init__(self, seed: int, sender: int) -> None:
        self.draws = draws(seed, "radio", sender)
        self.digest = _new_hash()
        self.number = self.bytes = 0
        self.channel: Channel | None = None
        self.link_draws: Draws | None = None


class Radio:
    def __init__(self, network: Network, world: World, faults: FaultSchedule, seed: int) -> None:
        self.network, self.traffic = network, Traffic()
        self.sampled: Sequence[int] = range(world.size)
        """The senders whose delays are measured."""
        self.unheard = 0
        """Transmissions that had no receiver in range."""
        self.held_back: set[str] = set()
        """The kinds of message of which a copy was reordered or held."""
        self._last_arrivals: dict[tuple[int, int], float] = {}
        self._world, self._faults, self._seed = world, faults, seed
        self._tallies = self.traffic.kinds
        self._link_losses = (
            LinkLosses(network.links, world.distances) if network.links.loses else None
        )
        self.transmitted_bytes = 0
        self._transmitters: list[Transmitter | None] = [None] * world.size

    def in_flight(self) -> Counter[str]:
        """The copies of each kind that are neither read nor dropped."""
        raise NotImplementedError

    def received(self) -> list[int]:
        """The copies that each agent has read."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        totals = {
            "transmissions": self.traffic.transmissions,
            "transmitted_bytes": self.transmitted_bytes,
        }
        return self.traffic.summary(self.in_flight()) | totals

    def by_agent(self) -> dict[str, list[int]]:
        return {
            "transmissions": [each.number if each else 0 for each in self._transmitters],
            "transmitted_bytes": [each.bytes if each else 0 for each in self._transmitters],
            "received": self.received(),
        }

    def measured(self) -> dict[str, dict[str, float | None]]:
        channels = (each.channel for each in self._transmitters if each and each.channel)
        return measure_network(self.network, self.traffic, channels)

    def digest(self) -> bytes:
        """Of all that each agent has sent, and when."""
        return b"".join(each.digest.digest() if each else b"-" for each in self._transmitters)

    def clear_queue(self, agent: int) -> None:
        if (transmitter := self._transmitters[agent]) and transmitter.channel:
            transmitter.channel.clear_queue()

    def _count(
        self, sender: int, to: int, kind: str, payload: bytes, now: float, copies: int
    ) -> Transmitter:
        """Number, hash and count one transmission. `to` is an address, or 0 for a broadcast."""
        transmitter = self._transmitters[sender]
        if transmitter is None:
            transmitter = self._transmitters[sender] = Transmitter(self._seed, sender)
        transmitter.digest.update(header_of(now, to) + payload)
        transmitter.number += 1
        self.traffic.transmissions += 1
        tally = self._tallies[kind]
        size = len(payload) + CHECKSUM_BYTES
        tally.sent += copies
        tally.bytes += copies * size
        transmitter.bytes += size
        self.transmitted_bytes += size
        if not copies:
            self.unheard += 1
        return transmitter

    def _channel(self, sender: int) -> Channel:
        transmitter = self._transmitters[sender]
        assert transmitter
        transmitter.channel = transmitter.channel or Channel(
            self.network, self._seed, sender, transmitter.draws, keep_delays=sender in self.sampled
        )
        return transmitter.channel

    def _passes_its_link(self, sender: int, receivers: Sequence[int], now: float) -> list[bool]:
        transmitter = self._transmitters[sender]
        assert transmitter and self._link_losses
        if transmitter.link_draws is None:
            transmitter.link_draws = draws(self._seed, "link", sender)
        own = transmitter.link_draws
        return [not own.random() < loss for loss in self._link_losses.of(sender, receivers, now)]

    def _fates(
        self,
        sender: int,
        receivers: Sequence[int],
        kind: str,
        payload: bytes,
        now: float,
        in_range: bool,
    ) -> list[Sequence[float | str]]:
        """For each receiver: when its copy and any duplicate arrive, or why they are dropped."""
        channel, faults, tally = self._channel(sender), self._faults, self._tallies[kind]
        if len(receivers) == 1 and receivers[0] == sender:  # it is never on the air
            return [(now + self.network.delay.least,)]
        departure = channel.departure(now, len(payload) + CHECKSUM_BYTES)
        if departure is not None and departure > now and departure > faults.next_crash(sender, now):
            departure = None  # the queue dies with its agent
        self.unheard += not in_range
        passing: Iterable[bool] = repeat(True)
        if self._link_losses and in_range:
            passing = self._passes_its_link(sender, receivers, now)
        fates: list[Sequence[float | str]] = []
        blocking = bool(faults.obstacles)
        for receiver, passes in zip(receivers, passing, strict=False):
            fate: str | list[float] = "queue"
            if departure is not None:
                fate = "loss" if in_range else "range"
                if in_range and passes:
                    fate = channel.fate(receiver, departure, payload)
                    if channel.held_back:
                        self.held_back.add(kind)
            if blocking:
                fates.append(self._past_the_faults(sender, receiver, kind, now, fate))
            elif isinstance(fate, str):
                tally.dropped[fate] += 1
                fates.append((fate,))
            else:
                tally.duplicated += len(fate) > 1
                fates.append(fate)
        return fates

    def _past_the_faults(
        self, sender: int, receiver: int, kind: str, sent: float, fate: str | list[float]
    ) -> Sequence[float | str]:
        """What the faults make of one copy's arrivals, or of its cause of loss. It counts them."""
        faults, tally = self._faults, self._tallies[kind]
        arrivals = [] if isinstance(fate, str) else fate
        if faults.on_messages:
            unaltered, arrivals = arrivals, faults.alter(sender, receiver, kind, sent, arrivals)
            if arrivals and arrivals[0] != unaltered[0]:
                self.held_back.add(kind)
            if arrivals and self.network.fifo:
                last = self._last_arrivals.get((sender, receiver), 0.0)
                arrivals = [max(last, arrival) for arrival in arrivals]
                self._last_arrivals[sender, receiver] = max(arrivals)
        fates = [faults.blocker(sender, receiver, sent, due) or due for due in arrivals]
        fates = fates or [fate if isinstance(fate, str) else Drop.kind]
        tally.duplicated += len(fates) - 1
        for each in fates:
            if isinstance(each, str):
                tally.dropped[each] += 1
        return fates
