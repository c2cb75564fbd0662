"""An agent inside the ring: it spreads out, finds its Psi, and follows the target."""

from collections.abc import Awaitable

from protocols.node import Node
from protocols.plane import gradients, laws
from protocols.plane.beacon import BEACON, Beacon, Heard
from protocols.plane.body import Body, Steering
from protocols.plane.design import CONTROL, COORDINATES, DENSITY, PSI1, PSI2, SHAPE, PlaneDesign
from protocols.plane.follower import CATCH_UP_ROUNDS, Follower
from protocols.plane.method import Method

ITERATE = "jacobi.iterate"
"""Published with (psi1, psi2) in each round of Stage 2."""
FIRST_GUESS = 1 + 0j


class InteriorAgent:
    def __init__(self, node: Node, design: PlaneDesign, method: Method, body: Body) -> None:
        self._node, self._design, self._method, self._body = node, design, method, body
        self._rounds = Follower(node, design, body)
        self._psi, self._averages = FIRST_GUESS, 0

    def run(self) -> Awaitable[None]:
        return self._rounds.run(self._stages)

    async def _stages(self) -> None:
        self._psi, self._averages = FIRST_GUESS, 0
        await self._spread_out()
        await self._find_psi()
        await self._follow_target()

    async def _spread_out(self) -> None:
        """Stage 1 (section 5.3.1, eq. 30): v = -∇ρ / ρ, inside the moving ring."""
        node, rounds, method = self._node, self._rounds, self._method
        steering = Steering(node, self._body, self._design.spacing, shakes=method.by_radio)
        async for heard in rounds.of(SHAPE, memory=1 if method.by_radio else 3):
            density = node.sense(DENSITY)
            slope = method.gradient.of_density(density, heard)
            steering.take(-method.gain * (slope / density), heard, rounds.left())
            if method.by_radio:
                self._send(density, steering.step)
            elif rounds.is_turn(every=3):
                rounds.call()

    async def _find_psi(self) -> None:
        """Stage 2 (section 5.3.2, eq. 28): asynchronous Jacobi iteration, while nobody moves."""
        async for heard in self._rounds.of(COORDINATES, memory=self._design.expiry):
            self._average(heard)
            self._node.publish(ITERATE, (self._psi.real, self._psi.imag))
            self._send(0.0, 0j)

    async def _follow_target(self) -> None:
        """Stage 3 (section 5.3.3, eq. 31): even out the density's excess over p*(Psi)."""
        node, design, rounds, method = self._node, self._design, self._rounds, self._method
        law, shakes = method.law, method.by_radio and not method.repels
        steering = Steering(node, self._body, design.spacing, shakes=shakes)
        enough = min(CATCH_UP_ROUNDS, design.rounds[1])
        async for heard in rounds.of(CONTROL, memory=1 if shakes else 4):
            if self._averages < enough:  # it has missed Stage 2, but its neighbours have not
                self._average(heard)
                rounds.call()
                continue
            psi, density = self._psi, node.sense(DENSITY)
            wanted, wanted_x, wanted_y, *jacobian, gap = design.table.at(psi.real, psi.imag)
            excess = law.excess(density, wanted)
            wanted_slope = law.wanted_slope(density, wanted, complex(wanted_x, wanted_y))
            slope = method.gradient.of_excess(excess, psi, wanted_slope, heard)
            step = law.step(steering.step, density, slope, heard)
            if method.repels:
                step += laws.repulsion(psi, gap, jacobian, heard)
            moved = steering.take(step, heard, rounds.left())

            if design.refresh:
                told = gradients.psi_by_bearings(jacobian, heard, design.shift)
                if told is not None:
                    psi += design.refresh * (told - psi)
            self._locate(psi + gradients.apply(jacobian, moved))  # section 5.3.2: dPsi/dt = J v
            if method.by_radio or rounds.is_turn(every=2):
                self._send(excess, steering.step, gap)

    def _average(self, heard: Heard) -> None:
        mean = gradients.weighted_mean(heard.weights, heard.psi1s, heard.psi2s)
        if mean is not None:
            self._averages += 1
            self._locate(mean)

    def _locate(self, psi: complex) -> None:
        self._psi = psi
        self._node.publish(PSI1, psi.real)
        self._node.publish(PSI2, psi.imag)

    def _send(self, value: float, step: complex, gap: float = 0) -> None:
        news, weight, psi = self._rounds.news, self._rounds.weight(), self._psi
        beacon = Beacon(news, weight, psi.real, psi.imag, value, step.real, step.imag, gap, None)
        self._node.broadcast(BEACON, beacon)
