"""A sweep's and a limit's results in sentences, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from swarmwire.experiments.crossing import Finding
from swarmwire.experiments.fairness import differences
from swarmwire.experiments.manifest import Manifest
from swarmwire.experiments.row import CRASHED, TIMEOUT
from swarmwire.experiments.statistics import PointSummary
from swarmwire.report.kit.text import number

NO_VERDICT = ("inconclusive", TIMEOUT, CRASHED)
UNEQUAL = "These protocols did not run under equal conditions"
_MOST_LISTED = 5
_NO_LIMIT = {
    "above": "No limit was found: success is above {level} at each value of {key} that was tried.",
    "below": "No limit was found: success is below {level} at each value of {key} that was tried.",
    "irregular": "There is no single limit: the chance of success passes {level} more than once as "
    "{key} grows. Narrow the range, or map it with a sweep.",
    "unclear": "No limit was found: these runs cannot tell whether the chance of success passes "
    "{level} as {key} grows. Use more seeds or steps, or widen the range.",
    "inconclusive": "No limit of {key} can be given, since it would rest on runs that had no "
    "verdict. See why in the report: they may need a run.max_time, or a longer --timeout.",
}


def outcomes_of(points: Sequence[PointSummary]) -> Counter[str]:
    return sum((point.outcomes for point in points), Counter())


def list_outcomes(outcomes: Counter[str]) -> str:
    ranked = sorted(outcomes.items(), key=lambda entry: (-entry[1], entry[0]))
    return ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in ranked)


def unequal_of(manifest: Manifest, points: Sequence[PointSummary]) -> dict[str, dict[str, str]]:
    """The conditions that differ between protocols, with the tolerance that only runs tell."""
    return manifest.unequal | differences(
        (p.values, {"tolerance": f"{p.judged_by} within {number(p.band('tolerance').middle)}"})
        for p in points
        if "protocol" in p.values and p.judged_by
    )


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
    """It speaks only of the values that were tried, and names the widest gap between them."""
    ((key, _),) = points[0].values.items()
    level, values = f"{100 * finding.level:g}%", [point.values[key] for point in points]
    if finding.estimate is None:
        claim = _NO_LIMIT[finding.shape].format(level=level, key=key)
    else:
        passes = finding.shape if finding.is_sure else f"may {finding.shape.removesuffix('s')}"
        claim = (
            f"The chance of success {passes} through {level} at {key} = "
            f"{estimate_text(finding)} ({finding.confidence:.0%} confidence interval: "
            f"{interval_text(finding)})."
        )
    if not finding.is_sure:
        claim += _successes_text(finding.level, key, points)
    if undecided := Counter({k: n for k, n in outcomes_of(points).items() if k in NO_VERDICT}):
        claim += f" Runs with no verdict count as failures: {list_outcomes(undecided)}."
    start, end = max(pairwise(values), key=lambda gap: gap[1] - gap[0], default=(0, 1))
    is_complete = isinstance(start, int) and end - start == 1
    gap = "" if is_complete else f", and none between {_number(start)} and {_number(end)}"
    return f"{claim} The search tried {len(values):,} values{gap}."


def _successes_text(level: float, key: str, points: Sequence[PointSummary]) -> str:
    """The successes in each stretch of values that lies on one side of the level."""
    stretches = []
    for _, group in groupby(points, lambda point: point.successes >= level * point.runs):
        alike = list(group)
        first, last = (_number(alike[end].values[key]) for end in (0, -1))
        successes, runs = sum(p.successes for p in alike), sum(p.runs for p in alike)
        where = f"at {first}" if first == last else f"from {first} to {last}"
        stretches.append(f"{successes:,} of {runs:,} {where}")
    return (
        f" Runs that succeeded: {'; '.join(stretches)}." if len(stretches) <= _MOST_LISTED else ""
    )


def _number(value: float) -> str:
    return f"{value:.15g}"
