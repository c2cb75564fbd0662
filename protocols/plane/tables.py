"""The offline tables that an agent carries. They describe the target, never the swarm.

Lengths are in the target's own units, and densities have total mass 1. The ring parameter gamma
runs clockwise from 0 to 1. The pseudo-coordinates Psi fill the disk of radius 1 about (1, 0).
"""

from dataclasses import dataclass, field
from math import cos, sin, tau

Point = tuple[float, float]

Entry = tuple[float, float, float, float, float, float, float, float]
"""(p, Gx, Gy, J11, J12, J21, J22, s) at one point of the target.

p is the density that a perfect swarm would read there, and G is its gradient in x and y. J is the
Jacobian of Psi, so a step (dx, dy) adds J11 dx + J12 dy to psi1 and J21 dx + J22 dy to psi2.
s is the gap that agents should have there: the side of a square that holds one agent's mass.
"""


def circle_point(gamma: float) -> Point:
    """xi(gamma), eq. 21: the pseudo-coordinates of the ring agent at gamma."""
    return 1.0 - cos(tau * gamma), sin(tau * gamma)


@dataclass(frozen=True, slots=True)
class RingCurve:
    """r*(gamma): where the ring agents belong."""

    points: tuple[Point, ...] = field(repr=False)
    """r* at gamma = k / len(points)."""

    mean_point: Point
    """c*: the mean of r* over gamma."""

    mean_normal_angle: float
    """theta*: the mean over gamma of the outward normal's unwrapped angle, in radians.

    The angle falls by 2 pi in one lap, so n agents at gamma = k / n measure theta* + pi / n.
    """

    def at(self, gamma: float) -> Point:
        """r*(gamma), for any finite gamma: the curve has period 1."""
        count = len(self.points)
        whole, part = divmod(gamma * count, 1.0)
        x0, y0 = self.points[int(whole) % count]
        x1, y1 = self.points[(int(whole) + 1) % count]
        return x0 + part * (x1 - x0), y0 + part * (y1 - y0)


@dataclass(frozen=True, slots=True)
class TargetTable:
    """p* of section 5.4.1: the target as a function of Psi, on a square grid over [0, 2] x [-1, 1].

    A node outside the disk holds the entry of the nearest point on its rim.
    """

    nodes: tuple[tuple[Entry, ...], ...] = field(repr=False)
    """With n cells a side, nodes[i][j] is the entry at Psi = (2 i / n, 2 j / n - 1)."""

    max_density: float
    """max P: the largest reading in a perfect swarm."""

    def at(self, psi1: float, psi2: float) -> Entry:
        """The entry at Psi, by bilinear interpolation. Psi is clamped to the grid."""
        # Every agent calls this every round, so it is unrolled and calls neither min nor max.
        nodes = self.nodes
        cells = len(nodes) - 1
        x = psi1 * 0.5 * cells
        y = (psi2 + 1.0) * 0.5 * cells
        if 0.0 <= x < cells:
            i = int(x)
            x -= i
        else:
            i, x = (cells - 1, 1.0) if x > 0.0 else (0, 0.0)
        if 0.0 <= y < cells:
            j = int(y)
            y -= j
        else:
            j, y = (cells - 1, 1.0) if y > 0.0 else (0, 0.0)
        left = nodes[i]
        right = nodes[i + 1]
        a0, a1, a2, a3, a4, a5, a6, a7 = left[j]
        b0, b1, b2, b3, b4, b5, b6, b7 = left[j + 1]
        c0, c1, c2, c3, c4, c5, c6, c7 = right[j]
        d0, d1, d2, d3, d4, d5, d6, d7 = right[j + 1]
        d = x * y
        c = x - d
        b = y - d
        a = 1.0 - x - b
        return (
            a * a0 + b * b0 + c * c0 + d * d0,
            a * a1 + b * b1 + c * c1 + d * d1,
            a * a2 + b * b2 + c * c2 + d * d2,
            a * a3 + b * b3 + c * c3 + d * d3,
            a * a4 + b * b4 + c * c4 + d * d4,
            a * a5 + b * b5 + c * c5 + d * d5,
            a * a6 + b * b6 + c * c6 + d * d6,
            a * a7 + b * b7 + c * c7 + d * d7,
        )
