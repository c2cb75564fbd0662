"""The plane's control laws, as pure functions. Vectors are complex numbers, x + iy.

A step is a displacement per round. Constants that are lengths are in spacings.
"""

from cmath import rect
from collections.abc import Iterable
from math import sqrt, tau

from protocols.plane.gradients import BEARING, Values

STEP, RING_STEP = 0.2, 0.1
"""The longest steps that the laws give."""
RETREAT = 0.2
SHAKE, SHAKE_FADES = 0.25, 20
"""The deviation of the random step along each axis, and the last rounds, in which it fades."""

_RING_TIME = 12.0  # the ring law's own time over Stage 1: its error falls to exp(-6)
_VISCOSITY = 0.3
_REACH, _STIFFNESS = 1.3, 0.15  # of the repulsion; the reach is in rooms


def clip(vector: complex, longest: float) -> complex:
    length = abs(vector)
    return vector if length <= longest else vector * (longest / length)


def ring_step(step: complex, to_goal: complex, rounds: int, spacing: float) -> complex:
    """Stage 1 on the ring: the paper's damped spring, dv/dt = (r* - r) - v."""
    time_step = min(_RING_TIME / rounds, 0.5)
    return clip(step + time_step * (time_step * to_goal - step), RING_STEP * spacing)


def descent(slope: complex, bandwidth: float, *, sensed: bool) -> complex:
    """A first-order step down `slope`, which is a gradient of density over the density."""
    return -(0.08 if sensed else 0.04) * bandwidth * bandwidth * slope


def fast_step(step: complex, mean_step: complex, slope: complex, bandwidth: float) -> complex:
    """Stage 3 with the gradient sensor: momentum, friction, viscosity and a relative force."""
    return 0.9 * (step + _VISCOSITY * (mean_step - step)) - 0.04 * bandwidth * bandwidth * slope


def paper_step(
    step: complex, mean_step: complex, force: complex, bandwidth: float, *, sensed: bool
) -> complex:
    """Stage 3 by the paper's second-order law. `force` is ρ ∇(ρ - p) / max(p)²."""
    kept, gain = (0.95, 0.3) if sensed else (0.9, 0.1)
    return kept * (step + _VISCOSITY * (mean_step - step)) - gain * bandwidth * bandwidth * force


def repulsion(
    psi: complex, room: float, jacobian: Values, psi1s: Values, psi2s: Values, rooms: Values
) -> complex:
    """Springs that only push, between agents that are close by their pseudo-coordinates.

    Their length follows the mean of the two rooms, so the target density has an even pressure.
    """
    j11, j12, j21, j22 = jacobian
    determinant = j11 * j22 - j12 * j21
    if not determinant:
        return 0j
    k11, k12, k21, k22 = (
        j22 / determinant,
        -j12 / determinant,
        -j21 / determinant,
        j11 / determinant,
    )
    own1, own2, half = psi.real, psi.imag, _REACH / 2
    push_x = push_y = 0.0
    for psi1, psi2, theirs in zip(psi1s, psi2s, rooms, strict=True):
        psi1, psi2 = own1 - psi1, own2 - psi2
        x, y, length = k11 * psi1 + k12 * psi2, k21 * psi1 + k22 * psi2, half * (room + theirs)
        squared = x * x + y * y
        if 0 < squared < length * length and theirs:
            stretch = length / sqrt(squared) - 1
            push_x += stretch * x
            push_y += stretch * y
    return _STIFFNESS * complex(push_x, push_y)


def wall_ahead(ring: Iterable[tuple[tuple[float, float], int]]) -> tuple[complex, bool]:
    """The sum of the normals of the ring agents heard, and whether the listener has reached them.

    Each entry is (normal, flags). From inside, ring agents are heard where their normals point.
    """
    outward, side, count = 0j, 0.0, 0
    for (x, y), flags in ring:
        bearing = BEARING[flags]
        outward += complex(x, y)
        side += x * bearing.real + y * bearing.imag
        count += 1
    return outward, side < (0.5 if count > 1 else -0.5)


def retreat(step: complex, outward: complex, spacing: float) -> complex:
    """Walk inward, and keep the part of the step that runs along the wall."""
    return step - ((step / outward).real + RETREAT * spacing) * outward


def spiral_step(number: int, length: float) -> complex:
    """The steps of an outward spiral whose turns lie two steps apart."""
    return rect(length, sqrt(tau * number))


def excess(density: float, wanted: float, law: str) -> float:
    """What Stage 3 evens out. The fast law's ratio suits a swarm of any size; a difference does
    not. Where the target is nearly empty, the ratio goes on as a straight line."""
    if law == "paper":
        return density - wanted
    return density / wanted if density < 2 * wanted else 4 - 4 * wanted / density
