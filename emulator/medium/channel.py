"""One run's medium, put together, and what it has to tell."""

from collections.abc import Callable
from math import inf
from typing import Any

from emulator.medium.access import Transceivers
from emulator.medium.air import Air
from emulator.medium.decoding import Decoder
from emulator.medium.energy import SENDING, Alarm, Batteries, Meter
from emulator.medium.model import Draw, Medium
from emulator.medium.propagation import Propagation
from emulator.world.base import World


class SharedChannel:
    def __init__(
        self,
        medium: Medium,
        world: World,
        seed: int,
        events: list[tuple[Any, ...]],
        queue: int,
        alarm: Alarm,
        on_flat: Callable[[int, float], None],
    ) -> None:
        self._medium, self._size, self._on_flat = medium, world.size, on_flat
        self.flat: dict[int, float] = {}
        """When each empty battery ran flat."""
        decoder, draw = Decoder(medium), medium.draw
        self._meter = (
            Batteries(world.size, draw, medium.battery, alarm, self._run_flat)
            if medium.battery < inf
            else Meter(world.size, draw)
        )
        self.propagation = Propagation(medium, decoder, world, seed)
        self._air = Air(medium, decoder, self._meter, world.size, seed)
        self.transceivers = Transceivers(
            medium, self.propagation, self._air, self._meter, events, world.size, queue, seed
        )
        if isinstance(self._meter, Batteries):
            self._meter.set_alarms()

    def gauges(self, now: float) -> dict[str, float]:
        """Running totals, for samples."""
        seconds = self._meter.seconds(now).sum(axis=0)
        return {
            "medium_airtime": float(seconds[SENDING]),
            "medium_energy": float((seconds * self._medium.draw).sum()),
        }

    def summary(self, now: float) -> dict[str, Any]:
        """The `medium` of summary.json."""
        medium, joules, totals = self._medium, self._meter.joules(now), self.gauges(now)
        return {
            "radio": medium.radio,
            "access": medium.access,
            "scale": self.propagation.scale,
            "range": self.propagation.range,
            "frames": self._air.frames,
            "airtime": totals["medium_airtime"],
            "refused": self.transceivers.refused,
            "energy": totals["medium_energy"],
            "energy_by_state": dict(zip(Draw._fields, joules.sum(axis=0).tolist(), strict=True)),
            "battery": medium.battery if medium.battery < inf else None,
            "flat": [{"agent": agent, "time": time} for agent, time in self.flat.items()],
        }

    def by_agent(self, now: float) -> dict[str, list[float]]:
        joules = self._meter.joules(now)
        return {
            "airtime": self._meter.seconds(now)[:, SENDING].tolist(),
            "energy": joules.sum(axis=1).tolist(),
            **{f"energy_{state}": joules[:, n].tolist() for n, state in enumerate(Draw._fields)},
        }

    def warnings(self) -> list[str]:
        if not self.flat:
            return []
        agent, time = next(iter(self.flat.items()))
        return [
            f"{len(self.flat):,} of {self._size:,} agents died of a flat battery. "
            f"The first was agent {agent}, at {time:.4g} s."
        ]

    def _run_flat(self, agent: int, now: float) -> None:
        self.flat[agent] = now
        self.transceivers.kill(agent, now)
        self._on_flat(agent, now)
