"""A sweep's and a limit's results in sentences, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Sequence

from swarmwire.experiments.crossing import Finding
from swarmwire.experiments.statistics import PointSummary


def outcomes_of(points: Sequence[PointSummary]) -> Counter[str]:
    return sum((point.outcomes for point in points), Counter())


def list_outcomes(outcomes: Counter[str]) -> str:
    ranked = sorted(outcomes.items(), key=lambda entry: (-entry[1], entry[0]))
    return ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in ranked)


def estimate_text(finding: Finding) -> str:
    """With no more digits than the interval can bear."""
    assert finding.estimate is not None
    low = finding.estimate if finding.low is None else finding.low
    high = finding.estimate if finding.high is None else finding.high
    for digits in range(3, 16):
        rounded = float(f"{finding.estimate:.{digits}g}")
        if abs(rounded - finding.estimate) <= (high - low) / 20:
            break
    return _number(rounded)


def interval_text(finding: Finding) -> str:
    low = "below the range" if finding.low is None else _number(finding.low)
    high = "beyond the range" if finding.high is None else _number(finding.high)
    return f"{low} to {high}"


def finding_text(finding: Finding, points: Sequence[PointSummary]) -> str:
    ((key, low),), (high,) = points[0].values.items(), points[-1].values.values()
    level, span = f"{100 * finding.level:g}%", f"{key} from {_number(low)} to {_number(high)}"
    if finding.estimate is not None:
        return (
            f"The chance of success {finding.shape} through {level} at {key} = "
            f"{estimate_text(finding)} ({finding.confidence:.0%} confidence interval: "
            f"{interval_text(finding)})."
        )
    if finding.shape in ("above", "below"):
        return (
            f"The range holds no such point: the chance of success stays {finding.shape} {level} "
            f"for {span}. Widen the range, or change the time budget."
        )
    if finding.shape == "irregular":
        return (
            f"The range holds no single such point: the chance of success passes {level} more "
            f"than once for {span}. Narrow the range, or map it with a sweep."
        )
    return (
        f"No such point was found: these runs cannot tell whether the chance of success passes "
        f"{level} for {span}. Use more seeds or steps, or widen the range."
    )


def _number(value: float) -> str:
    return f"{value:.15g}"
