"""What every radio is: it counts copies, and takes each through queue, channel and obstacles."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from struct import Struct
from typing import Any

from emulator.faults import FaultSchedule
from emulator.network.channel import Channel, Network
from emulator.network.traffic import Traffic, measure_network
from emulator.streams import stream
from emulator.world.base import World
from protocols.wire import CHECKSUM_BYTES

_pack_header = Struct("<dQ").pack


class Transmitter:
    """One sender's state. It outlives a restart, as hardware does."""

    __slots__ = ("bytes", "channel", "digest", "draw", "number", "random")

    def __init__(self, seed: int, sender: int) -> None:
        self.random = stream(seed, "radio", sender)
        self.draw = self.random.random
        self.digest = blake2b(digest_size=16)
        self.number = self.bytes = 0
        self.channel: Channel | None = None


class Radio(ABC):
    def __init__(self, network: Network, world: World, faults: FaultSchedule, seed: int) -> None:
        self.network, self.traffic = network, Traffic()
        self.sampled: Sequence[int] = range(world.size)
        """The senders whose delays are measured."""
        self.unheard = 0
        """Transmissions that had no receiver in range."""
        self._world, self._faults, self._seed = world, faults, seed
        self._tallies = self.traffic.kinds
        self._transmitters: list[Transmitter | None] = [None] * world.size

    @abstractmethod
    def in_flight(self) -> Counter[str]:
        """The copies of each kind that are neither read nor dropped."""

    def summary(self) -> dict[str, Any]:
        counts, sizes = self.transmitted()
        totals = {"transmissions": sum(counts), "transmitted_bytes": sum(sizes)}
        return self.traffic.summary(self.in_flight()) | totals

    def transmitted(self) -> tuple[list[int], list[int]]:
        """Each agent's transmissions, and their bytes. A broadcast counts once."""
        senders = self._transmitters
        return [each.number if each else 0 for each in senders], [
            each.bytes if each else 0 for each in senders
        ]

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
        transmitter.digest.update(_pack_header(now, to) + payload)
        transmitter.number += 1
        tally = self._tallies[kind]
        size = len(payload) + CHECKSUM_BYTES
        tally.sent += copies
        tally.bytes += copies * size
        transmitter.bytes += size
        if not copies:
            self.unheard += 1
        return transmitter

    def _channel(self, sender: int) -> Channel:
        transmitter = self._transmitters[sender]
        assert transmitter
        transmitter.channel = transmitter.channel or Channel(
            self.network, self._seed, sender, transmitter.random, keep_delays=sender in self.sampled
        )
        return transmitter.channel

    def _fates(
        self,
        sender: int,
        receivers: Sequence[int],
        kind: str,
        payload: bytes,
        now: float,
        in_range: bool,
    ) -> Iterator[Sequence[float | str]]:
        """For each receiver: when its copy and any duplicate arrive, or why they are dropped."""
        channel, faults, tally = self._channel(sender), self._faults, self._tallies[kind]
        if len(receivers) == 1 and receivers[0] == sender:  # it is never on the air
            yield (now + self.network.delay.least,)
            return
        departure = channel.departure(now, len(payload) + CHECKSUM_BYTES)
        if departure is not None and departure > now and departure > faults.next_crash(sender, now):
            departure = None  # the queue dies with its agent
        self.unheard += not in_range
        for receiver in receivers:
            fate: str | list[float] = "queue"
            if departure is not None:
                fate = channel.fate(receiver, departure, payload) if in_range else "range"
            if isinstance(fate, str):
                tally.dropped[fate] += 1
                yield (fate,)
                continue
            tally.duplicated += len(fate) > 1
            if not faults.obstacles:
                yield fate
                continue
            fates = [faults.blocker(sender, receiver, now, due) or due for due in fate]
            for each in fates:
                if isinstance(each, str):
                    tally.dropped[each] += 1
            yield fates
