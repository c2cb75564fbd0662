"""The line: each agent is linked to its two neighbours, and senses a gap or a density."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.world.base import World
from emulator.world.contacts import ContactLinks, Contacts
from emulator.world.line_bodies import LineBodies
from emulator.world.pieces import Sensor


class Gap(Sensor[LineBodies]):
    """None at the left end. The noise is on the density, 1/gap."""

    name, senses = "gap", ("the gap to its left neighbour",)

    def read(self, agent: int, now: float) -> float | None:
        gap = self.bodies.gap(agent, now)
        return gap if gap is None or not self.noise else gap / (1 + self.error(agent))


class FlatKernel(Sensor[LineBodies]):
    """Agents per length within `reach`, the agent itself included."""

    name, senses = "density", ("the density",)

    def __init__(self, reach: float, noise: float = 0.0) -> None:
        super().__init__(noise)
        self._reach = reach

    def read(self, agent: int, now: float) -> float:
        count = len(self.bodies.ranks_within(agent, self._reach, now))
        return count / (2 * self._reach) * (1 + self.error(agent))


class LineWorld(World):
    bodies: LineBodies

    def __init__(
        self,
        start: Sequence[float],
        *,
        top_speed: float,
        noise: float = 0.0,
        detect_delay: float = 1.0,
        kernel_reach: float | None = None,
        gap_sensor: bool = True,
    ) -> None:
        contacts = Contacts(range(len(start)), detect_delay)
        super().__init__(LineBodies(start, top_speed), ContactLinks(contacts), contacts)
        if gap_sensor:
            self.add(Gap(noise))
        if kernel_reach:
            self.add(FlatKernel(kernel_reach, noise))
        self.set_off_at, self._contacts = self.bodies.set_off_at, contacts

    def link_state(self) -> object:
        return self._contacts.neighbours.copy()

    @property
    def contact_stops(self) -> int:
        return self.bodies.contact_stops

    def boundary(self) -> NDArray[np.bool_]:
        ends, living = super().boundary(), self.bodies.living
        ends[living[:1] + living[-1:]] = True
        return ends
