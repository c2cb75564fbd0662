"""The links of a world with a medium, which follow from power."""

from typing import Any

from emulator.medium.air import Air
from emulator.medium.propagation import Propagation
from emulator.world.pieces import Links


class MediumLinks(Links):
    """The links on which at least half of all full frames get through a quiet channel."""

    senses = ("each message's signal strength", "whether its channel is busy, and its battery")

    def __init__(self, propagation: Propagation, air: Air) -> None:
        self._propagation, self._air = propagation, air

    def hearers(self, sender: int) -> list[int]:
        return self._propagation.neighbours(sender, self.clock.now)

    def reaches(self, sender: int, receiver: int) -> bool:
        return receiver in self.hearers(sender)

    def out_of_reach(self, sender: int, receiver: int) -> None:
        """A lucky frame gets further than these links. Each frame's footprint is audited."""

    def ranges(self) -> Any:
        return self._propagation.ranges()

    def channel_of(self, agent: int) -> int:
        return int(self._air.receivers[agent].channel)

    def state(self) -> object:
        is_moving = self.clock.now <= self._propagation.moving_until
        return None if is_moving else self._propagation.changes
