"""The report of one run, drawn from its folder alone."""

from collections.abc import Sequence
from pathlib import Path

from swarmwire.report import line, plane, progress, record, sequence, traffic, verdict
from swarmwire.report.animation import animation
from swarmwire.report.frames import Frames
from swarmwire.report.kit.page import Section, asset, grid, page
from swarmwire.results.store import RunFolder, store_report
from swarmwire.results.summary import Summary


def write_run_report(
    folder: RunFolder,
    *,
    agents: Sequence[int] = (),
    start: float | None = None,
    end: float | None = None,
) -> Path:
    """Write `report.html`. The keywords choose the sequence diagram's agents and times."""
    summary, metrics = Summary.of(folder.summary), folder.metrics
    frames = Frames.of(folder.frames)
    if frames.dimensions == 2:
        shapes = plane.figures(frames, folder.positions)
    else:
        shapes = line.figures(frames, summary.faults)
    diagram = sequence.diagram(folder, summary, frames, agents, start, end)
    sections = [
        Section("The swarm", [animation(frames, summary), grid(shapes)]),
        Section(
            "Convergence" if summary.judged_by else "Metrics", progress.section(summary, metrics)
        ),
        Section("Traffic", traffic.section(summary, metrics)),
        Section("The record", record.section(summary, folder.scenario_text)),
    ]
    # After a failure, the messages are the explanation, so they come first.
    sections.insert(0 if summary.failure else -1, Section("Messages", diagram))
    document = page(
        f"{summary.name}: {verdict.outcome(summary)[0].lower()} · swarmwire",
        verdict.header(summary),
        sections,
        styles=[asset("swarmwire.report", "run.css")],
    )
    return store_report(folder.path, document)
