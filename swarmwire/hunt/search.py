"""A hunt: draw conditions until one breaks the protocol, then shrink it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from tempfile import TemporaryDirectory
from typing import Any

import hypothesis
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from hypothesis.strategies import SearchStrategy

from swarmwire.hunt.conditions import Space
from swarmwire.hunt.faults import Settings
from swarmwire.hunt.shrink import OnProgress, Shrinker
from swarmwire.hunt.trial import Failure, Trials

SHRINK_SECONDS = 60.0
_BATCH = 100


@dataclass
class Hunt:
    """Its fields are always up to date, so they can be read after Ctrl-C."""

    space: Space
    keep: Callable[[Failure], None] = lambda failure: None
    """Called with the first failure, and with each smaller one."""
    on_run: Callable[[], None] = lambda: None
    examples: int = 0
    first: Failure | None = None
    smallest: Failure | None = None
    fully_shrunk: bool = False

    def __post_init__(self) -> None:
        self.trials = Trials(self.space.scenario)

    def search(self, examples: int) -> Failure | None:
        for case in islice(self._cases(), examples):
            self.first = self.trials.failure(case)
            self.examples += 1
            if self.first:
                self._found(self.first)
                break
            self.on_run()
        return self.first

    def shrink(
        self, seconds: float = SHRINK_SECONDS, on_progress: OnProgress = lambda *_: None
    ) -> Failure:
        assert self.smallest, "only a failure can be shrunk"
        shrinker = Shrinker(self.space, self.trials, self.smallest, self._found)
        self.fully_shrunk = shrinker.shrink(seconds, on_progress)
        return shrinker.best

    def _found(self, failure: Failure) -> None:
        self.keep(failure)
        self.smallest = failure

    def _cases(self) -> Iterator[Settings]:
        """The scenario as it is written, if it is small enough, and then drawn conditions."""
        scenario = self.space.scenario
        written = scenario.given | {
            name: scenario[name] for name in ("seed", "swarm.agents", "faults")
        }
        if self.space.sizes[0] <= scenario["swarm.agents"] <= self.space.sizes[-1]:
            yield written | {"run.audit": True}
        for drawn in distinct_examples(self.space.strategy(), scenario["seed"]):
            yield written | drawn


def distinct_examples(strategy: SearchStrategy[Settings], seed: int) -> Iterator[Settings]:
    """Drawn in batches, so that a longer hunt starts as a shorter one does."""
    seen: set[str] = set()
    for batch in count():
        before = len(seen)
        for example in _draw_batch(strategy, f"{seed}/{batch}"):
            if repr(example) not in seen:
                seen.add(repr(example))
                yield example
        if len(seen) == before:
            return


def _draw_batch(strategy: SearchStrategy[Settings], seed: str) -> list[Settings]:
    drawn: list[Settings] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=_BATCH,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy)
    def collect(example: Settings) -> None:
        drawn.append(example)

    callers: Any = storage_directory(intent_to_write=False)  # a Path in older releases
    with TemporaryDirectory() as home:  # even with no database, it writes caches there
        set_hypothesis_home_dir(home)
        try:
            collect()
        finally:
            set_hypothesis_home_dir(getattr(callers, "path", callers))
    return drawn
