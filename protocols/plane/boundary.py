"""An agent of the ring. It localizes, takes the target's outline, and paces the stages.

For each phase, BEGIN goes clockwise from the anchor, and READY comes back once every ring agent
has done its rounds. Beacons spread the same announcement faster, but without acknowledgement.
"""

from typing import NoReturn

from protocols.node import Node
from protocols.plane import laws
from protocols.plane.design import (
    BOUNDARY,
    CONTROL,
    COORDINATES,
    DENSITY,
    REST,
    SHAPE,
    SURVEY,
    PlaneDesign,
)
from protocols.plane.member import BEACON, PSI1, PSI2, Member, news_of
from protocols.plane.ring import Ring
from protocols.plane.survey import survey
from protocols.plane.tables import circle_point

BEGIN, READY, HOLD = "BEGIN", "READY", "HOLD"
GAMMA, POSITION, BEAT = "ring.gamma", "ring.position", "ring.beat"
"""Published: (campaign, gamma), the (x, y) that the agent believes, and each news that it makes."""
SMALLEST_RING = 3

_MEMORY = 12  # rounds. It only counts its neighbours


class BoundaryAgent(Member):
    def __init__(self, node: Node, design: PlaneDesign) -> None:
        super().__init__(node, design)
        self.memory = _MEMORY
        self._ring = Ring(node, self.receive)
        self._own_attempt: int | None = None
        """The attempt that this campaign's survey has opened."""
        self._psi = (1.0, 0.0)
        self._position = self._goal = self._step = 0j

    async def run(self) -> NoReturn:
        await self._ring.run(self._campaign)

    def is_busy(self) -> bool:
        return self.owed > 0

    def begin_phase(self, new_stage: bool) -> None:
        if self.attempt == self._own_attempt:
            self.owed = self.design.phases[self.phase].rounds
        else:
            self._yield_to_later_attempt()

    def work(self) -> None:
        node, design, stage = self.node, self.design, self.stage
        if self.owed:
            self.owed -= 1
            self.interrupt = self.interrupt or not self.owed
            self.learn(self.news + 1)
            node.publish(BEAT, self.news)
            if stage == SHAPE:
                self._approach_goal()
        if stage in (SURVEY, REST):
            self.call()
            return
        located = self.attempt == self._own_attempt
        weight = 1 / (len(self.heard) or 1) if located else 0.0
        value, room, normal = 0.0, 0.0, None
        if stage != COORDINATES:
            normal = node.sense(BOUNDARY)[:2]
            if design.estimator != "sensor":
                value = node.sense(DENSITY)
                if stage == CONTROL:
                    wanted, *_, room = design.table.at(*self._psi) if located else (value, 0.0)
                    value = laws.excess(value, wanted, design.law)
        node.broadcast(BEACON, (self.news, weight, *self._psi, value, 0, 0, room, normal))

    async def _campaign(self) -> None:
        ring, phases = self._ring, self.design.phases
        self._own_attempt, self.owed = None, 0
        if ring.size < SMALLEST_RING:  # it encloses nothing, so the swarm can only stop
            self.learn(news_of(self.attempt + 1, len(phases) - 1))
            self._own_attempt = self.attempt
            return
        try:
            await self._lead()
        finally:
            self.owed = 0

    async def _lead(self) -> None:
        node, ring, design = self.node, self._ring, self.design
        gamma, self._position, highest = await survey(node, ring, design, 1, self.attempt)
        self._goal, self._psi = complex(*design.ring.at(gamma)), circle_point(gamma)
        self._step = 0j
        node.publish(GAMMA, (ring.campaign, gamma))
        node.publish(POSITION, (self._position.real, self._position.imag))
        node.publish(PSI1, self._psi[0])
        node.publish(PSI2, self._psi[1])
        self._own_attempt = attempt = highest + 1
        self._yield_to_later_attempt()

        for number, phase in enumerate(design.phases[1:], 1):
            if number > 1 and phase.stage == SHAPE:
                await self._pass_on(HOLD)
                _, self._position, _ = await survey(node, ring, design, number, 0)
            await self._pass_on(BEGIN)
            self.learn(news_of(attempt, number))
            node.publish("waiting", "its own rounds to end")
            await ring.until(lambda: not self.owed)
            if ring.right is not None:
                await ring.from_right(READY)
            ring.to_left(READY)

    async def _pass_on(self, kind: str) -> None:
        if self._ring.left is not None:
            await self._ring.from_left(kind)
        self._ring.to_right(kind)

    def _yield_to_later_attempt(self) -> None:
        if self._own_attempt is not None and self.attempt > self._own_attempt:
            self._own_attempt, self.owed, self.interrupt = None, 0, True
            self._ring.start_over()

    def _approach_goal(self) -> None:
        design, to_goal = self.design, self._goal - self._position
        self._step = laws.ring_step(self._step, to_goal, design.rounds[0], design.spacing)
        self._position += self.move(self._step)
        self.node.publish(POSITION, (self._position.real, self._position.imag))
