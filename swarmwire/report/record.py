"""What a reader needs to run the same thing again."""

from swarmwire.report.faults import list_agents
from swarmwire.report.kit.markup import Content, tag
from swarmwire.report.kit.page import code_block, grid, table
from swarmwire.report.kit.text import seconds, shorten
from swarmwire.report.progress import final_values
from swarmwire.results.summary import Summary


def section(summary: Summary, scenario_text: str) -> Content:
    faults = [
        (fault.kind, seconds(fault.at), seconds(fault.until), list_agents(fault.agents))
        for fault in summary.faults
    ]
    replay = "This run cannot be replayed exactly."
    if summary.replayable:
        replay = tag("span", tag("code", "swarmwire replay"), " on this folder checks the digest.")
    identity = [("Digest", tag("code", summary.digest)), ("Replay", replay)]
    facts = tag(
        "div",
        table(("Kind", "At", "Until", "Agents"), faults, caption="Faults") if faults else None,
        final_values(summary) if summary.judged_by else None,
        table((), identity, caption="Identity"),
        table((), summary.versions.items(), caption="Versions"),
        class_="stack",
    )
    text = code_block(shorten(scenario_text, 100_000))
    return grid(tag("div", tag("h3", "Scenario"), text, class_="scenario"), facts)
