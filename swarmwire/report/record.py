"""What was done to the swarm, and what a reader needs to run it again."""

from swarmwire.report.faults import effect, when
from swarmwire.report.kit.markup import Content, Html, tag
from swarmwire.report.kit.page import code_block, grid, table
from swarmwire.report.kit.text import shorten
from swarmwire.report.progress import final_values
from swarmwire.results.summary import Fault, Summary

_MOST_NAMED = 100_000  # agents, in all faults together
_MOST_OPEN = 12


def section(summary: Summary, scenario_text: str) -> Content:
    replay = "This run cannot be replayed exactly."
    if summary.replayable:
        replay = tag("span", tag("code", "swarmwire replay"), " on this folder checks the digest.")
    identity = [("Digest", tag("code", summary.digest)), ("Replay", replay)]
    facts = tag(
        "div",
        final_values(summary) if summary.judged_by else None,
        table((), identity, caption="Identity"),
        table((), summary.versions.items(), caption="Versions"),
        class_="stack",
    )
    text = code_block(shorten(scenario_text, 100_000))
    return grid(tag("div", tag("h3", "Scenario"), text, class_="scenario"), facts)


def fault_table(summary: Summary, suffered: list[Fault]) -> Html | None:
    """Every fault, with all its agents."""
    late = [fault for fault in summary.faults if fault.at > summary.virtual_time]
    if not (faults := sorted([*suffered, *late], key=lambda fault: fault.at)):
        return None

    def cells(fault: Fault) -> list[Content]:
        gist = effect(fault, summary.agents, 40)
        whole = effect(fault, summary.agents, max(40, _MOST_NAMED // (2 * len(faults))))
        words = gist if gist == whole else tag("details", tag("summary", gist), whole)
        never = ", after the run had ended" * (fault.at > summary.virtual_time)
        return [tag("b", fault.kind), when(fault) + never, words]

    listing = table((), map(cells, faults), caption="Faults")
    if len(faults) > _MOST_OPEN:
        listing = tag("details", tag("summary", f"All {len(faults):,} faults"), listing)
    return tag("div", listing, class_="faults")
