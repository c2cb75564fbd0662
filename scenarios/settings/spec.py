"""All that the runner knows of a protocol. Built-ins and users' files both come as a spec."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Invariant, Swarm
from emulator.processors import Agents
from emulator.world.world import World
from scenarios.settings.scenario import Scenario
from scenarios.settings.schema import Key, Parser


@dataclass
class Sample:
    """Ground truth at one time."""

    time: float
    counts: dict[str, float]
    """The living agents, and the running totals of the traffic."""
    metrics: dict[str, float]
    positions: NDArray[np.float32]
    """Translated, for the agents that are drawn: all of them, up to 10,000."""
    alive: NDArray[np.bool_]
    headings: NDArray[np.float32] | None = None
    """Only unicycles have them."""


@dataclass(frozen=True)
class Criterion:
    """A run has converged if a final metric is within tolerance, and nothing else objects."""

    metric: str
    label: str
    """The metric's name in a sentence, such as "W1"."""
    tolerance: float
    tracked: str
    """The sampled metric that follows the error over time."""
    objection: str | None = None
    """Why the run has not converged, whatever the metric says."""
    doubt: str | None = None
    """Why the metric cannot tell. Unless something else fails, the run is then inconclusive."""


@dataclass(frozen=True)
class Goal:
    """A user's own test of whether the job is done."""

    name: str
    shortfall: Callable[[Swarm], str | None]
    """None if the goal is met, or else why not, which may be empty. It may raise."""
    function: object
    """As the user wrote it."""
    names: set[str] | None = None
    """All names in its code, if its answer is sure to follow from the swarm alone."""


class Judge:
    """Measures a run by ground truth. This base has no target, so its runs end as `completed`."""

    goal: Goal | None = None
    looks: Sequence[tuple[float, Callable[[Swarm], None]]] = ()
    """The times at which it must see the swarm, and what to call then."""
    keeps_state = False
    """Whether a metric may, as a peak does. It must then be called as often in every run."""

    @property
    def needs_samples(self) -> bool:
        """Whether the summary may depend on what was sampled during the run."""
        return type(self) is not Judge

    def placed(self, swarm: Swarm) -> NDArray[np.float64]:
        """The positions as they are reported: translated to the target, if there is one."""
        return swarm.positions

    def headings(self, swarm: Swarm) -> NDArray[np.float64]:
        """The headings as they are reported: turned as `placed` turns the swarm."""
        return swarm.headings

    def sample(self, swarm: Swarm, placed: NDArray[np.float64]) -> dict[str, float]:
        """The metrics that are cheap enough to follow over time."""
        return {}

    def final(self, swarm: Swarm, placed: NDArray[np.float64]) -> dict[str, float]:
        """The metrics that are taken only at the end, beside those of `sample`."""
        return {}

    def criterion(self, swarm: Swarm, metrics: Mapping[str, float]) -> Criterion | None:
        return None

    def settled_from(self, samples: Sequence[Sample], criterion: Criterion) -> int:
        """In a converged run, the first sample from which the error stayed within tolerance."""
        first = len(samples) - 1
        while first and samples[first - 1].metrics[criterion.metric] <= criterion.tolerance:
            first -= 1
        return first

    def target_arrays(self) -> dict[str, NDArray[Any]]:
        """The `target_*` arrays of frames.npz."""
        return {}

    def warnings(self) -> list[str]:
        """Sentences for the summary, asked for after the last sample."""
        return []

    def share_done(self, swarm: Swarm) -> float | None:
        """For the progress bar. None falls back on the expected duration."""
        return None


@dataclass
class Setup:
    """One run's fresh objects."""

    world: World
    method: str
    """One sentence that says which law and which sensors run."""
    judge: Judge = field(default_factory=Judge)
    invariants: Sequence[Invariant] = ()
    progress: Callable[[], int] | None = None
    """Counts useful work, for `run.patience`. By default, any delivery is progress."""
    names: Sequence[str] = ()
    """What the user's own file calls each agent, if it names them. No agent is told."""
    stages: Sequence[tuple[str, str]] = ()
    """The name and the meaning of each value of the judge's metric `stage`, from 0."""
    agent: Agents = ()
    """The registry fills it in, from the protocol's function."""


@dataclass(frozen=True, eq=False)
class ProtocolSpec:
    """A protocol's hooks. It may give its own to `@protocol`, or else gets ordinary ones."""

    keys: Sequence[Key]
    """The protocol's own scenario keys, which include `swarm.agents`."""
    setup: Callable[[Scenario, Any], Setup]
    """From the scenario and the design. The same scenario gives the same setup."""
    dimensions: Callable[[Scenario], int]
    duration: Callable[[Scenario], float]
    """The expected virtual seconds without faults. The time budget and the sampling follow it."""
    patience: Callable[[Scenario], float]
    """The default of `run.patience`."""
    validate: Callable[[Scenario], None]
    """Quickly raises `InputError` for whatever `setup` could not build."""
    design: Callable[[Scenario], Any] | None = None
    """Computes the immutable constants that every agent gets as its argument `design`."""
    changeable: Mapping[str, Parser] = field(default_factory=dict)
    """The parsers of its own keys that an event may set."""
