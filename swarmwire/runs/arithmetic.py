"""A fingerprint of how this machine rounds.

BLAS, numpy and the C library choose their routines by the CPU, and the routines differ in the last
bit. That is enough to change a digest, though every version is the same.
"""

import math
from collections.abc import Iterator
from functools import cache
from hashlib import blake2b
from typing import Any

import numpy as np

_SIDE = 48  # too small for BLAS to use threads, so their number does not count
_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "tanh", "cbrt")


@cache
def fingerprint() -> str:
    """Machines that differ in it round differently. It samples, so the converse is no proof."""
    digest = blake2b(digest_size=6)
    for result in _calculations():
        digest.update(np.asarray(result).tobytes())
    return digest.hexdigest()


def _calculations() -> Iterator[Any]:
    values = np.arange(1, _SIDE**2 + 1) ** 2 % 10007 / 3331
    matrix, points = values.reshape(_SIDE, _SIDE), values + 1j * values[::-1]
    yield from (matrix @ matrix, matrix @ matrix[0], values @ values[::-1].copy(), values.sum())
    yield np.linalg.solve(matrix + _SIDE * np.eye(_SIDE), matrix[0])
    yield from (points * points, np.abs(points), np.angle(points), values**1.7)
    for name in _FUNCTIONS:
        yield getattr(np, name)(values)
        yield list(map(getattr(math, name), values.tolist()))
