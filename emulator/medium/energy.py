"""The time that each radio spends in each state, and the batteries that pay for it."""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from emulator.medium.model import Draw
from emulator.medium.propagation import Agents
from emulator.world.pieces import Floats

SENDING, RECEIVING, LISTENING, ASLEEP, OFF = range(5)
"""The fields of `Draw`, and then a dead radio."""
_ROUNDING = 1e-9  # seconds

Alarm = Callable[[float, float, int, Callable[[], None]], None]
"""Takes the time now, a later time, an agent, and what to call then."""


class Meter:
    """Every radio listens from time 0."""

    def __init__(self, size: int, draw: Draw) -> None:
        self._watts = np.array([*draw, 0.0])
        self._state = np.full(size, LISTENING)
        self._since = np.zeros(size)
        self._seconds = np.zeros((size, len(self._watts)))

    def switch(self, agents: Agents | int, state: int, now: float) -> None:
        self._seconds[agents, self._state[agents]] += now - self._since[agents]
        self._state[agents], self._since[agents] = state, now

    def seconds(self, now: float) -> Floats:
        """A row for each agent, and a column for each field of `Draw`."""
        seconds = self._seconds.copy()
        seconds[np.arange(len(seconds)), self._state] += (now - self._since).clip(0)
        return seconds[:, :OFF]

    def joules(self, now: float) -> Floats:
        return np.asarray(self.seconds(now) * self._watts[:OFF])


class Batteries(Meter):
    """Each has an alarm, set no later than when it would run flat in its present state."""

    def __init__(
        self,
        size: int,
        draw: Draw,
        joules: float,
        alarm: Alarm,
        on_flat: Callable[[int, float], None],
    ) -> None:
        super().__init__(size, draw)
        self._alarm, self._on_flat = alarm, on_flat
        self._left, self._due = np.full(size, joules), np.full(size, inf)
        self._seconds_a_joule = np.array([1 / watts if watts else inf for watts in (*draw, 0)])

    def set_alarms(self) -> None:
        for agent in range(len(self._left)):
            self._set_alarm(agent, 0.0)

    def switch(self, agents: Agents | int, state: int, now: float) -> None:
        self._left[agents] -= self._watts[self._state[agents]] * (now - self._since[agents])
        super().switch(agents, state, now)
        sooner = self._flat_at(agents) < self._due[agents] - _ROUNDING
        if sooner.any():
            for agent in np.extract(sooner, agents).tolist():
                self._set_alarm(agent, now)

    def _flat_at(self, agents: Agents | int) -> Floats:
        left = np.maximum(self._left[agents], 1e-300)  # never 0 times infinity
        return np.asarray(self._since[agents] + left * self._seconds_a_joule[self._state[agents]])

    def _set_alarm(self, agent: int, now: float) -> None:
        self._due[agent] = due = float(self._flat_at(agent))
        if due < inf:
            self._alarm(now, due, agent, partial(self._look, agent, due))

    def _look(self, agent: int, now: float) -> None:
        if now != self._due[agent]:
            return
        if self._flat_at(agent) <= now + _ROUNDING:
            self._on_flat(agent, now)
        else:
            self._set_alarm(agent, now)
