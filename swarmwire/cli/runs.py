"""The commands that take one scenario: run, list, show and check."""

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
)


def run(
    source: ScenarioArgument,
    seed: SeedOption = None,
    assignments: SetOption = None,
    out: OutOption = None,
    trace: Annotated[bool, typer.Option("--trace", help="Record every event.")] = False,
    force: ForceOption = False,
    quiet: QuietOption = False,
) -> None:
    """Run a scenario once, and write its folder and report."""
    scenario = load(source, assignments, seed)
    from swarmwire.results.store import new_folder
    from swarmwire.runs.stored_run import run_into

    folder = out or new_folder(scenario.name)
    with run_progress(scenario.name, quiet=quiet) as show:
        result = run_into(folder, scenario, trace=trace, force=force, on_progress=show)
    print_verdict(result.summary, folder, quiet=quiet, warned=scenario.warnings)
    raise typer.Exit(exit_status(result.outcome))


def list_scenarios() -> None:
    """List the built-in scenarios."""
    from scenarios.load import built_in_scenarios

    scenarios = built_in_scenarios()
    for name, summary in scenarios.items():
        say(f"{name:<{max(map(len, scenarios))}}  {summary}")


def show(source: ScenarioArgument, assignments: SetOption = None) -> None:
    """Print a scenario as commented TOML, to start your own from."""
    from scenarios.show import commented_toml

    typer.echo(commented_toml(load(source, assignments)).encode(), nl=False)


def check(
    source: ScenarioArgument, assignments: SetOption = None, quiet: QuietOption = False
) -> None:
    """Validate a scenario without running it."""
    scenario = load(source, assignments)
    if not quiet:
        agents, budget = scenario["swarm.agents"], scenario["run.max_time"]
        say(f"{scenario.source} is valid: {agents:,} agents, and a budget of {budget:,.6g} s.")
