"""Judging a line by its true positions, and the invariant of its Jacobi averaging."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Invariant, Swarm
from emulator.world.line import LineWorld
from protocols.chain import APPLIED
from protocols.line.agent import BOUNDARY_VALUE, COORDINATE, LineDesign
from protocols.line.laws import FIRST_GUESS
from scenarios.line.mesh import Floats
from scenarios.line.target import NARROW_PEAK, LineTarget
from scenarios.settings.spec import Criterion, Judge

_LOCALIZATION_TOLERANCE = 1e-3
_SETTLED_GAP_ERROR = 0.01


class LineJudge(Judge):
    """`noise` is the relative error with which gaps are sensed. A `tolerance` of None is auto."""

    def __init__(
        self, target: LineTarget, start: Floats, tolerance: float | None, noise: float = 0.0
    ) -> None:
        self._target, self._start, self._tolerance, self._noise = target, start, tolerance, noise
        self._ideal = lru_cache(maxsize=2)(target.ideal)
        self._warnings: list[str] = []

    def placed(self, swarm: Swarm) -> Floats:
        positions = swarm.positions
        places = _living(swarm, positions) if any(swarm.alive) else positions[:, 0]
        if len(places) > 1 and self._goes_by_majority(len(places)):
            offsets = np.sort(places - self._ideal(len(places)))
            return positions - float(offsets[len(places) // 2])
        return positions - float(places[0]) + self._target.low

    def sample(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        places = _living(swarm, placed)
        if len(places) < 2:
            return {"w1": nan, "gap_error": nan}
        return {"w1": self._target.distance(places), "gap_error": self.gap_error(places)}

    def final(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        places = _living(swarm, placed)
        if len(places) > 1:
            reach = np.median(np.diff(self._ideal(len(places))))
            below, above = (self._target.mass_below(places + way) for way in (-reach, reach))
            if (astray := np.sum(above == below)) > len(places) / 10:
                self._warnings = [f"{astray} of {len(places)} agents are where the density is 0."]
        return {}

    def criterion(self, swarm: Swarm, metrics: Mapping[str, float]) -> Criterion:
        survivors, objection = sum(swarm.alive), None
        finite_swarm = 1.25 * self._target.distance(self._ideal(max(survivors, 2)))
        if survivors < 2:
            objection = "fewer than two agents survive"
        elif metrics["w1"] > finite_swarm and self._kept_its_gaps(swarm):
            objection = f"it is as it started, with a W1 of {metrics['w1']:.3g}"
        tolerance = self._tolerance or finite_swarm + self.sensor_allowance(max(survivors, 2))
        return Criterion("w1", "W1", tolerance, "w1", objection)

    def sensor_allowance(self, agents: int) -> float:
        """The W1 that the sensor excuses: the random walk of noisy gaps, from where it is tied."""
        gaps = np.diff(self._ideal(agents))
        walk = np.linalg.norm(gaps)
        if self._goes_by_majority(agents):
            variance = np.r_[0, np.cumsum(gaps**2)]
            walk = 2 * np.sqrt(np.abs(variance - np.median(variance))).mean()
        return 1.1 * self._noise * float(walk)

    def gap_error(self, places: Floats) -> float:
        errors = np.diff(places) / np.diff(self._ideal(len(places))) - 1
        return float(np.sqrt(np.mean(errors**2)))

    def target_arrays(self) -> dict[str, NDArray[Any]]:
        x, density = self._target.curve()
        return {"target_x": x, "target_density": density}

    def warnings(self) -> list[str]:
        return self._warnings

    def _goes_by_majority(self, agents: int) -> bool:
        """Whether the leftmost agent is no guide: one long, noisy gap would shift all the rest."""
        return self._target.crowding > NARROW_PEAK or any(self._target.thin_ends(agents))

    def _kept_its_gaps(self, swarm: Swarm) -> bool:
        now, then = (np.diff(_living(swarm, each)) for each in (swarm.positions, self._start))
        return np.allclose(now, then, rtol=0.01, atol=0)


def _living(swarm: Swarm, positions: Floats) -> Floats:
    return np.sort(positions.reshape(-1)[np.array(swarm.alive)])


class SelfOrganizationJudge(LineJudge):
    """The built-in agent ends by itself, so it can also be cut off too soon."""

    def __init__(
        self,
        target: LineTarget,
        world: LineWorld,
        design: LineDesign,
        tolerance: float | None,
        max_time: float,
    ) -> None:
        super().__init__(target, world.positions(0.0)[:, 0], tolerance, design.noise)
        self._world, self._design, self._max_time = world, design, max_time

    def sample(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        metrics = super().sample(swarm, placed)
        if self._design.law == "paper":
            metrics["psi_error"] = _localization_error(swarm)
        return metrics

    def final(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        return super().final(swarm, placed) | {"contact_stops": self._world.contact_stops}

    def criterion(self, swarm: Swarm, metrics: Mapping[str, float]) -> Criterion:
        criterion = super().criterion(swarm, metrics)
        if not self._design.moves:
            tolerance = self._tolerance or _LOCALIZATION_TOLERANCE
            objection = criterion.objection if sum(swarm.alive) < 2 else None
            label = "the pseudo-coordinates' error"
            return Criterion("psi_error", label, tolerance, "psi_error", objection)
        if swarm.time < self._max_time or not metrics["w1"] <= criterion.tolerance:
            return criterion
        return replace(criterion, objection=criterion.objection or self._unfinished(metrics))

    def _unfinished(self, metrics: Mapping[str, float]) -> str | None:
        """With much noise even a start can be within tolerance. The gaps show what was done."""
        error, at_start = metrics["gap_error"], self.gap_error(self._start)
        settled = min(max(self._noise / 2, _SETTLED_GAP_ERROR), at_start / 2)
        if error < settled:
            return None
        return (
            f"the time budget ended before its gaps had settled (their error was {error:.3g}, "
            f"from {at_start:.3g} at the start, and had to be below {settled:.3g})"
        )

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
