"""An agent's place, from the listening disks in which its neighbours' beacons arrive.

Taking each sender to stand at its flags' mean offset is biased wherever neighbours lie to one side,
as they do by a hole. So the flags heard are compared with those that the claimed places would give.
The bias is then on both sides, and true places are left as they are.
"""

from math import sqrt

from protocols.plane.beacon import Heard
from protocols.plane.gradients import MEAN_OFFSET

_GAIN = 1.5  # four flags show only a part of an error
_FARTHEST = 1.999  # shifts: just within the radio's range


def place_by_flags(psi: complex, heard: Heard, shift: float) -> complex | None:
    """Where the neighbours put an agent that believes itself at `psi`, or None if none can."""
    own_x, own_y, surprise, excess = psi.real, psi.imag, 0j, 0j
    farthest = _FARTHEST**2  # squared
    for weight, x, y, flags in zip(
        heard.weights, heard.psi1s, heard.psi2s, heard.audible, strict=True
    ):
        x, y = (x - own_x) / shift, (y - own_y) / shift
        if (squared := x * x + y * y) > farthest:  # it was heard, so it is nearer than that
            scale, squared = _FARTHEST / sqrt(squared), farthest
            excess += weight * (1 - scale) * complex(x, y)
            x, y = scale * x, scale * y
        edge = (squared - 3) / 2  # a disk hears what lies farther than this in its direction
        expected = (x > edge) + 2 * (-x > edge) + 4 * (y > edge) + 8 * (-y > edge)
        if expected != flags:
            surprise += weight * (MEAN_OFFSET[expected] - MEAN_OFFSET[flags])
    total = sum(heard.weights)
    return psi + shift * (_GAIN * surprise + excess) / total if total else None
