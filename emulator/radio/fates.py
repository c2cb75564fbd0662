# cython: wraparound=False, initializedcheck=False
"""What befalls each copy once it has left its sender: loss, delay, duplication and faults.

Every draw is a hash of the seed, the sender, its count of transmissions, the receiver and the
purpose. So no effect, fault or other message shifts it.
"""

from array import array
from collections.abc import Sequence
from math import inf, nan
from typing import Any

from emulator.agenda import Agenda
from emulator.core.draws import subkey, uniform
from emulator.digest import Digest
from emulator.faults.schedule import FaultSchedule
from emulator.network.channel import Network
from emulator.network.links import LinkLosses
from emulator.network.loss import IndependentLoss
from emulator.radio.delivery import Delivery, Readings
from emulator.radio.ledger import Ledger, Transmission
from emulator.streams import key_of
from emulator.trace import ACK
from emulator.world.world import World

_LOSS, _DELAY, _LINK, _CORRUPT, _REORDER, _DUPLICATE, _PURPOSES = range(7)


class Fates:
    def __init__(
        self,
        network: Network,
        world: World,
        agenda: Agenda,
        faults: FaultSchedule,
        seed: int,
        ledger: Ledger,
        digest: Digest,
        delivery: Delivery,
    ) -> None:
        self._world, self._agenda, self._faults = world, agenda, faults
        self.ledger, self._digest, self._delivery = ledger, digest, delivery
        self.held_back: set[str] = set()
        """The kinds of message of which a copy was reordered or held."""
        self._seed_key, self._key, self._size = key_of(seed, "radio"), 0, world.size
        self._measures, self._has_faults = world.measures, faults.strikes_copies
        self._is_shared, self._has_flags = network.medium is not None, world.has_listening_disks
        self._corrupt, self._duplicate = network.corrupt, network.duplicate
        self._reorder, self._reorder_delay = network.reorder, network.reorder_delay
        self.tune(network)
        self._last_arrivals: dict[int, float] | None = {} if network.fifo else None
        self._calm_until, self._readings, self._checksum = inf, Readings(), 0.0
        self._receivers, self._bandwidth = array("i", bytes(256)), network.bandwidth or inf

    def tune(self, network: Network) -> None:
        """Take its loss and delay, for the copies that set out from now on."""
        self._loss_rate, self._step = network.loss.rate, network.loss.step
        self._remembers = not isinstance(network.loss, IndependentLoss)
        self.least, self._spread = network.delay.least, network.delay.spread
        self._excess, links = network.delay.excess, network.links
        self._link_delays = links.delay or None
        self._link_losses = LinkLosses(links, self._world.distances) if links.loses else None
        self._link_states: dict[int, int] = {}

    def carry(
        self,
        sent: Transmission,
        receivers: Sequence[int],
        departure: float,
        strengths: list[float] | None,
    ) -> None:
        """A medium gives the strength at each receiver, in dBm."""
        now, readings = self._agenda.now, self._readings
        flags = losses = distances = bearings = None
        if self._has_flags and sent.to_all:
            flags = self._flags_of(sent, receivers, strengths is not None)
        if self._measures:
            distances, bearings = self._world.measure(sent.sender, receivers, now)
        if self._link_losses is not None:
            losses = self._link_losses.of(sent.sender, receivers, now)
        if self._has_faults:
            self._calm_until = self._faults.calm_until(now)
        self._take_key(sent)
        has_readings = self._measures or flags is not None or strengths is not None
        count, readings.audible = self._list_receivers(receivers), 0
        self._delivery.expect(self._receivers, count)
        for place in range(count):
            receiver = self._receivers[place]
            if has_readings:
                readings.distance = self._take(distances, place)
                readings.bearing = self._take(bearings, place)
                readings.rssi = self._take(strengths, place)
                if flags is not None:
                    readings.audible = flags[place]
                    self._checksum = 0.999 * self._checksum + readings.audible
            is_lost = losses is not None and self._draw(receiver, _LINK) < losses[place]
            if is_lost or self._is_lost(sent, receiver):
                self.lose(sent, receiver, "loss")
            elif self._corrupt and self._draw(receiver, _CORRUPT) < self._corrupt:
                self.lose(sent, receiver, "corrupt")  # a CRC-32 catches every flip of one bit
            else:
                self._fly(sent, receiver, departure)
        if has_readings:
            self._digest.add_number(self._checksum)
            self._checksum = 0.0

    def lose(self, sent: Transmission, receiver: int, cause: str) -> None:
        now = self._agenda.now
        if self._has_faults and self._faults.calm_until(now) <= now:  # they count lost copies too
            self._faults.alter(sent.sender, receiver, sent.message.kind, now, [])
        self.ledger.drop(sent, receiver, cause, now)

    def stops_ack(self, sent: Transmission, receiver: int) -> str | None:
        """Why an acknowledgement that has got through the medium is lost all the same."""
        ack, sender, now = Transmission.__new__(Transmission), sent.sender, self._agenda.now
        ack.sender, ack.sampled = receiver, False
        self._take_key(sent)
        if self._has_faults and self._faults.calm_until(now) <= now:
            if now not in self._faults.alter(receiver, sender, ACK, now, [now]):
                return "drop"
            if cause := self._faults.blocker(receiver, sender, now, now, now):
                return cause
        loss = self._link_losses.of(receiver, [sender], now)[0] if self._link_losses else 0.0
        if self._draw(sender, _LINK) < loss or self._is_lost(ack, sender):
            return "loss"
        return "corrupt" if self._draw(sender, _CORRUPT) < self._corrupt else None

    def loop_back(self, sent: Transmission) -> None:
        """A message to the sender itself is never on the air."""
        readings = Readings()
        if self._measures:
            distances, bearings = self._world.measure(sent.sender, [sent.sender], self._agenda.now)
            readings.distance, readings.bearing = self._take(distances, 0), self._take(bearings, 0)
        self._delivery.post(sent, sent.sender, sent.time + self.least, readings)

    def _take_key(self, sent: Transmission) -> None:
        self._key = subkey(subkey(self._seed_key, sent.sender), sent.number)
        if sent.tries:
            self._key = subkey(self._key ^ 1, sent.tries)

    def _draw(self, receiver: int, purpose: int) -> float:
        return uniform(self._key, receiver * _PURPOSES + purpose)

    def _is_lost(self, sent: Transmission, receiver: int) -> bool:
        if not (self._remembers or sent.sampled):
            return self._loss_rate > 0 and self._draw(receiver, _LOSS) < self._loss_rate
        link = sent.sender * self._size + receiver
        before = self._link_states.get(link)
        draw = self._draw(receiver, _LOSS)
        state = self._step(before, draw) if self._remembers else draw < self._loss_rate
        self._link_states[link] = state
        if before is not None and before & 1:
            self.ledger.traffic.after_loss += 1
            self.ledger.traffic.lost_after_loss += state & 1
        return state & 1 == 1

    def _fly(self, sent: Transmission, receiver: int, departure: float) -> None:
        earliest = departure + self.least
        if self._link_delays is not None:
            earliest += self._link_delays.get((sent.sender, receiver), 0.0)
        arrival, again = earliest + self._beyond_least(self._draw(receiver, _DELAY)), -inf
        if self._reorder and (draw := self._draw(receiver, _REORDER)) < self._reorder:
            arrival += self._reorder_delay * draw / self._reorder
            self.held_back.add(sent.message.kind)
        if self._duplicate and (draw := self._draw(receiver, _DUPLICATE)) < self._duplicate:
            again = earliest + self._beyond_least(draw / self._duplicate)
        if sent.sampled:  # on a medium, most of the delay is the wait for the channel
            self.ledger.traffic.delays.append(
                arrival - (sent.time if self._is_shared else departure)
            )
        if again < 0 and arrival < self._calm_until and self._last_arrivals is None:
            self._delivery.post(sent, receiver, arrival, self._readings)
        else:
            aired = departure - sent.size / self._bandwidth
            self._fly_through_faults(sent, receiver, aired, [arrival, again][: 1 + (again >= 0)])

    def _beyond_least(self, draw: float) -> float:
        return self._spread * draw if self._spread >= 0 else self._excess(draw)

    def _fly_through_faults(
        self, sent: Transmission, receiver: int, aired: float, arrivals: list[float]
    ) -> None:
        sender, now = sent.sender, self._agenda.now
        if self._calm_until <= now:
            due, arrivals = (
                arrivals[0],
                self._faults.alter(sender, receiver, sent.message.kind, now, arrivals),
            )
            if not arrivals:
                self.ledger.drop(sent, receiver, "drop", now)
                return
            if arrivals[0] != due:
                self.held_back.add(sent.message.kind)
        if self._last_arrivals is not None:
            link = sender * self._size + receiver
            last = self._last_arrivals.get(link, 0.0)
            arrivals = [max(last, each) for each in arrivals]
            self._last_arrivals[link] = max(arrivals)
        sent.tally.duplicated += len(arrivals) - 1
        for arrival in arrivals:
            cause, landed = None, now if self._is_shared else arrival  # a medium has delivered it
            if arrival >= self._calm_until:
                cause = self._faults.blocker(sender, receiver, now, aired, landed)
            if cause is None:
                self._delivery.post(sent, receiver, arrival, self._readings)
            else:
                self.ledger.drop(sent, receiver, cause, now)

    def _list_receivers(self, receivers: Sequence[int]) -> int:
        """Copy them into an array, which compiled code reads without making objects."""
        count = len(receivers)
        if count > len(self._receivers):
            self._receivers = array("i", bytes(8 * count))
        for place in range(count):
            self._receivers[place] = receivers[place]
        return count

    def _flags_of(self, sent: Transmission, receivers: Sequence[int], on_a_medium: bool) -> Any:
        flags = self._world.audibility(sent.sender)
        if flags is not None and on_a_medium:  # it has other hearers than the disk
            by_agent = dict(zip(self._world.links.hearers(sent.sender), flags, strict=True))
            return [by_agent.get(each, 0) for each in receivers]
        return flags

    def _take(self, numbers: list[float] | None, place: int) -> float:
        if numbers is None:
            return nan
        number = numbers[place]
        self._checksum = 0.999 * self._checksum + number
        return number
