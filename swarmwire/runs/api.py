"""Running a scenario from Python."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from swarmwire.report.run import in_a_notebook
from swarmwire.results.result import Result, records_of
from swarmwire.results.summary import Summary
from swarmwire.runs.stored_run import run_into
from swarmwire.runs.virtual import run_scenario


def run(
    scenario: str | PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    trace: bool = False,
    force: bool = False,
) -> Result:
    """Run a built-in scenario, a TOML file, or a mapping with the same keys.

    In a mapping or in `overrides`, `protocol` may be an async function. `overrides` are as for
    `--set`: {"network.loss": 0.3}. With `out`, the run folder is written there. Bad input raises
    `InputError`. An agent's exception is an outcome, and is not raised.
    """
    if not isinstance(overrides or {}, Mapping):
        raise InputError("it is not a mapping", 'Write {"network.loss": 0.3}.', key="overrides")
    changes = dict(overrides or {}) | ({} if seed is None else {"seed": seed})
    loaded = load_scenario(scenario, changes, portable=out is not None)
    if out is not None:
        result = run_into(Path(out), loaded, trace=trace, force=force)
    elif trace:
        raise InputError("a trace is a file in the run folder", "Give out= as well.", key="trace")
    else:
        result = run_scenario(loaded)
    if Summary.of(result.summary).ended == "interrupted":
        raise KeyboardInterrupt  # so that Ctrl-C also ends a loop over runs
    records_of(result).draw = in_a_notebook
    return result
