"""The frames of frames.npz: the samples, and more where the bodies move fast."""

from cmath import phase, rect
from collections.abc import Iterable, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Swarm, alive_flags
from emulator.world.world import Host
from scenarios.settings.spec import Sample, Setup
from swarmwire.runs.backdrop import Marks, mark_arrays
from swarmwire.runs.sampling import rows

_FINEST = 32  # frames in the time between two samples
_STRIDE, _STRIDE_IN_REACH = 0.02, 0.15  # of the swarm's width, and of the radio's range
_MOST_EXTRA_POSITIONS = 250_000


class Shot(NamedTuple):
    time: float
    positions: NDArray[np.float32]
    alive: NDArray[np.bool_]
    headings: NDArray[np.float32] | None
    placement: tuple[float, float, float]
    """The shift along x and y that follows a turn about the origin, and that turn."""
    boundaries: NDArray[np.bool_]
    marks: Marks


class Camera:
    """Looking changes nothing in the run."""

    def __init__(self, setup: Setup, swarm: Swarm, drawn: NDArray[np.int64]) -> None:
        self._world, self._judge, self._swarm, self._drawn = setup.world, setup.judge, swarm, drawn
        self._awaited, self.agents = [*enumerate(drawn.tolist())], len(drawn)
        self._positions: object = None
        self._last: Shot

    def take(self, time: float) -> Shot:
        swarm, drawn, headings = self._swarm, self._drawn, None
        swarm.time = time
        placed = rows(self._judge.placed(swarm), drawn).astype(np.float32)
        if self._world.bodies.turn_rate is not None:
            headings = self._judge.headings(swarm)[drawn].astype(np.float32)
        return self.of(Sample(time, {}, {}, placed, rows(alive_flags(swarm), drawn), headings))

    def of(self, sample: Sample) -> Shot:
        """For a sample that has just been taken."""
        marks = self._world.marks(sample.time)
        if sample.positions is self._positions:  # no body has changed since the one before
            return Shot(sample.time, *self._last[1:-1], marks)
        placement = self._placement(sample.time, sample.positions)
        positions = self._entered(sample.positions, sample.time)
        boundary = rows(self._world.boundary(), self._drawn)
        shot = Shot(
            sample.time, positions, sample.alive, sample.headings, placement, boundary, marks
        )
        self._positions, self._last = sample.positions, shot
        return shot

    def _entered(self, placed: NDArray[np.float32], time: float) -> NDArray[np.float32]:
        """A body that has yet to enter is nowhere."""
        is_present = self._world.bodies.is_present
        self._awaited = [each for each in self._awaited if not is_present(each[1], time)]
        if self._awaited:
            (placed := placed.copy())[[row for row, _ in self._awaited]] = np.nan
        return placed

    def _placement(self, time: float, placed: NDArray[np.float32]) -> tuple[float, float, float]:
        true = rows(self._world.positions(time), self._drawn)
        if np.array_equal(true.astype(np.float32), placed) or not np.isfinite(placed).all():
            return 0.0, 0.0, 0.0
        if true.shape[1] == 1:  # a line is only ever shifted
            return float(placed.mean(dtype=float) - true.mean()), 0.0, 0.0
        before, after = (each[:, 0] + 1j * each[:, 1].astype(float) for each in (true, placed))
        turn = phase(((after - after.mean()) * (before - before.mean()).conj()).sum())
        shift = after.mean() - rect(1, turn) * before.mean()
        return shift.real, shift.imag, turn


class Film:
    """The samples, and up to `extra` frames between them, so that no body goes far between two.

    When it holds too many of those, it drops every other one and doubles its stride.
    """

    def __init__(self, camera: Camera, host: Host, extra: int, reach: float | None) -> None:
        self._camera, self._host, self._reach = camera, host, reach or inf
        self._most = min(extra, _MOST_EXTRA_POSITIONS // camera.agents)
        self._sampled: list[Shot] = []
        self._extra: list[Shot] = []
        self._fixed: list[Shot] = []
        self._last: Shot | None = None
        self._sampled_at = self._interval = 0.0
        self._coarseness = 1

    def add_frames(self, times: Iterable[float]) -> None:
        """For what no blend of two frames can show, such as a body that enters."""
        for time in sorted(time for time in times if time > 0)[: self._most]:
            self._host.at(time, partial(self._take_fixed, time), background=True)

    def _take_fixed(self, time: float) -> None:
        self._fixed.append(self._camera.take(time))

    def note(self, sample: Sample, kept: Sequence[Sample]) -> None:
        self._interval, self._sampled_at = sample.time - self._sampled_at, sample.time
        self._sampled.append(shot := self._camera.of(sample))
        if len(self._sampled) > 2 * len(kept):
            self._sampled = self._shots_of(kept)
        self._follow(shot)

    def frames(self, samples: Sequence[Sample]) -> dict[str, NDArray[Any]]:
        shots = {shot.time: shot for shot in [*self._extra, *self._fixed, *self._shots_of(samples)]}
        return arrays_of([shots[time] for time in sorted(shots)])

    def _shots_of(self, samples: Sequence[Sample]) -> list[Shot]:
        shots = {shot.time: shot for shot in self._sampled}
        return [shots[sample.time] for sample in samples]

    def _take(self, time: float) -> None:
        self._extra.append(shot := self._camera.take(time))
        if len(self._extra) > self._most:
            self._extra, self._coarseness = self._extra[::2], 2 * self._coarseness
        self._follow(shot)

    def _follow(self, shot: Shot) -> None:
        """Plan a frame for when the fastest body will have gone a stride, at its present speed."""
        last, self._last = self._last, shot
        if last is None or shot.positions is last.positions:
            return
        if not self._most or shot.time <= last.time:
            return
        with np.errstate(all="ignore"):
            step = float(np.fmax.reduce(np.abs(shot.positions - last.positions), axis=None))
            if not 0 < step < inf:
                return
            axes = shot.positions.T.copy()  # numpy is many times slower down a narrow table
            width = np.fmax.reduce(axes, axis=1) - np.fmin.reduce(axes, axis=1)
        stride = min(_STRIDE * float(width.max()), _STRIDE_IN_REACH * self._reach)
        wait = max(stride / step * (shot.time - last.time), self._interval / _FINEST)
        when = shot.time + wait * self._coarseness
        if when + wait / 2 < self._sampled_at + self._interval:
            self._host.at(when, lambda: self._take(when), background=True)


def arrays_of(shots: Sequence[Shot]) -> dict[str, NDArray[Any]]:
    arrays = {
        name: np.array(column)
        for name, column in zip(Shot._fields, zip(*shots, strict=True), strict=True)
        if column[0] is not None and name != "marks"
    } | mark_arrays([(shot.time, shot.marks) for shot in shots])
    if not arrays["placement"].any():
        del arrays["placement"]
    if len(shots) > 1 and (arrays["boundaries"] == shots[0].boundaries).all():
        del arrays["boundaries"]
    return arrays
