"""A hunt: try examples until one breaks the protocol, then shrink it."""

import re
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from math import inf

from scenarios.inputs.errors import InputError
from swarmwire.hunting.cause import Cause, cause_of
from swarmwire.hunting.corpus import Corpus
from swarmwire.hunting.coverage import Coverage
from swarmwire.hunting.examples import Examples
from swarmwire.hunting.shrink import Shrinker
from swarmwire.hunting.space import Space
from swarmwire.hunting.steady import steady
from swarmwire.hunting.trial import UNDECIDED, Example, Failure, Trial, Trials
from swarmwire.hunting.workers import RunBatch, in_this_process
from swarmwire.runs.virtual import rare_garbage_collection

USUAL_EXAMPLES, SHRINK_SECONDS = 200, 60.0
_SHARE_FOR_CUTS = 0.9  # of the time to shrink. The rest is for trying other seeds
_BATCH_OF_A_CORPUS = 32
_YOUNG_OBJECTS = 10_000  # between two collections, which are then of several small runs at once


def budget_of(examples: int | None, seconds: float | None) -> tuple[float, float]:
    """The most examples and the most seconds that a search may take."""
    for name, value, kind in (("examples", examples, int), ("seconds", seconds, int | float)):
        if value is not None and not (isinstance(value, kind) and 0 < value < inf):
            fix = f"Give a {'whole ' if kind is int else ''}number above 0."
            raise InputError(f"{value!r} is no budget", fix, key=name)
    return examples or (inf if seconds else USUAL_EXAMPLES), seconds or inf


@dataclass
class Hunt:
    """Its fields are always up to date, so they can be read after Ctrl-C."""

    space: Space
    keep: Callable[[Failure], None] = lambda failure: None
    """Called with the first failure, and with each smaller one."""
    on_run: Callable[[], None] = lambda: None
    corpus: Corpus | None = None
    examples: int = 0
    storms: int = 0
    """How many of the examples had one."""
    seconds: float = 0.0
    """Of wall time, that the search took."""
    first: Failure | None = None
    smallest: Failure | None = None
    fully_shrunk: bool = False
    fails_on: list[bool] = field(default_factory=list)
    """Whether the smallest case fails on the seeds 1, 2 and so on."""
    cause: Cause | None = None
    interrupted: bool = False
    coverage: Coverage = field(default_factory=Coverage)
    excused: Counter[str] = field(default_factory=Counter)
    """Examples that were neither a failure nor a full success, by the reason."""

    def __post_init__(self) -> None:
        self.trials = Trials(self.space.scenario, self.space.controls)
        self._undecided: str | None = None
        self._warned: Counter[str] = Counter()
        self._wordings: dict[str, str] = {}

    def search(
        self, most: float, run_batch: RunBatch | None = None, *, seconds: float = inf
    ) -> Failure | None:
        """Try at most so many examples for so many seconds, and return the first failure."""
        run, started = run_batch or in_this_process(self.trials), time.monotonic()
        examples = Examples(self.space)

        def spend(draw: Callable[[], list[Example]], most: float, seconds: float) -> None:
            def may_go_on() -> bool:
                return not self.first and self.examples < most and self.seconds < seconds

            while may_go_on() and (batch := draw()):
                batch = batch[: int(min(most - self.examples, len(batch)))]
                with rare_garbage_collection(_YOUNG_OBJECTS), closing(run(batch)) as trials:
                    for example, trial in zip(batch, trials, strict=True):
                        self.seconds = time.monotonic() - started
                        if trial:
                            self._tally(example, trial)
                        if trial and draw == examples.next_batch:
                            examples.learn(example, trial)
                        if not may_go_on():
                            return

        if self.corpus:  # its cases' neighbours may take half of the budget
            earlier, saved = self.corpus.examples(), min(len(self.corpus.cases), most)
            spend(
                lambda: [*islice(earlier, _BATCH_OF_A_CORPUS)],
                max(most // 2 if most < inf else inf, saved),
                seconds / 2,
            )
        # Small swarms do not vouch for a large one, so the last example is the scenario itself.
        keeps_one = self.space.sizes.own_is_tried_last
        spend(examples.next_batch, most - keeps_one, seconds)
        if keeps_one:
            spend(lambda: [Example(self.space.as_written())], min(self.examples + 1, most), inf)
        if self.first and self.corpus:
            self.corpus.save(self.first)
        return self.first

    def doubt(self) -> str | None:
        """Why it would mean too little to say that nothing was found, as a sentence."""
        if self.interrupted:
            return f"The hunt was interrupted after {self.examples:,} examples."
        if self._undecided:
            count = f"{self.excused[UNDECIDED]:,} of {self.examples:,} runs"
            return f"There is no verdict on {count}. The first says: {self._undecided}"
        for size in sorted(self.space.sizes.left_out) if self.space.sizes.were_asked_for else ():
            if (control := self.space.controls.run(size)) and control.violations:
                return f"You asked for {size:,} agents, which fail with no fault. {control.verdict}"
        if 2 * (excused := self.excused.total()) > self.examples:
            return f"Nothing was found, but {excused:,} of {self.examples:,} runs do not count."
        if (kinds := self.space.faults) and not any(self.coverage.faults[kind] for kind in kinds):
            return "Nothing was found, but no fault touched anything in any run."
        return None

    def shrink(
        self,
        seconds: float = SHRINK_SECONDS,
        on_progress: Callable[[float], None] = lambda share: None,
        run_batch: RunBatch | None = None,
    ) -> Failure:
        """Make the failure small and steady in at most so many seconds, and find its cause."""
        assert self.smallest, "only a failure can be shrunk"
        run, started = run_batch or in_this_process(self.trials), time.monotonic()
        allowed = _SHARE_FOR_CUTS * seconds

        def out_of_time() -> bool:
            if (used := time.monotonic() - started) < allowed:
                on_progress(used / seconds)
            return used >= allowed

        def another(space: Space, found: Failure) -> Shrinker:
            return Shrinker(space, run, found, lambda _: None, out_of_time)

        shrinker = Shrinker(self.space, run, self.smallest, self._found, out_of_time)
        shrinker.shrink()
        self.fully_shrunk, allowed = not out_of_time(), seconds
        self.fails_on = [*map(bool, steady(shrinker, another))]
        if self.corpus:
            self.corpus.save(replace(shrinker.best, storm=None))  # as its few strikes
        self.cause = cause_of(shrinker.best) if seconds else None
        return shrinker.best

    def warnings(self) -> list[str]:
        """The first warning of each kind, and how many examples gave one."""
        return [
            f"{self._wordings[kind]} ({count:,} of {self.examples:,} runs)"
            for kind, count in self._warned.most_common()
        ]

    def _tally(self, example: Example, trial: Trial) -> None:
        self.examples += 1
        self.storms += example.is_stormy
        self.coverage.add(trial.coverage)
        self.excused.update(filter(None, [trial.excuse]))
        if trial.summary and trial.excuse == UNDECIDED:
            self._undecided = self._undecided or trial.summary.verdict
        kinds = {re.sub(r"[0-9][0-9.,e+-]*", "", warning): warning for warning in trial.warnings}
        self._warned.update(kinds.keys())
        self._wordings = kinds | self._wordings
        if trial.failure:
            self.first = trial.failure
            self._found(trial.failure)
        self.on_run()

    def _found(self, failure: Failure) -> None:
        self.keep(failure)
        self.smallest = failure
