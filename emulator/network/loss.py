"""Loss models. Each steps a directed link's state once per packet, with one uniform draw.

A state is an integer whose lowest bit says that the packet was lost. A new link has None.
"""

from dataclasses import dataclass
from math import inf
from typing import Protocol


class Loss(Protocol):
    @property
    def rate(self) -> float:
        """The share of packets lost in the long run."""

    @property
    def burst_length(self) -> float:
        """The mean length of a run of losses."""

    def step(self, state: int | None, draw: float) -> int: ...


@dataclass(frozen=True)
class IndependentLoss:
    rate: float

    @property
    def burst_length(self) -> float:
        return 1 / (1 - self.rate) if self.rate < 1 else inf

    def step(self, state: int | None, draw: float) -> int:
        return draw < self.rate


@dataclass(frozen=True)
class BurstLoss:
    """Gilbert-Elliott, with a good state that loses nothing and a bad one that loses all."""

    rate: float
    burst_length: float

    def step(self, state: int | None, draw: float) -> int:
        if state is None:
            return draw < self.rate  # the stationary state
        if state:
            return draw < 1 - 1 / self.burst_length
        return draw * self.burst_length * (1 - self.rate) < self.rate


@dataclass(frozen=True)
class TraceLoss:
    """A recording, with 1 for each packet received. Each link starts at its own offset."""

    received: bytes

    @property
    def rate(self) -> float:
        return self.received.count(0) / len(self.received)

    @property
    def burst_length(self) -> float:
        bursts = (self.received + self.received[:1]).count(b"\x00\x01")
        return self.received.count(0) / bursts if bursts else inf

    def step(self, state: int | None, draw: float) -> int:
        size = len(self.received)
        row = int(draw * size) if state is None else ((state >> 1) + 1) % size
        return row << 1 | (not self.received[row])
