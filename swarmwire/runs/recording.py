"""All that is noted of a run while it goes, in whichever runtime."""

from functools import partial

from emulator.supervision import Supervisor
from scenarios.settings.spec import Setup
from swarmwire.results.published import PublishedHistory
from swarmwire.runs.goal import GoalWatch
from swarmwire.runs.sampling import Sampler, running_totals


class Recording:
    """Make it just before the run. `expected` is its likely length, in seconds."""

    def __init__(
        self, setup: Setup, run: Supervisor, samples: int, expected: float, *, history: bool = True
    ) -> None:
        world, judge = setup.world, setup.judge
        totals = partial(running_totals, run.radio)
        self.swarm, self.observer = run.swarm, run.observer
        self.has_headings = world.bodies.turn_rate is not None
        self.sampler = Sampler(judge, run.swarm, totals, samples, headings=self.has_headings)
        self.sampler.follow(run, expected)
        self.goal = GoalWatch(judge.goal, run.swarm, totals) if judge.goal else None
        if self.goal:
            self.goal.follow(run)
        self.published = PublishedHistory(world.size) if history else None
        if self.published:
            run.observer.on_publish = self.published.note
        self.boundary_at_start = world.boundary()
        drawn = self.sampler.drawn.tolist()
        self.mean_degree = sum(len(world.hearers(agent)) for agent in drawn) / len(drawn)
