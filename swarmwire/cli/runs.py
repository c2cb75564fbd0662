"""The commands that take one scenario: run, live, list, show and check."""

from typing import Annotated

import typer

from swarmwire.cli.printing import print_verdict
from swarmwire.cli.progress import progress_bar, run_progress
from swarmwire.cli.shared import (
    FAILED,
    ForceOption,
    OutOption,
    QuietOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    exit_status,
    load,
    overrides_of,
    say,
    warn,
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
    source: ScenarioArgument,
    assignments: SetOption = None,
    repeat: Annotated[
        bool,
        typer.Option("--repeat", help="Also run it in fresh processes, and compare the runs."),
    ] = False,
    quiet: QuietOption = False,
) -> None:
    """Validate a scenario without running it, or with --repeat, check that its runs repeat."""
    scenario = load(source, assignments)
    if not quiet:
        agents, budget = scenario["swarm.agents"], scenario["run.max_time"]
        say(f"{scenario.source} is valid: {agents:,} agents, and a budget of {budget:,.6g} s.")
    if not repeat:
        return
    from swarmwire.cli.differences import USUAL_CAUSES, print_difference
    from swarmwire.runs.repeat import HASH_SEEDS, check_repeats

    runs = len(HASH_SEEDS)
    with progress_bar(scenario.name, quiet=quiet) as update:
        difference = check_repeats(
            source,
            overrides_of(assignments),
            lambda done: update(done / runs, f"{done} of {runs} runs"),
        )
    if not difference:
        say(f"same: {runs} runs in fresh processes, under different hash seeds.", style="green")
        return
    say("differs: two runs with the same scenario and seed did different things.", style="red")
    print_difference(difference, scenario["protocol"])
    say(USUAL_CAUSES)
    raise typer.Exit(FAILED)
