"""What a sweep keeps of one run."""

from dataclasses import dataclass, field, replace

from swarmwire.results.result import SUCCESSES, Result
from swarmwire.results.summary import Summary

TIMEOUT, CRASHED = "timeout", "crashed"
FAILED_TO_RUN = ("error", TIMEOUT, CRASHED)
_OF_TRAFFIC = ("medium_airtime", "medium_energy")
TOTALS = (
    "sent",
    "delivered",
    "dropped",
    "duplicated",
    "bytes",
    "transmissions",
    "transmitted_bytes",
)


@dataclass(frozen=True)
class Row:
    """A run that never ended has only its outcome, its verdict and its wall time."""

    outcome: str
    verdict: str
    wall_time: float
    """For a `timeout`, the limit that it was given."""
    digest: str | None = None
    virtual_time: float | None = None
    settled_time: float | None = None
    settled_messages: int | None = None
    judged_by: str | None = None
    tolerance: float | None = None
    agents: int | None = None
    survivors: int | None = None
    metrics: dict[str, int | float | None] = field(default_factory=dict)
    messages: dict[str, int] = field(default_factory=dict)
    """The totals, and `sent.KIND` for each kind of message."""
    warnings: list[str] = field(default_factory=list)
    settled_transmissions: int | None = None
    settled_transmitted_bytes: int | None = None

    @property
    def ok(self) -> bool:
        return self.outcome in SUCCESSES

    @property
    def error(self) -> float | None:
        return self.metrics.get(self.judged_by or "")

    def comparable(self) -> "Row":
        """Without the costs that a failure makes look small.

        The time at which a run gave up is not that of its task, and an exception or a violation
        stops the traffic too.
        """
        if self.outcome in ("error", "violated"):
            metrics = {name: x for name, x in self.metrics.items() if name not in _OF_TRAFFIC}
            return replace(self, virtual_time=None, messages={}, metrics=metrics)
        return self if self.ok else replace(self, virtual_time=None)


def _of_the_medium(summary: Summary) -> dict[str, float | None]:
    if not (medium := summary.medium):
        return {}
    lifetime = {"medium_first_flat": medium.flat[0].time} if medium.flat else {}
    return {"medium_airtime": medium.airtime, "medium_energy": medium.energy, **lifetime}


def row_of(result: Result) -> Row:
    summary = Summary.of(result.summary)
    messages, settled, judged = summary.messages, summary.settled, summary.judged_by
    by_kind = {f"sent.{kind}": counts.sent for kind, counts in messages.by_kind.items()}
    return Row(
        summary.outcome,
        summary.verdict,
        summary.wall_time,
        summary.digest,
        summary.virtual_time,
        settled.time if settled else None,
        settled.messages if settled else None,
        judged.metric if judged else None,
        judged.tolerance if judged else None,
        summary.agents,
        summary.survivors,
        {**result.metrics, **_of_the_medium(summary)},  # with counts still whole
        {name: n for name in TOTALS if (n := getattr(messages, name)) is not None} | by_kind,
        summary.warnings,
        settled.transmissions if settled else None,
        settled.transmitted_bytes if settled else None,
    )
