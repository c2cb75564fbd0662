"""Finding out that nothing can happen any more, in agents that are spread over processes."""

from emulator.live.air import Air
from emulator.live.crew import Crew

_INTERVAL = 0.05
_SECONDS_IN_THE_SYSTEM = 0.5  # the longest that a datagram may take between two local sockets


class RollCall:
    """Asks every worker, again and again, whether it has a timer or any work left.

    An idle worker wakes only for an order or a datagram, and each datagram follows an order. So
    the swarm is at rest if all say idle, nothing flew at the call, and no order was given since.
    """

    def __init__(self, crew: Crew, air: Air) -> None:
        self._crew, self._air = crew, air
        self._called_at = self._caught_up_at = -_INTERVAL
        self._missing = 0
        self._caught_up = self._idle = False
        self._orders_at_call = 0

    def call_if_due(self, now: float) -> None:
        if not self._missing and now >= self._called_at + _INTERVAL:
            self._called_at, self._missing = now, len(self._crew.workers)
            self._caught_up, self._idle = True, not self._air.flying
            self._orders_at_call = self._crew.orders_given
            self._crew.order_all("roll_call")

    def hear(self, caught_up: bool, idle: bool) -> bool:
        """Take one worker's reply. True means that the swarm is at rest."""
        self._missing -= 1
        self._caught_up &= caught_up
        self._idle &= idle
        if self._missing:
            return False
        if self._caught_up:
            # What was due by one such call has been sent, and by the next it has been read.
            self._air.give_up(self._caught_up_at - _SECONDS_IN_THE_SYSTEM)
            self._caught_up_at = self._called_at
        return self._idle and self._orders_at_call == self._crew.orders_given
