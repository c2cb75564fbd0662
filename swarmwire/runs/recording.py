"""All that is noted of a run while it goes, in whichever runtime."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import product
from math import nextafter
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from emulator.invariants import Swarm
from emulator.network.links import LinkQuality
from emulator.supervision import Supervisor
from emulator.trace import NOT_RECORDED
from scenarios.settings.spec import Sample, Setup
from swarmwire.results.published import PublishedHistory
from swarmwire.runs.backdrop import field_arrays
from swarmwire.runs.film import Camera, Film
from swarmwire.runs.goal import GoalWatch
from swarmwire.runs.sampling import Sampler, drawn_agents, running_totals
from swarmwire.runs.scenery import LinkHistory, floor_arrays, reach_arrays

if TYPE_CHECKING:  # a run without a medium does not import one
    from emulator.radio.shared import SharedAccess

_MOST_OF_RADIOS = 70_000  # changes. A folder keeps these whole, with two more for each agent


def _until_full(radios: PublishedHistory, agents: Sequence[int]) -> Callable[..., None]:
    """It stops, and says so. Thinning would lose the brief wakes that matter most in a radio."""
    drawn, room = set(agents), _MOST_OF_RADIOS

    def note(time: float, agent: int, name: str, value: object) -> None:
        nonlocal room
        if room and agent in drawn:
            radios.note(time, agent, name, value)
            room -= 1
            if not room:
                for each, known in product(agents, radios.names):
                    radios.note(time, each, known, NOT_RECORDED)

    return note


class Recording:
    """Make it just before the run. `expected` is its likely length, in seconds."""

    def __init__(
        self,
        setup: Setup,
        run: Supervisor,
        samples: int,
        expected: float,
        quality: LinkQuality,
        *,
        film: bool = True,
        history: bool = True,
    ) -> None:
        world, judge = setup.world, setup.judge
        self.swarm, self.observer = run.swarm, run.observer
        self.has_headings = world.bodies.turn_rate is not None
        self.drawn, self._is_finished = drawn_agents(world.size), False
        if film or judge.needs_samples:
            totals = partial(running_totals, run.radio)
            self.sampler = Sampler(judge, run.swarm, totals, samples, headings=self.has_headings)
            self.sampler.follow(run, expected)
        for time, look in judge.looks:
            run.at(time, partial(self._show, look, time), background=True)
        self.goal = GoalWatch.of(judge.goal, run) if judge.goal else None
        crashes = run.observer.crashes
        self.published = PublishedHistory(world.size, crashes=crashes) if history else None
        if self.published:
            run.observer.on_publish = self.published.note
        self.radios: PublishedHistory | None = None
        if history and run.radio.network.medium:
            self.radios = PublishedHistory(world.size)
            note = _until_full(self.radios, self.drawn)
            cast("SharedAccess", run.radio.access).watch_radios(note)
        drawn = self.drawn
        self.mean_degree = sum(map(len, map(world.hearers, drawn))) / len(drawn)
        if not film:
            return
        self.boundary_at_start = world.boundary()
        self.setup, self.quality = setup, quality
        self.camera = Camera(setup, run.swarm, self.sampler.drawn)
        self._film = Film(self.camera, run, 10 * samples if history else 0, world.radio_range)
        self._links = LinkHistory(world, quality)
        self._film.add_frames(world.bodies.entries())
        if world.bodies.dimensions == 1 and not world.bodies.stands_still:  # a restart moves a body
            restarts = run.faults.restarts()
            self._film.add_frames(restarts | {nextafter(time, 0) for time in restarts})
        self.sampler.subscribers.append(
            lambda sample: self._film.note(sample, self.sampler.samples)
        )
        if history:
            self.sampler.subscribers.append(self._links.note)

    def _show(self, look: Callable[[Swarm], None], time: float) -> None:
        self.swarm.time = time
        look(self.swarm)

    def finish(self, time: float, metrics: dict[str, float]) -> list[Sample]:
        """All samples, of which the last has these metrics."""
        if not self._is_finished:
            self.sampler.finish(time, metrics)
        self._is_finished = True
        return self.sampler.samples

    def scenery(self) -> dict[str, NDArray[Any]]:
        """The arrays of frames.npz that do not follow time."""
        drawn, boundary = self.sampler.drawn, self.boundary_at_start
        if not boundary.any():  # a ring that is elected is not there at the start
            boundary = self.setup.world.boundary()
        return {
            "agents": drawn,
            "addresses": np.array([self.swarm.addresses[each] for each in drawn], np.uint32),
            "boundary": boundary[drawn],
            **floor_arrays(self.setup.world),
            **self.setup.judge.target_arrays(),
        }

    @cached_property
    def reach(self) -> dict[str, NDArray[Any]]:
        """It is kept, since a range for each pair is slow to work out."""
        return reach_arrays(self.setup.world)

    def frames(self) -> dict[str, NDArray[Any]]:
        """All of frames.npz, up to the latest sample."""
        frames = self._film.frames(self.sampler.samples)
        frames |= field_arrays(self.setup.world, frames["positions"], 0.0, frames["time"][-1])
        if (frames["positions"] != frames["positions"][0]).any():
            frames |= self.reach
        return frames | self.scenery() | self._links.arrays()
