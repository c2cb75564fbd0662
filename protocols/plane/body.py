"""From a law's step to the motors. A step is a displacement in one round, as x + iy."""

from collections.abc import Callable

from protocols.node import Node
from protocols.plane import laws
from protocols.plane.beacon import Heard
from protocols.plane.design import DASH, LONGEST_STEP, PlaneDesign

_RETREAT_ROUNDS = 4

Wall = Callable[[Heard], tuple[complex, bool]]
"""From beacons with normals: the way out, at any length, and whether the ring is reached."""


class Body:
    """A point that can move in any direction. Nothing else in the protocol drives."""

    __slots__ = ("_dash", "_longest", "_node")

    def __init__(self, node: Node, design: PlaneDesign) -> None:
        self._node = node
        self._longest, self._dash = LONGEST_STEP * design.spacing, DASH * design.period

    def move(self, step: complex) -> complex:
        """Returns the step as far as the body can take it, which is what to reckon by."""
        step, seconds = laws.clip(step, self._longest), self._dash
        self._node.set_velocity((step.real / seconds, step.imag / seconds), seconds)
        return step

    async def travel(self, step: complex) -> None:
        """A step of any length, at half the top speed."""
        seconds = 2 * self._dash * abs(step) / self._longest
        self._node.set_velocity((step.real / seconds, step.imag / seconds), seconds)


class Steering:
    """What we add to an interior agent's step during one stage: a cap, a wall and a shake."""

    __slots__ = (
        "_body",
        "_node",
        "_outward",
        "_retreating",
        "_shakes",
        "_spacing",
        "_wall",
        "step",
    )

    def __init__(self, node: Node, body: Body, spacing: float, wall: Wall, *, shakes: bool) -> None:
        self._node, self._body, self._spacing = node, body, spacing
        self._wall, self._shakes = wall, shakes
        self.step = 0j
        """The last one, without its shake: the paper's v."""
        self._outward, self._retreating = 0j, 0

    def take(self, step: complex, heard: Heard, rounds_left: int) -> complex:
        """Move, and return the displacement."""
        spacing = self._spacing
        step = laws.clip(step, laws.STEP * spacing) if rounds_left >= 0 else 0j
        self._retreating -= 1
        if any(heard.normals):
            outward, reached = self._wall(heard)
            if outward:
                self._outward = outward / abs(outward)
                if reached:
                    self._retreating = _RETREAT_ROUNDS
        if self._retreating > 0:
            step = laws.retreat(step, self._outward, spacing)
        self.step = step
        if self._shakes and rounds_left > 0:
            step += laws.shake(self._node.random.random, spacing, rounds_left)
        return self._body.move(step) if step else step
