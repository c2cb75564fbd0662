"""Sentences on a run that may not have tested what its user meant it to."""

from collections.abc import Iterator

from emulator.ending import Ending
from scenarios.settings.scenario import Scenario
from swarmwire.runs.verdict import when


def warnings_of(scenario: Scenario, ending: Ending, *, judged: bool) -> Iterator[str]:
    yield from ending.warnings
    for place, fault in enumerate(scenario["faults"]):
        if place in ending.idle_faults and fault["at"] <= ending.time:
            yield f"faults.{place} ({fault['kind']} at {fault['at']:g} s) touched nothing."
    if ending.reason == "max_time":
        yield from _out_of_time(scenario, ending, judged)
    if ending.reason in ("finished", "max_time", "stalled"):
        yield from _silence(ending)


def _out_of_time(scenario: Scenario, ending: Ending, judged: bool) -> Iterator[str]:
    def some(agents: list[int]) -> str:
        return f"{len(agents):,} of {scenario['swarm.agents']:,} agents"

    budget = f"the time budget ended at {when(ending.time)}"
    if ending.never_woke:
        yield (
            f"{some(ending.never_woke)} never woke before {budget}. "
            "Raise run.max_time, or lower swarm.wake_within."
        )
    if ending.cut_off and not judged:  # a goal or a target says if the work was done
        yield (
            f"{some(ending.cut_off)} had not finished, and were cut off when {budget} "
            "(run.max_time). If they are meant to run for ever, a goal can say when they are done."
        )


def _silence(ending: Ending) -> Iterator[str]:
    sent, delivered = ending.messages["sent"], ending.messages["delivered"]
    if ending.unheard and not sent:
        yield (
            f"Nobody was heard: none of the {ending.unheard:,} transmissions had a receiver. "
            "Check that the world links its agents."
        )
    elif sent and not delivered and ending.reason != "stalled":  # a stall's verdict counts drops
        causes = ending.messages["dropped_by_cause"] | {"unread": ending.messages["in_flight"]}
        fates = ", ".join(f"{cause} {count:,}" for cause, count in causes.items() if count)
        yield f"Nobody was heard: no agent read any of the {sent:,} copies sent ({fates})."
