"""What a sweep's report and its table in the terminal show of each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from swarmwire.experiments.statistics import PointSummary
from swarmwire.report.kit.text import compact, number, percent

_MOST_METRICS = 6
_SPREAD = "The median over the seeds, and the range from the 10th to the 90th percentile."
_ERRORS = {"w1": "W1", "w2": "W2"}


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    axis: str
    caption: str
    write: Callable[[float], str] = compact


SUCCESS = Measure(
    "success",
    "Success rate",
    "Runs that succeeded",
    "The share of runs that converged or completed, with its 95% Wilson interval.",
    lambda share: percent(round(share, 2)),
)


def measures_of(points: Sequence[PointSummary]) -> list[Measure]:
    """Those that the runs have values for. Without a target, the protocol's own metrics."""
    judged = {point.judged_by: None for point in points if point.judged_by}
    error = " or ".join(_ERRORS.get(name, name) for name in judged)
    present = {name: None for point in points for name in point.spreads}
    if "time" in present:
        del present["finish"]
    own = [] if judged else [name for name in present if name.startswith("metric.")]
    settling = "the error stayed within tolerance" if judged else "the goal held"
    settled = "converge" if judged else "reach the goal"
    known = [
        Measure("error", "Final error", error, f"By true positions. {_SPREAD}", number),
        Measure(
            "time",
            f"Time to {settled}",
            "Time to converge (s)" if judged else "Time to the goal (s)",
            f"The virtual time after which {settling}, in the runs that converged. {_SPREAD}",
        ),
        Measure(
            "finish",
            "Time to finish",
            "Time to finish (s)",
            f"The virtual time at which a run ended, in the runs that succeeded. {_SPREAD}",
        ),
        Measure(
            "transmissions",
            "Transmissions per agent",
            "Transmissions per agent",
            f"In a whole run, whatever its outcome. A broadcast counts once. {_SPREAD}",
        ),
        Measure(
            "settled_transmissions",
            f"Transmissions to {settled}",
            "Transmissions per agent, until then",
            f"Up to the time after which {settling}, in the runs that converged. {_SPREAD}",
        ),
        Measure(
            "messages",
            "Messages per agent",
            "Copies sent per agent",
            f"In a whole run. A broadcast counts once for each receiver. {_SPREAD}",
        ),
    ]
    for name in own[:_MOST_METRICS]:
        title = name.removeprefix("metric.")
        known.append(Measure(name, title, title, f"At the end of a run. {_SPREAD}"))
    return [SUCCESS, *(measure for measure in known if measure.name in present)]


def chief_measures(points: Sequence[PointSummary]) -> list[Measure]:
    """For a table: one count of the traffic, and not the success rate."""
    measures = measures_of(points)[1:]
    has_transmissions = any(measure.name == "transmissions" for measure in measures)
    left_out = ("settled_transmissions", "messages") if has_transmissions else ()
    return [measure for measure in measures if measure.name not in left_out]
