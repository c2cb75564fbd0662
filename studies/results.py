"""Running the shipped experiment files, and looking up what they measured."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any

from scenarios.inputs.errors import InputError
from swarmwire.cli.progress import progress_bar
from swarmwire.experiments.claim import Changed
from swarmwire.experiments.experiment import experiment_of
from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.limit import Search, run_limit
from swarmwire.experiments.session import Options, Tally
from swarmwire.experiments.statistics import PointSummary, summarize
from swarmwire.experiments.sweep import run_sweep

EXPERIMENTS = Path(__file__).parent / "experiments"


@dataclass(frozen=True)
class Curve:
    """Points along one key."""

    key: str
    points: list[PointSummary]

    @property
    def xs(self) -> list[Any]:
        return [point.values[self.key] for point in self.points]

    def medians(self, measure: str) -> list[float]:
        return [point.band(measure).middle for point in self.points]

    def growth(self, measure: str) -> float:
        """The last median over the first."""
        first, *_, last = self.medians(measure)
        return last / first if first else inf

    @property
    def always_converges(self) -> bool:
        return all(point.successes == point.runs for point in self.points)


def curve_of(folder: SweepFolder, second: Any = None) -> Curve:
    """Along the first varied key, with any second one at the value `second`."""
    key, *others = folder.manifest.varied
    points = [p for p in summarize(folder) if all(p.values[other] == second for other in others)]
    return Curve(key, points)


@dataclass
class Lab:
    """Each experiment has a folder under `out`, so the study resumes as a sweep does."""

    out: Path
    options: Options
    experiments: Path = EXPERIMENTS
    folders: dict[str, SweepFolder] = field(default_factory=dict)

    def sweep(self, name: str) -> SweepFolder:
        experiment = experiment_of(self.experiments / f"{name}.toml")
        return self._fill(name, lambda out, options: run_sweep(experiment, out, options))

    def limit(self, name: str, search: Search, budget: float) -> SweepFolder:
        experiment = experiment_of(self.experiments / f"{name}.toml", {}, {"run.max_time": budget})
        return self._fill(
            f"{name}-limit", lambda out, options: run_limit(experiment, search, out, options)
        )

    def _fill(
        self, name: str, run: Callable[[Path, Options], tuple[SweepFolder, Tally]]
    ) -> SweepFolder:
        if name not in self.folders:
            with progress_bar(name, quiet=False) as update:
                options = replace(
                    self.options,
                    on_progress=lambda t: update(t.done / t.planned, f"{t.done} of {t.planned}"),
                )
                try:
                    folder, tally = run(self.out / name, options)
                except Changed as change:  # the page describes today's code, so old runs must go
                    print(f"{name} starts again: {change.problem}.", file=sys.stderr)
                    folder, tally = run(self.out / name, replace(options, force=True))
            if tally.lost:
                raise InputError("its workers kept being killed", "Resume.", file=str(folder.path))
            self.folders[name] = folder
        return self.folders[name]
