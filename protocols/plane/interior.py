"""An agent inside the ring: it spreads out, finds its Psi, and follows the target."""

from itertools import compress
from typing import Any, NoReturn

from protocols.node import Node
from protocols.plane import gradients, laws
from protocols.plane.design import (
    CONTROL,
    COORDINATES,
    DENSITY,
    GRADIENT,
    REST,
    SHAPE,
    PlaneDesign,
)
from protocols.plane.member import BEACON, PSI1, PSI2, Member, news_of

ITERATE = "jacobi.iterate"
"""Published with (psi1, psi2) in each round of Stage 2."""
FIRST_GUESS = 1 + 0j

_MEMORY = {SHAPE: 3, CONTROL: 4}  # rounds
_RETREAT_ROUNDS = 4
_CATCH_UP_ROUNDS = 10
_CALLS_BEFORE_A_SEARCH = 6
_COMPANY = 3  # callers. Fewer may have strayed together
_MOST_REQUESTS = 2  # in a row, so that an agent with a slow clock cannot keep the swarm going


class InteriorAgent(Member):
    def __init__(self, node: Node, design: PlaneDesign) -> None:
        super().__init__(node, design)
        self._psi, self._step, self._outward = FIRST_GUESS, 0j, 0j
        self._retreating = self._averaged = self._requests = self._searched = 0
        self._done = [0] * (REST + 1)
        """Rounds in each stage of this attempt."""
        self._counted_attempt = 0
        self._disturbed = False
        self._sensed = design.estimator == "sensor"
        self._repels = design.separation == "repel" and not self._sensed

    async def run(self) -> NoReturn:
        self.node.watch(DENSITY)
        self.node.publish("waiting", "news from the ring")
        while True:
            if await self.receive():  # all that is not a beacon is the density sensor's notice
                self._on_body_come_or_gone()

    def is_busy(self) -> bool:
        return True

    def begin_phase(self, new_stage: bool) -> None:
        if not new_stage:
            return
        if self.attempt != self._counted_attempt:
            self._counted_attempt, self._done = self.attempt, [0] * (REST + 1)
            self._psi, self._averaged, self._disturbed = FIRST_GUESS, 0, False
        self._step, self._retreating = 0j, 0
        memory = self.design.expiry if self.stage == COORDINATES else _MEMORY.get(self.stage, 1)
        self.memory = 1 if self._shakes() else memory
        self.node.publish("done", self.stage == REST)
        if self.stage == REST:
            self._review()

    def work(self) -> None:
        stage = self.stage
        self._done[stage] += 1
        self._searched = 0
        if stage == SHAPE:
            self._spread()
        elif stage == COORDINATES:
            self._average()
            self.node.publish(ITERATE, (self._psi.real, self._psi.imag))
            self._send(0.0)
        elif stage != CONTROL:
            self.call()
        elif self._averaged < min(_CATCH_UP_ROUNDS, self.design.rounds[1]):
            self._average()  # it has missed Stage 2, but its neighbours know where they are
            self.call()
        else:
            self._follow_target()

    def search(self) -> bool:
        """Silence with no bodies near means that it has strayed, and not that the radio is bad."""
        if len(self.callers) >= _COMPANY or self.node.sense(DENSITY) > self.design.lonely:
            self._searched = 0
            self.callers.clear()
            return False
        self._searched += 1
        steps, moves = divmod(self._searched - _CALLS_BEFORE_A_SEARCH, 2)
        if steps >= 0 and moves:  # every other call is made at rest, where an answer can find it
            self.travel(laws.spiral_step(steps, 2 * self.design.shift))
            self.callers.clear()
            self._disturbed = True
        return steps >= 0

    def _spread(self) -> None:
        """Stage 1: down the density's gradient, inside the moving ring."""
        design, density = self.design, self.node.sense(DENSITY)
        (_, _, _, _, values, _, _, _, normals), audible = self.columns()
        if self._sensed:
            slope = complex(*self.node.sense(GRADIENT))
        else:
            slope = gradients.mean_shift(density, values, audible, design.shift)
        step = laws.descent(slope / density, design.bandwidth, sensed=self._sensed)
        self._take(step, normals, audible)
        if not self._sensed:
            self._send(density)
        elif self._takes_turn(3):
            self.call()

    def _average(self) -> None:
        """Stage 2: one step of asynchronous Jacobi iteration."""
        (_, weights, psi1s, psi2s, *_), _ = self.columns()
        mean = gradients.weighted_mean(weights, psi1s, psi2s)
        if mean is not None:
            self._averaged += 1
            self._locate(mean)

    def _follow_target(self) -> None:
        """Stage 3: even out the density against the table, and keep Psi by dead reckoning."""
        design, psi, sensed = self.design, self._psi, self._sensed
        (_, weights, psi1s, psi2s, values, xs, ys, rooms, normals), audible = self.columns()
        wanted, wanted_x, wanted_y, *jacobian, room = design.table.at(psi.real, psi.imag)
        density = self.node.sense(DENSITY)
        excess = laws.excess(density, wanted, design.law)
        if sensed:
            scale = 1.0 if design.law == "paper" else density / max(wanted, density / 2)
            slope = complex(*self.node.sense(GRADIENT)) - scale * complex(wanted_x, wanted_y)
        elif design.estimator == "mean-shift":
            slope = gradients.mean_shift(excess, values, audible, design.shift)
        else:
            slope = gradients.through_jacobian(
                excess, psi, values, psi1s, psi2s, audible, design.shift
            )

        if design.law == "fast" and not sensed:
            step = laws.descent(slope, design.bandwidth, sensed=False)
        else:
            mean = gradients.weighted_mean(weights, xs, ys) or 0j
            if design.law == "fast":
                step = laws.fast_step(self._step, mean, slope / density, design.bandwidth)
            else:
                force = density * slope / design.table.max_density**2
                step = laws.paper_step(self._step, mean, force, design.bandwidth, sensed=sensed)

        if self._repels:
            step += laws.repulsion(psi, room, jacobian, psi1s, psi2s, rooms)

        moved = self._take(step, normals, audible)
        if design.refresh:
            told = gradients.psi_by_bearings(jacobian, weights, psi1s, psi2s, audible, design.shift)
            if told is not None:
                psi += design.refresh * (told - psi)
        self._locate(psi + gradients.apply(jacobian, moved))
        if not sensed or self._takes_turn(2):
            self._send(excess, room)

    def _take(self, step: complex, normals: tuple[Any, ...], audible: bytes) -> complex:
        """Move, as far as the speed cap and the wall allow. Returns the displacement."""
        design, stage = self.design, self.stage
        rounds_left = design.rounds[stage - 1] - self._done[stage]
        step = laws.clip(step, laws.STEP * design.spacing) if rounds_left >= 0 else 0j
        self._retreating -= 1
        if any(normals):
            outward, reached = laws.wall_ahead(
                zip(filter(None, normals), compress(audible, normals), strict=False)
            )
            if outward:
                self._outward = outward / abs(outward)
                if reached:
                    self._retreating = _RETREAT_ROUNDS
        if self._retreating > 0:
            step = laws.retreat(step, self._outward, design.spacing)
        self._step = step
        if rounds_left > 0 and self._shakes():
            size = laws.SHAKE * design.spacing * min(1.0, rounds_left / laws.SHAKE_FADES)
            gauss = self.node.random.gauss
            step += complex(gauss(0.0, size), gauss(0.0, size))
        return self.move(step) if step else step

    def _shakes(self) -> bool:
        """Without a sensed gradient, only chance or known coordinates part two close agents."""
        return not self._sensed and (
            self.stage == SHAPE or (self.stage == CONTROL and not self._repels)
        )

    def _takes_turn(self, every: int) -> bool:
        return (self._done[self.stage] + self.node.address) % every == 0

    def _locate(self, psi: complex) -> None:
        self._psi = psi
        self.node.publish(PSI1, psi.real)
        self.node.publish(PSI2, psi.imag)

    def _send(self, value: float, room: float = 0) -> None:
        psi, step, weight = self._psi, self._step, 1 / (len(self.heard) or 1)
        body = (self.news, weight, psi.real, psi.imag, value, step.real, step.imag, room, None)
        self.node.broadcast(BEACON, body)

    def _on_body_come_or_gone(self) -> None:
        if self.stage == REST:
            self._ask_for_another_attempt()
        elif self.stage == CONTROL and 2 * self._done[CONTROL] > self.design.rounds[2]:
            self._disturbed = True  # too late for this stage to make up for it

    def _review(self) -> None:
        """The attempt is over. It was in vain if this agent sat out much of a stage."""
        stages = zip(self._done[SHAPE:REST], self.design.rounds, strict=True)
        missed = any(done < 0.75 * rounds - _CATCH_UP_ROUNDS for done, rounds in stages)
        self._requests = self._requests + 1 if missed else 0
        if self._disturbed or 0 < self._requests <= _MOST_REQUESTS:
            self._ask_for_another_attempt()

    def _ask_for_another_attempt(self) -> None:
        self.learn(news_of(self.attempt + 1, 0))
