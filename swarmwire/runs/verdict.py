"""From how a run ended and what ground truth shows, to an outcome and its reason."""

from collections.abc import Mapping
from math import nan

from emulator.diagnosis import AgentError
from emulator.ending import Ending
from emulator.invariants import Violation
from scenarios.settings.spec import Criterion


def decide(
    ending: Ending, criterion: Criterion | None, metrics: Mapping[str, float]
) -> tuple[str, str]:
    failure = ending.failure
    if isinstance(failure, Violation):
        who = "The run" if failure.agent is None else f"Agent {failure.agent}"
        return (
            "violated",
            f"{who} broke {failure.invariant} at {_when(failure.time)}: {failure.detail}.",
        )
    if isinstance(failure, AgentError):
        who = "The run" if failure.agent is None else f"Agent {failure.agent}"
        return "error", f"{who} failed at {_when(failure.time)}: {failure.message.rstrip('.')}."
    if ending.reason == "interrupted":
        return "interrupted", f"The run was interrupted at {_when(ending.time)}."
    if ending.reason == "stalled":
        return "stalled", _why_stalled(ending)
    out_of_time = ending.reason == "max_time"
    if criterion is None:
        how = "The time budget ended" if out_of_time else "Every agent had finished"
        return "completed", f"{how} at {_when(ending.time)}, and no invariant was broken."
    if criterion.objection:
        return "not_converged", f"The swarm did not converge: {criterion.objection}."
    error = metrics.get(criterion.metric, nan)
    within = error <= criterion.tolerance
    lead = "When the time budget ended" if out_of_time else "When the protocol finished"
    return (
        "converged" if within else "not_converged",
        f"{lead}, {criterion.label} was {error:.3g}, "
        f"{'within' if within else 'beyond'} the tolerance of {criterion.tolerance:.3g}.",
    )


def _why_stalled(ending: Ending) -> str:
    dropped, sent = ending.messages["dropped_by_cause"], ending.messages["sent"]
    waiting = sum(map(len, ending.waiting.values()))
    reason = f"By {_when(ending.time)} the run made no more progress"
    if waiting:
        reason += f", with {waiting:,} agent{'s' * (waiting != 1)} still waiting"
    if dropped:
        cause = max(dropped, key=lambda each: dropped[each])
        reason += f"; {dropped[cause]:,} of {sent:,} copies were dropped ({cause})"
    return f"{reason}."


def _when(time: float) -> str:
    return f"{time:,.0f} s" if time >= 1000 else f"{time:.4g} s"
