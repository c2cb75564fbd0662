"""How a run ended: what any runtime hands to the judge."""

from dataclasses import dataclass, field
from typing import Any, Literal

from emulator.diagnosis import AgentError
from emulator.invariants import Violation

Reason = Literal["finished", "stalled", "max_time", "failed", "interrupted"]


@dataclass(frozen=True)
class Ending:
    reason: Reason
    time: float
    digest: str
    messages: dict[str, Any]
    network: dict[str, dict[str, float | None]]
    failure: Violation | AgentError | None = None
    waiting: dict[str, list[int]] = field(default_factory=dict)
    """The agents that had not finished, by what they waited for."""
    idle_faults: list[int] = field(default_factory=list)
    """The places, in the list of faults, of those that touched nothing."""
    warnings: list[str] = field(default_factory=list)
