"""The points of an experiment: each a validated scenario, named by a hash of its content."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import blake2b
from itertools import product
from math import prod
from typing import Any

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.inputs.toml import format_value
from scenarios.load import load_scenario
from scenarios.settings.scenario import HeldName, Scenario
from scenarios.settings.schema import quoted
from swarmwire.experiments.experiment import Experiment

MOST_POINTS = 10_000
MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    """Of the varied keys, as the user wrote them."""
    scenario: Scenario
    settings: dict[str, Any]
    """All of the scenario but its seed, with each file named by its place in a sweep folder."""
    id: str

    @property
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self.settings.items() if key in self.scenario.given}


class Grid:
    """Makes points. They share one copy of each file, and never read it again."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._read: dict[InputFile, tuple[InputFile, str]] = {}
        self.reads = Scenario("", "")
        """It has the paths of all the files that any point was read from."""
        self.warnings: dict[str, None] = {}

    @property
    def files(self) -> dict[str, InputFile]:
        """By their places in a sweep folder."""
        return {place: file for file, place in self._read.values()}

    def all_points(self) -> list[Point]:
        """The first varied key changes slowest."""
        vary, seeds = self._experiment.vary, self._experiment.seeds
        count = prod(map(len, vary.values()))
        if count > MOST_POINTS or count * seeds > MOST_RUNS:
            raise InputError(
                f"the grid has {count:,} points and {count * seeds:,} runs",
                f"Keep to {MOST_POINTS:,} points and {MOST_RUNS:,} runs.",
            )
        points: dict[str, Point] = {}
        for values in product(*vary.values()):
            point = self.point(dict(zip(vary, values, strict=True)))
            if twin := points.get(point.id):
                problem = f"{describe(twin.values)} and {describe(point.values)} are the same point"
                raise InputError(problem, "List each value once.")
            points[point.id] = point
        return list(points.values())

    def point(self, values: dict[str, Any]) -> Point:
        experiment = self._experiment
        try:
            scenario = load_scenario(experiment.scenario, experiment.overrides_at(values))
        except InputError as error:
            if not values or error.key in values:
                raise
            fix = f"{error.fix} (At {describe(values)}.)".strip()
            raise InputError(error.problem, fix, file=error.file, key=error.key) from None
        self.reads = replace(scenario, paths=self.reads.paths | scenario.paths)
        places = {}
        for name, file in scenario.files.items():
            if file not in self._read:
                self._read[file] = file, name.replace("/", f"/{content_hash(file.data)}/", 1)
            scenario.files[name], places[name] = self._read[file]
        settings = {
            key: _with_places(value, places)
            for key, value in scenario.values.items()
            if key != "seed"
        }
        self.warnings |= dict.fromkeys(scenario.warnings)
        content = json.dumps(settings, sort_keys=True).encode()
        return Point(values, scenario, settings, content_hash(content))


def label(value: Any) -> str:
    """A varied value, for a table or a chart."""
    return value if isinstance(value, str) else format_value(value)


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {quoted(value)}" for key, value in values.items())


def content_hash(data: bytes) -> str:
    return blake2b(data, digest_size=8).hexdigest()


def _with_places(value: Any, places: Mapping[str, str]) -> Any:
    if isinstance(value, HeldName):
        name, colon, function = (value, "", "") if value in places else value.rpartition(":")
        return places[name] + colon + function
    if isinstance(value, Mapping):
        return {key: _with_places(entry, places) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_with_places(entry, places) for entry in value]
    return value
