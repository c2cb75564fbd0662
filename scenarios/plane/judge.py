"""Judging a plane by its true positions."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import nan, sqrt
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Swarm
from emulator.streams import array_stream
from emulator.world.plane import PlaneWorld
from protocols.plane.boundary import GAMMA, POSITION, SMALLEST_RING
from protocols.plane.member import PSI1, PSI2, STAGE
from scenarios.plane import metrics
from scenarios.plane.geometry import Flags, Floats, lengths
from scenarios.plane.jacobi import solve_directly
from scenarios.plane.target import Design
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import AUTO
from scenarios.settings.spec import Criterion, Judge, Sample

_JACOBI_TOLERANCE = 0.01
_MOST_OUTSIDE = 0.05
_EVEN_ENOUGH = 0.6  # spacings: an even swarm that comes this near has an even target
_NEW_HIGH = 1.2
_RING_METRICS = {
    "ring": ("survey_error", "the ring's localization error (in spacings)"),
    "1": ("ring_error", "the ring's distance from its place (in spacings)"),
}


class PlaneJudge(Judge):
    def __init__(
        self, scenario: Scenario, design: Design, world: PlaneWorld, warnings: Sequence[str]
    ) -> None:
        self._design, self._world, self._warnings = design, world, list(warnings)
        self._alone, self._seed = scenario["control.stage"], scenario["seed"]
        self._noise, self._tolerance = scenario["sensor.noise"], scenario["run.tolerance"]
        self._on_ring = world.boundary()

    def placed(self, swarm: Swarm) -> Floats:
        positions, alive = swarm.positions, np.array(swarm.alive)
        return positions + metrics.translation(self._design, positions[alive], self._on_ring[alive])

    def sample(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        design, alive = self._design, np.array(swarm.alive)
        ring, stages = alive & self._on_ring, swarm.published(STAGE).values()
        found = {"stage": float(median_low(stages)) if stages else 0.0}
        if self._alone == "ring":
            return found | {"survey_error": self._survey_error(swarm, placed, ring)}
        if self._alone == "2":
            return found | {"jacobi_error": self._jacobi_error(swarm, placed, alive)}
        found["e"] = metrics.density_error(design, placed[alive])
        gamma = _column(swarm, GAMMA, (nan, nan))[ring, 1]
        known = len(gamma) and np.isfinite(gamma).all()
        found["ring_error"] = metrics.ring_error(design, placed[ring], gamma) if known else nan
        found["outside"] = metrics.share_outside(design, placed[alive])
        return found

    def final(self, swarm: Swarm, placed: Floats) -> dict[str, float]:
        design, alive, psi = self._design, np.array(swarm.alive), _psi(swarm)
        inside, found = alive & ~self._on_ring, {"spacing": design.spacing}
        if self._alone not in _RING_METRICS:
            found["psi_error"] = metrics.psi_error(design, placed[inside], psi[inside])
            found["psi_residual"] = metrics.linear_residual(placed[inside], psi[inside])
        if self._alone in ("all", "3") and (count := int(alive.sum())):
            random = array_stream(self._seed, "baselines")
            found |= {
                "w2": metrics.w2(design, placed[alive]),
                "w2_uniform": metrics.w2(design, metrics.uniform_baseline(design, count, random)),
                "w2_sample": metrics.w2(design, metrics.sample_baseline(design, count, random)),
                "closest": metrics.closest_spacing(design, placed[alive]),
            }
            even = _EVEN_ENOUGH * sqrt(design.area / count)
            if even < found["w2_uniform"] <= self._w2_tolerance(count):
                self._warnings.append(
                    "An even swarm in the target's shape would be within the tolerance too, so "
                    "the verdict says little of the density. Use more agents, or lower "
                    "run.tolerance."
                )
        return found

    def criterion(self, swarm: Swarm, metrics: Mapping[str, float]) -> Criterion:
        alive, objection = np.array(swarm.alive), None
        given = None if self._tolerance == AUTO else self._tolerance
        if (alive & self._on_ring).sum() < SMALLEST_RING:
            objection = f"fewer than {SMALLEST_RING} agents of the ring survive"
        if self._alone == "2":
            label = "the pseudo-coordinates' distance from the direct solution"
            tolerance = given or _JACOBI_TOLERANCE
            if not objection and not np.isfinite(metrics["jacobi_error"]):
                objection = "not every agent has found pseudo-coordinates"
            return Criterion("jacobi_error", label, tolerance, "jacobi_error", objection)
        if self._alone in _RING_METRICS:
            name, label = _RING_METRICS[self._alone]
            if not objection and not np.isfinite(metrics[name]):
                objection = "not every agent of the ring has localized"
            if not objection and (outside := metrics.get("outside", 0)) > _MOST_OUTSIDE:
                objection = f"{outside:.0%} of the agents are outside the target"
            return Criterion(name, label, given or 0.4 + 1.5 * self._noise, name, objection)
        return Criterion("w2", "W2", self._w2_tolerance(int(alive.sum())), "e", objection)

    def settled_from(self, samples: Sequence[Sample], criterion: Criterion) -> int:
        """W2 is too dear for every sample, so it is taken only where e(rho) sets a new high,
        going backwards. Bisection finds the first of those highs that is beyond tolerance."""
        if criterion.metric != "w2":
            return super().settled_from(samples, criterion)
        last = len(samples) - 1
        if len(samples[last].alive) < self._world.size:  # the samples hold only some agents
            return last
        highs = [last]
        for index in range(last - 1, -1, -1):
            if not samples[index].metrics["e"] <= _NEW_HIGH * samples[highs[-1]].metrics["e"]:
                highs.append(index)

        def is_beyond(index: int) -> bool:
            positions = samples[index].positions[samples[index].alive].astype(float)
            return not metrics.w2(self._design, positions) <= criterion.tolerance

        rank = bisect_left(highs, True, lo=1, key=is_beyond)
        return highs[rank] + 1 if rank < len(highs) else 0

    def target_arrays(self) -> dict[str, NDArray[Any]]:
        return self._design.arrays()

    def warnings(self) -> list[str]:
        return self._warnings

    def _w2_tolerance(self, survivors: int) -> float:
        if self._tolerance != AUTO:
            return float(self._tolerance)
        return metrics.default_tolerance(survivors, self._design.area, self._noise)

    def _survey_error(self, swarm: Swarm, placed: Floats, ring: Flags) -> float:
        if not ring.any():
            return nan
        errors = _column(swarm, POSITION, (nan, nan))[ring] - placed[ring]
        return sqrt((lengths(errors) ** 2).mean()) / self._design.spacing

    def _jacobi_error(self, swarm: Swarm, placed: Floats, alive: Flags) -> float:
        psi, fixed = _psi(swarm)[alive], self._on_ring[alive]
        if fixed.all() or not fixed.any() or not np.isfinite(psi).all():
            return nan
        exact = solve_directly(placed[alive], fixed, psi, self._world.radio_range)
        return sqrt((lengths(psi - exact)[~fixed] ** 2).mean())


def _column(swarm: Swarm, name: str, missing: Any) -> Floats:
    return np.array([values.get(name, missing) for values in swarm.values], dtype=float)


def _psi(swarm: Swarm) -> Floats:
    return np.column_stack([_column(swarm, PSI1, nan), _column(swarm, PSI2, nan)])
