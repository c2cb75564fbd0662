"""An agent's place, from the listening disks in which its neighbours' beacons arrive.

Taking each sender to stand at its flags' mean offset is biased wherever neighbours lie to one side,
as they do by a hole. So only a contradiction counts: a sender whose claimed place is on the wrong
side of a disk's rim. True places are then left as they are. Each push is square to its rim, since
pushes that contradict each other at a slant would walk the agent along it.
"""

from math import sqrt

from protocols.plane.beacon import Heard

# Lengths are in shifts. The radio's range, and each disk's radius, is two of them.
_DISKS = ((1, 1.0, 0.0), (2, -1.0, 0.0), (4, 0.0, 1.0), (8, 0.0, -1.0))
_GAIN = 20.0  # a small error shows in few of the neighbours


def place_by_flags(psi: complex, heard: Heard, shift: float) -> complex | None:
    """Where the neighbours put an agent that believes itself at `psi`, or None if none can."""
    own_x, own_y, push_x, push_y = psi.real, psi.imag, 0.0, 0.0
    for weight, x, y, flags in zip(
        heard.weights, heard.psi1s, heard.psi2s, heard.audible, strict=True
    ):
        x, y = (x - own_x) / shift, (y - own_y) / shift
        if (squared := x * x + y * y) > 4:  # it was heard, so it is nearer than that
            apart = sqrt(squared)
            pull = weight * max(apart - 2, min(_GAIN * (apart - 2), 1.0)) / apart
            push_x += pull * x
            push_y += pull * y
        edge = (squared - 3) / 2  # a disk hears what lies farther than this in its direction
        if wrong := flags ^ ((x > edge) + 2 * (-x > edge) + 4 * (y > edge) + 8 * (-y > edge)):
            for bit, disk_x, disk_y in _DISKS:
                if wrong & bit:
                    off_x, off_y = x - disk_x, y - disk_y
                    apart = sqrt(off_x * off_x + off_y * off_y) or 1.0
                    pull = weight * max(-1.0, min(_GAIN * (apart - 2), 1.0)) / apart
                    push_x += pull * off_x
                    push_y += pull * off_y
    total = sum(heard.weights)
    return psi + shift * complex(push_x, push_y) / total if total else None
