"""A run from start to folder."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from swarmwire.results.result import Result
from swarmwire.runs.virtual import Progress, run_scenario
from scenarios.settings.scenario import Scenario
from swarmwire.results.store import TRACE, begin_run, finish_run


def run_into(
    folder: Path,
    scenario: Scenario,
    *,
    trace: bool = False,
    force: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    begin_run(folder, scenario, force=force)
    with (folder / TRACE).open("wb") if trace else nullcontext() as file:
        result = run_scenario(scenario, trace=file, on_progress=on_progress)
    finish_run(folder, result)
    return result
