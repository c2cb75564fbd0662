"""The command that runs a scenario in real time."""

from typing import Annotated

import typer

from swarmwire.cli.printing import print_verdict
from swarmwire.cli.progress import run_progress
from swarmwire.cli.shared import (
    ForceOption,
    OutOption,
    QuietOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    exit_status,
    load,
    say,
    warn,
)


def live(
    source: ScenarioArgument,
    processes: Annotated[
        int, typer.Option(metavar="N", help="How many processes share the agents.")
    ] = 2,
    seed: SeedOption = None,
    assignments: SetOption = None,
    out: OutOption = None,
    force: ForceOption = False,
    quiet: QuietOption = False,
) -> None:
    """Run the same agents in real time, over UDP on this machine."""
    scenario = load(source, assignments, seed)
    from swarmwire.runs.live.limits import check_limits, in_words, live_warnings

    check_limits(scenario, processes)
    from swarmwire.results.store import new_folder
    from swarmwire.runs.live.run import live_into

    warn(warnings := live_warnings(scenario))
    scenario.warnings.extend(warnings)
    folder = out or new_folder(scenario.name)
    if not quiet:
        budget = in_words(scenario["run.max_time"])
        say(f"{scenario.name}: in real time, for at most {budget}. Ctrl-C ends it.", to_stderr=True)
    with run_progress(scenario.name, quiet=quiet) as show:
        result = live_into(folder, scenario, processes=processes, force=force, on_progress=show)
    print_verdict(result.summary, folder, quiet=quiet, warned=scenario.warnings)
    raise typer.Exit(exit_status(result.outcome))
