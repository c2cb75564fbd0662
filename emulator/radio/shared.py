"""Access to a shared medium. A copy that gets through it then meets the usual fates."""

from collections.abc import Callable, Sequence
from math import inf
from numbers import Integral
from typing import Any

from emulator.agenda import Agenda
from emulator.faults.schedule import FaultSchedule
from emulator.medium.energy import SENDING, Meter
from emulator.medium.fates import HEARD
from emulator.medium.links import MediumLinks
from emulator.medium.lora import LoRaAir
from emulator.medium.model import Draw
from emulator.medium.propagation import Propagation
from emulator.medium.transceiver import Transceivers
from emulator.medium.wpan import WpanAir
from emulator.network.channel import Network
from emulator.radio.access import Access
from emulator.radio.fates import Fates
from emulator.radio.jobs import Acknowledged, Handle, Outgoing, Queued
from emulator.radio.ledger import Transmission
from emulator.trace import ASLEEP, RADIO_CHANNEL, Event
from emulator.world.world import World

_COUNTS = ("acked", "unacked", "cancelled", "retries", "duplicates")


class SharedAccess(Access):
    def __init__(
        self,
        network: Network,
        world: World,
        faults: FaultSchedule,
        fates: Fates,
        agenda: Agenda,
        seed: int,
        on_flat: Callable[[int], None],
    ) -> None:
        Access.__init__(self, network, world, faults, fates)
        assert network.medium
        self._medium = medium = network.medium
        self._on_flat = on_flat
        self._flat: dict[int, float] = {}
        self._meter = meter = Meter(medium, world.size, agenda, self._run_flat)
        self._propagation = propagation = Propagation(medium, world, seed)
        self._air = air = (LoRaAir if medium.factor else WpanAir)(medium, meter, world.size, seed)
        self._radios = Transceivers(medium, propagation, air, meter, agenda, network.queue, seed)
        self._radios.is_jammed = self._is_jammed if faults.strikes_copies else None
        self._run = Outgoing(fates, faults, propagation, self._radios, world.bodies.alive)
        self._ledger.traffic.gauges = self._gauges
        sensors = {"busy": self._senses_busy, "battery": self._charge}
        world.add_medium(MediumLinks(propagation, air), propagation.range, sensors)

    def hearers(self, sender: int, now: float) -> Sequence[int]:
        return self._propagation.audience(sender, now)

    def send(self, sent: Transmission, receivers: Any, ack: bool) -> Handle:
        if ack:
            job: Queued = Acknowledged(self._run, sent, receivers)
        else:
            job = Queued(self._run, sent, receivers)
        to = self._radios.of(sent.sender if sent.to_all else receivers[0])
        self._radios.of(sent.sender).enqueue(job, to)
        return Handle(job)

    def loop_back(self, sent: Transmission, ack: bool) -> Handle:
        self._fates.loop_back(sent)
        job = Queued(self._run, sent, [])
        job.wants_ack = ack
        job.finish(HEARD, sent.time)
        return Handle(job)

    def listen(self, agent: int, on: bool, channel: Any) -> None:
        if channel is not None:
            if not (isinstance(channel, Integral) and 0 <= int(channel) < self._medium.channels):
                problem = f"there is no channel {channel!r}: they go from 0 to "
                raise ValueError(f"{problem}{self._medium.channels - 1} (network.medium.channels)")
            channel = int(channel)
        radio, now = self._radios.of(agent), self._radios.agenda.now
        was_on, old_channel = radio.is_on, radio.channel
        radio.listen(on, channel)
        has_changed = on != was_on or radio.channel != old_channel
        if has_changed and self._ledger.record is not None and self._ledger.audits(agent):
            state, detail = "listening" if on else "asleep", {"channel": radio.channel}
            self._ledger.record(Event(now, "radio", agent, None, state, None, detail))
        if has_changed:
            self._run.show(now, agent, RADIO_CHANNEL, radio.channel if on else ASLEEP)

    def crash(self, agent: int, now: float) -> None:
        self._propagation.forget()
        self._radios.of(agent).kill()

    def restart(self, agent: int, now: float) -> None:
        self._propagation.forget()
        self._radios.of(agent).revive()
        self._run.show(now, agent, RADIO_CHANNEL, 0)

    def watch_radios(self, note: Callable[[float, int, str, Any], None]) -> None:
        """`note` is told the time, the agent, the name and the value of each radio's changes."""
        self._run.show = note
        for agent in range(self._world.size):
            note(0.0, agent, RADIO_CHANNEL, 0)

    def bodies_move(self, until: float) -> None:
        self._propagation.bodies_move(until)

    def queued(self) -> list[tuple[Transmission, int]]:
        return [(job.sent, len(job.receivers)) for job in self._run.unsettled]

    def _senses_busy(self, agent: int, now: float) -> bool:
        radio = self._radios.of(agent)
        is_jammed = self._faults.strikes_copies and bool(self._faults.jams_on(agent, now))
        return radio.is_on and (is_jammed or radio.senses_busy())

    def _is_jammed(self, agent: int) -> bool:
        """A jam with no channels only deafens an agent, which can still send."""
        jams = self._faults.jams_on(agent, self._radios.agenda.now)
        return any([jam.channels for jam in jams])  # noqa: C419  (Cython has no closure here)

    def _charge(self, agent: int, now: float) -> float:
        return self._meter.left(agent, now)

    # Figures

    def summary(self, now: float) -> dict[str, Any]:
        medium, joules, totals = self._medium, self._meter.joules(now), self._gauges(now)
        batteries = {*medium.for_each(self._world.size, lambda each: each.battery)} - {inf}
        return {
            "radio": medium.radio,
            "access": medium.access,
            "scale": self._propagation.scale,
            "range": self._propagation.range,
            "frames": self._air.frames,
            "channels": sorted(self._air.channels_used),
            "airtime": totals["medium_airtime"],
            "refused": self._radios.refused,
            **{name: self._run.counts[name].total() for name in _COUNTS},
            "energy": totals["medium_energy"],
            "energy_by_state": dict(zip(Draw._fields, joules.sum(axis=0).tolist(), strict=True)),
            "battery": max(batteries) if len(batteries) == 1 else None,
            "flat": [{"agent": agent, "time": time} for agent, time in self._flat.items()],
        }

    def by_agent(self, now: float) -> dict[str, list[float]]:
        joules, agents = self._meter.joules(now), range(self._world.size)
        counts = {name: each for name, each in self._run.counts.items() if each.total()}
        return {
            **{name: [counts[name][n] for n in agents] for name in _COUNTS if name in counts},
            "airtime": self._meter.seconds(now)[:, SENDING].tolist(),
            "energy": joules.sum(axis=1).tolist(),
            **{f"energy_{state}": joules[:, n].tolist() for n, state in enumerate(Draw._fields)},
        }

    def flat_batteries(self) -> dict[int, float]:
        return self._flat

    def warnings(self) -> list[str]:
        if not self._flat:
            return []
        agent, time = next(iter(self._flat.items()))
        return [
            f"{len(self._flat):,} of {self._world.size:,} agents died of a flat battery. "
            f"The first was agent {agent}, at {time:.4g} s."
        ]

    def _gauges(self, now: float) -> dict[str, float]:
        return {
            "medium_airtime": float(self._meter.seconds(now)[:, SENDING].sum()),
            "medium_energy": float(self._meter.joules(now).sum()),
            "medium_collisions": self._ledger.traffic.dropped_by_cause["collision"],
        }

    def _run_flat(self, agent: int, now: float) -> None:
        self._flat[agent] = now
        self._on_flat(agent)
