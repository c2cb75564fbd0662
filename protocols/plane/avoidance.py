"""How far a solid body may drive, so that no two ever touch. Vectors are x + iy, from its centre.

A body drives one leg at a time, plans it at rest, and makes none longer than `longest`. So whatever
is left of a neighbour's leg lies within `slack` of where it is sensed. A new leg either keeps a
diameter away from all of that disk, or leads away from every point of it. Either way, what is left
of the two legs stays a diameter apart. That needs no message, no clock and no bound on speed, and
it still holds if a body stops in mid-leg.
"""

from cmath import phase, rect
from collections.abc import Sequence
from math import cos, radians, sqrt

_FAN = tuple(rect(1.0, radians(degrees)) for degrees in (0, 25, -25, 50, -50, 75, -75))


class Avoidance:
    def __init__(self, diameter: float, longest: float, blur: float, slip: float) -> None:
        """`blur` is the worst error of a sensed offset. `slip` is that of a move's length, as a
        share, and of its direction."""
        self._slip, self._longest = slip, longest * (1 + slip)
        self._slack = self._longest + blur
        self.clearance = diameter + self._slack
        """Nearer than this to a body, an agent can only back away from it."""
        self.sight = self.clearance + self._longest
        """A body that is farther off cannot matter to a leg."""

    def in_the_way(self, near: Sequence[complex]) -> list[complex]:
        return [body for body in near if abs(body) < self.sight]

    def run(self, direction: complex, spread: float, bodies: Sequence[complex]) -> float:
        """The longest leg to ask for, if all of it lies within `spread` radians of `direction`."""
        run = self._longest
        for body in bodies:
            apart = abs(body)
            ahead = apart * cos(max(0.0, abs(phase(body / direction)) - spread))
            if ahead <= -self._slack:
                continue
            clear = apart * apart - self.clearance**2
            if clear <= 0:
                return 0.0
            if ahead > 0 and ahead * ahead > clear:
                run = min(run, ahead - sqrt(ahead * ahead - clear))
        return run / (1 + self._slip)

    def detour(self, step: complex, bodies: Sequence[complex]) -> complex:
        """The safe straight leg that gets farthest in the step's direction."""
        length, best, progress = abs(step), 0j, 0.0
        for turn in _FAN:
            if progress >= length * turn.real**2:
                break
            direction = step / length * turn
            far = min(length * turn.real, self.run(direction, self._slip, bodies))
            if far * turn.real > progress:
                best, progress = far * direction, far * turn.real
        return best
