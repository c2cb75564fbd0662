"""What a sweep's report and its table in the terminal show of each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from statistics import fmean

from swarmwire.experiments.statistics import Band, PointSummary
from swarmwire.report.kit.text import MISSING, compact, number, percent

_MOST_METRICS = 6
_SPREAD = "The median over the seeds, and the range from the 10th to the 90th percentile."
_SHARE = "The share of the runs with a value in which it ended as 1, with its 95% Wilson interval."
_WHOLE = "In each run that no error or violation cut short."
_ERRORS = {"w1": "W1", "w2": "W2"}


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    axis: str
    caption: str
    write: Callable[[float], str] = compact
    is_share: bool = False

    def cell(self, point: PointSummary) -> str:
        """A share and its interval, or else the median, and the mean and its interval."""
        middle = point.band(self.name).middle
        if isnan(middle):
            return MISSING
        count = point.counts[self.name]
        among = f" n={count:,}" if count < point.runs else ""
        if self.is_share:
            return f"{middle:.0%}{share_interval(point.band(self.name))}{among}"
        mean, _, top = point.means[self.name]
        spread = f" ({self.write(mean)} ± {number(top - mean, 2)})"
        return self.write(middle) + (spread if top - mean > 1e-12 * abs(mean) else "") + among


def share_interval(band: Band) -> str:
    return "" if isnan(band.middle) else f" ({100 * band.low:.0f}–{band.high:.0%})"


def _whole_percent(share: float) -> str:
    return percent(round(share, 2))


CELLS = (
    "A value is the median (the mean ± its 95% interval), or a share (its 95% interval). "
    "If some runs lack it, n counts the others."
)
SUCCESS = Measure(
    "success",
    "Success rate",
    "Runs that succeeded",
    "The share of runs that converged or completed, with its 95% Wilson interval.",
    _whole_percent,
    is_share=True,
)


def measures_of(points: Sequence[PointSummary]) -> list[Measure]:
    """Those that the runs have values for. Without a target, the protocol's own metrics."""
    judged = {point.judged_by: None for point in points if point.judged_by}
    error = " or ".join(_ERRORS.get(name, name) for name in judged)
    present = {name: None for point in points for name in point.spreads}
    if "time" in present:
        del present["finish"]
    own = [] if judged else [name for name in present if name.startswith("metric.")]
    shares = {name: None for point in points for name in point.shares}
    # A metric that is 1 in some runs and 0 in others may be the real result, so it is never cut.
    mixed = [
        n for n in shares if 0 < fmean(p.shares[n].middle for p in points if n in p.shares) < 1
    ]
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
            f"{_WHOLE} A broadcast counts once. {_SPREAD}",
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
            f"{_WHOLE} A broadcast counts once for each receiver. {_SPREAD}",
        ),
    ]
    for name in dict.fromkeys([*mixed, *own[:_MOST_METRICS]]):
        title = name.removeprefix("metric.")
        measure = Measure(
            name, title, title, f"At the end, in the runs where it is finite. {_SPREAD}"
        )
        if name in shares:
            measure = Measure(name, title, f"{title} = 1", _SHARE, _whole_percent, is_share=True)
        known.insert(mixed.index(name) if name in mixed else len(known), measure)
    return [SUCCESS, *(measure for measure in known if measure.name in present)]


def chief_measures(points: Sequence[PointSummary]) -> list[Measure]:
    """For a table: one count of the traffic, and not the success rate."""
    measures = measures_of(points)[1:]
    has_transmissions = any(measure.name == "transmissions" for measure in measures)
    left_out = ("settled_transmissions", "messages") if has_transmissions else ()
    chief = [measure for measure in measures if measure.name not in left_out]
    # A default tolerance may follow a varied key, and then success is easier at some points.
    if len({number(point.band("tolerance").middle) for point in points} - {MISSING}) > 1:
        after = [measure.name == "error" for measure in chief]
        place = after.index(True) + 1 if any(after) else 0
        chief.insert(place, Measure("tolerance", "Tolerance", "Tolerance", "", number))
    return chief
