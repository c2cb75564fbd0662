"""Judging a line by its true positions, and the invariant of its Jacobi averaging."""

from collections.abc import Mapping
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Invariant, Swarm
from emulator.world.line import LineWorld
from protocols.chain import APPLIED
from protocols.line.agent import BOUNDARY_VALUE, COORDINATE, LineDesign
from protocols.line.laws import FIRST_GUESS
from scenarios.line.target import Floats, LineTarget
from scenarios.settings.spec import Criterion, Judge

_LOCALIZATION_TOLERANCE = 1e-3
_DRAWN_POINTS = 1001


def default_tolerance(target: LineTarget, survivors: int, noise: float) -> float:
    """A quarter more than a perfect swarm's W1, plus the random walk of its noisy gaps."""
    ideal = target.ideal(survivors)
    return 1.25 * target.distance(ideal) + 1.1 * noise * float(np.linalg.norm(np.diff(ideal)))


class LineJudge(Judge):
    def __init__(
        self, target: LineTarget, world: LineWorld, design: LineDesign, tolerance: float | None
    ) -> None:
        self._target, self._world, self._design, self._tolerance = target, world, design, tolerance
        self._ideal_gaps: Floats = np.empty(0)

    def placed(self, swarm: Swarm) -> Floats:
        positions = swarm.positions
        leftmost = swarm.alive.index(True) if any(swarm.alive) else 0
        translated: Floats = positions - positions[leftmost] + self._target.x[0]
        return translated

    def sample(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        places = placed[np.array(swarm.alive), 0]
        metrics = {"w1": nan, "gap_error": nan}
        if len(places) > 1:
            if len(self._ideal_gaps) != len(places) - 1:
                self._ideal_gaps = np.diff(self._target.ideal(len(places)))
            metrics["w1"] = self._target.distance(places)
            metrics["gap_error"] = float(
                np.sqrt(np.mean((np.diff(places) / self._ideal_gaps - 1) ** 2))
            )
        if self._design.law == "paper":
            metrics["psi_error"] = _localization_error(swarm)
        return metrics

    def final(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        return {"contact_stops": self._world.contact_stops}

    def criterion(self, swarm: Swarm, metrics: Mapping[str, float]) -> Criterion:
        survivors = sum(swarm.alive)
        objection = None if survivors > 1 else "fewer than two agents survive"
        if not self._design.moves:
            tolerance = self._tolerance or _LOCALIZATION_TOLERANCE
            label = "the pseudo-coordinates' error"
            return Criterion("psi_error", label, tolerance, "psi_error", objection)
        # Noise excuses only the gaps that it has set.
        noise = self._design.noise if max(self._world.set_off_at) > -inf else 0.0
        tolerance = self._tolerance or default_tolerance(self._target, max(survivors, 2), noise)
        return Criterion("w1", "W1", tolerance, "w1", objection)

    def target_arrays(self) -> dict[str, NDArray[Any]]:
        every = len(self._target.x) // (_DRAWN_POINTS - 1)
        return {
            "target_x": self._target.x[::every],
            "target_density": self._target.density[::every],
        }

    def share_done(self, swarm: Swarm) -> float | None:
        living = (values for values, alive in zip(swarm.values, swarm.alive, strict=True) if alive)
        _, _, sweep = next(living, {}).get(APPLIED, (None, None, 1))
        return float(sweep - 1) / self._design.sweeps


def _localization_error(swarm: Swarm) -> float:
    """The largest distance of a pseudo-coordinate from the agent's true rank, scaled to [0, 1]."""
    found = list(swarm.published(COORDINATE).values())
    if len(found) < max(2, sum(swarm.alive)):
        return nan
    return float(np.abs(np.array(found) - np.linspace(0, 1, len(found))).max())


class MaximumPrinciple(Invariant):
    """Averaging never leaves the range of the first guesses and the boundary values."""

    name = "jacobi.maximum_principle"
    watches = (COORDINATE, BOUNDARY_VALUE)

    def __init__(self) -> None:
        self._highest = FIRST_GUESS

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        if name == BOUNDARY_VALUE:
            # It is itself an average: of its neighbour, itself and the constant 2.
            self._highest = max(self._highest, value)
            return None if 0 <= value <= 2 else f"its boundary value {value:.6g} left [0, 2]"
        if not 0 <= value <= self._highest + 1e-12:
            return f"its pseudo-coordinate {value:.6g} left [0, {self._highest:.6g}]"
        return None
