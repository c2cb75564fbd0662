"""The scenario keys of the line."""

from dataclasses import replace
from functools import lru_cache, partial
from math import ceil, log
from typing import Any

import numpy as np

from scenarios.inputs.datasets import read_profile
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.inputs.formula import Formula, parse_formula
from scenarios.line.mesh import Floats, landmarks_of
from scenarios.line.start import read_start
from scenarios.line.target import NARROW_PEAK, LineTarget
from scenarios.settings import common
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import (
    REQUIRED,
    Derived,
    Key,
    choice,
    flag,
    interval,
    number,
    whole,
)

_read_profile = lru_cache(maxsize=2)(read_profile)


def target_of(scenario: Scenario) -> LineTarget:
    density = scenario["target.density"]
    source = scenario.files[density["file"]] if isinstance(density, dict) else str(density)
    with scenario.blaming("target.density"):
        return _target(source, *scenario["target.interval"], scenario["swarm.agents"])


@lru_cache(maxsize=8)
def _target(source: str | InputFile, low: float, high: float, agents: int) -> LineTarget:
    if isinstance(source, str):

        def evaluate(part: Formula, x: Floats) -> Floats:
            return part(x=x, n=float(agents))

        formula = parse_formula(source, ("x", "n"))
        landmarks = landmarks_of((partial(evaluate, part) for part in formula.parts()), low, high)
        return LineTarget(low, high, partial(evaluate, formula), landmarks)
    known, density = _read_profile(source)
    slack = 1e-3 * (known[-1] - known[0])  # for a rounded last row, such as 1.57 for π/2
    if low < known[0] - slack or high > known[-1] + slack:
        raise InputError(
            f"{source.name} covers x from {known[0]:g} to {known[-1]:g}, not [{low:g}, {high:g}]",
            "Leave the interval out, narrow it, or extend the table.",
            key="target.interval",
        )
    return LineTarget(low, high, lambda x: np.interp(x, known, density), known)


def _target_interval(scenario: Scenario) -> list[float]:
    density = scenario["target.density"]
    if not isinstance(density, dict):
        return [0.0, 1.0]
    known, _ = _read_profile(scenario.files[density["file"]])
    return [float(known[0]), float(known[-1])]


def reach(scenario: Scenario) -> float:
    """The longer of the start and the target: the scale of any move."""
    file = common.start_file(scenario)
    spans: list[Any] = [read_start(file) if file else scenario["swarm.interval"]]
    return max(float(span[-1] - span[0]) for span in [*spans, scenario["target.interval"]])


def _sweeps(scenario: Scenario) -> int:
    if scenario["control.law"] == "paper":
        return int(6 * scenario["swarm.agents"] ** 2)
    noise = scenario["sensor.noise"]
    sweeps = 8 if noise == 0 else 20 if noise <= 0.05 else 40
    target = target_of(scenario)
    crowding = target.crowding * reach(scenario) / (target.high - target.low)
    if crowding < NARROW_PEAK:
        return sweeps
    # A sweep can close only so much of a gap, and half the usual sweeps must be left after that.
    closing = log(crowding) / -log(1 - 0.9 * (1 - 3 * noise))
    return max(sweeps, ceil(closing) + sweeps // 2)


def _unless_paper_law(scenario: Scenario) -> str | None:
    return None if scenario["control.law"] == "paper" else 'control.law is not "paper"'


def _unless_moving(scenario: Scenario) -> str | None:
    return None if scenario["control.move"] else "control.move is false"


KEYS = (
    *common.swarm_keys(200, lambda _, file: len(read_start(file))),
    Key(
        "target.density",
        common.density,
        REQUIRED,
        'Give a formula in x and the number of agents N, such as "sin(x) + 1/N", or '
        '`{ file = "profile.csv" }` with columns x and density. It is normalised for you.',
    ),
    Key(
        "target.interval",
        interval(),
        Derived("[0, 1], or the range of the density file", _target_interval),
        "The ends of the target.",
    ),
    Key(
        "swarm.interval",
        interval(),
        Derived("the target's interval", lambda scenario: scenario["target.interval"]),
        "The stretch that the agents start on.",
        common.unless_start_file,
    ),
    Key(
        "swarm.speed",
        number(0, above=True),
        Derived("the longer of the start and the target, per second", reach),
        "How fast a body moves.",
        _unless_moving,
    ),
    replace(common.NOISE, ignored=_unless_moving),
    Key(
        "sensor.kind",
        choice("gap", "kernel"),
        "gap",
        '"gap" reads the distance to the left neighbour. "kernel" is the paper\'s flat kernel, '
        "which misreads the ends and does not converge.",
        _unless_moving,
    ),
    Key(
        "sensor.kernel_width",
        number(0, 1, above=True),
        0.05,
        "How far the flat kernel reaches each way, as a share of the target's length.",
        lambda scenario: None if scenario["sensor.kind"] == "kernel" else 'sensor.kind is "gap"',
    ),
    Key(
        "sensor.gradient",
        flag,
        False,
        "Only the plane has this sensor.",
        lambda scenario: "a line has no gradient sensor",
    ),
    common.DETECT_DELAY,
    Key(
        "control.law",
        choice("fast", "paper"),
        "fast",
        '"fast" counts ranks, and is ours. "paper" is the paper\'s law, corrected: it needs about '
        "6 N² sweeps, so keep to 50 agents.",
    ),
    Key(
        "control.sweeps",
        whole(1, 10**12),
        Derived(
            "fast: 8 without noise, 20 up to 5%, else 40, and more for a narrow peak; paper: 6 N²",
            _sweeps,
        ),
        "Sweeps after the count. A change of neighbours starts them again.",
    ),
    Key(
        "control.propagation",
        choice("sweep", "consensus"),
        "sweep",
        'How displacements add up: in one "sweep", or by "consensus", the paper\'s alternative.',
    ),
    Key(
        "control.averaging_rounds",
        whole(1, 10**12),
        Derived("5 N²", lambda scenario: 5 * scenario["swarm.agents"] ** 2),
        "Rounds of neighbour averaging in each sweep.",
        lambda scenario: (
            'control.propagation is "sweep"' if scenario["control.propagation"] == "sweep" else None
        ),
    ),
    Key(
        "control.boundary_value",
        choice("moving", "static"),
        "moving",
        'The right end\'s pseudo-coordinate: the paper\'s "moving" β, or a "static" 1.',
        _unless_paper_law,
    ),
    Key(
        "control.move",
        flag,
        True,
        "False runs the paper's pseudo-localization alone, and judges the pseudo-coordinates.",
    ),
    common.TOLERANCE,
)
