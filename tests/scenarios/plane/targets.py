"""Targets that the plane's tests share."""

import numpy as np

from scenarios.inputs.files import InputFile
from scenarios.plane.density import parse_target
from scenarios.plane.shapes import parse_shape

SQUARE = {"polygon": [[0, 0], [1, 0], [1, 1], [0, 1]]}
HORSESHOE = {"polygon": [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]]}
STAR = {
    "polygon": [
        [(0.4 if k % 2 else 1) * f(k * np.pi / 5) for f in (np.sin, np.cos)] for k in range(10)
    ]
}
DISK = {"disk": {"center": [0.6, 0], "radius": 0.5}}
PAPER_DENSITY = "((x - 0.4)^2 + y^2)^-0.3"


def holding(data):
    """A loader for which every file has this content."""
    return lambda name: InputFile(name, data)


def make_target(shape, density=1, data=b""):
    return parse_target(parse_shape(shape, holding(data)), density, holding(data))
