"""What a run leaves behind, in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

SUCCESSES = ("converged", "completed")


@dataclass(frozen=True, eq=False)
class Result:
    """One run. Each array with a row per agent is in the order of the agents' numbers."""

    summary: dict[str, Any]
    """Everything in summary.json."""
    positions: NDArray[np.float64]
    """The final true positions: agents × dimensions."""
    alive: NDArray[np.bool_]
    boundary: NDArray[np.bool_]
    published: list[dict[str, Any]]
    """What each agent had last published, by name."""
    history: dict[str, NDArray[np.float64]]
    """The columns of metrics.csv."""
    frames: dict[str, NDArray[Any]]
    """The arrays of frames.npz."""

    @property
    def outcome(self) -> str:
        return str(self.summary["outcome"])

    @property
    def ok(self) -> bool:
        """Whether the run converged or completed."""
        return self.outcome in SUCCESSES

    @property
    def verdict(self) -> str:
        return str(self.summary["verdict"])

    @property
    def digest(self) -> str:
        return str(self.summary["digest"])

    @property
    def metrics(self) -> dict[str, float | None]:
        """The final metrics. One that is not finite is None."""
        return dict(self.summary["metrics"])

    def __repr__(self) -> str:
        return f"<Result {self.outcome}: {self.verdict}>"
