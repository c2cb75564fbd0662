"""What the air does to each copy of a frame, whichever runtime carries it."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from emulator.core.draws import Draws
from emulator.medium.model import Medium
from emulator.network import delay as delays
from emulator.network.delay import Delay
from emulator.network.links import LinkQuality
from emulator.network.loss import IndependentLoss, Loss
from emulator.streams import draws
from protocols.wire import WireError, seal, unseal

_GRID = 500
_DELAYS_KEPT = 1000  # by each sender whose channel is measured


@dataclass(frozen=True)
class Network:
    delay: Delay = field(default_factory=lambda: delays.uniform(0.01, 0.05))
    loss: Loss = field(default_factory=lambda: IndependentLoss(0.0))
    duplicate: float = 0.0
    corrupt: float = 0.0
    reorder: float = 0.0
    reorder_delay: float = 0.0
    """A reordered copy is held back by up to this many seconds."""
    bandwidth: float | None = None
    """Bytes per second for each sender."""
    queue: int = 16
    """Frames that a sender can hold, the one on the air included."""
    fifo: bool = False
    """No copy overtakes another on its link."""
    links: LinkQuality = field(default_factory=LinkQuality)
    medium: Medium | None = None
    """With one, all else here befalls the copies that it lets through, and `queue` is its own."""

    @property
    def is_plain(self) -> bool:
        """Whether a loss draw and a delay draw are all that happens to a copy."""
        extras = self.duplicate or self.corrupt or self.reorder or self.bandwidth
        by_link = self.fifo or self.links.delay
        return isinstance(self.loss, IndependentLoss) and not extras and not by_link

    def delay_quantiles(self, shares: list[float]) -> list[float]:
        """Of the delay with any holding back. That sum is taken on a grid of both draws."""
        if not self.reorder:
            return [self.delay.quantile(share) for share in shares]
        grid = (np.arange(_GRID) + 0.5) / _GRID
        plain = np.array([self.delay.quantile(share) for share in grid.tolist()])
        times = np.concatenate(
            [plain, np.add.outer(plain, self.reorder_delay * grid[5::10]).ravel()]
        )
        weights = np.full(len(times), self.reorder / (len(times) - _GRID))
        weights[:_GRID] = (1 - self.reorder) / _GRID
        order = times.argsort()
        return [float(each) for each in times[order][weights[order].cumsum().searchsorted(shares)]]


class Channel:
    """One sender's side of the air. Each effect has its own stream and draws for every copy."""

    def __init__(
        self, network: Network, seed: int, sender: int, main: Draws, *, keep_delays: bool
    ) -> None:
        self._network, self._sender = network, sender
        self._last_arrivals: dict[int, float] = {}
        self._draws, self._step, self._excess = main, network.loss.step, network.delay.excess
        self._duplicate = draws(seed, "duplicate", sender) if network.duplicate else None
        self._corrupt = draws(seed, "corrupt", sender) if network.corrupt else None
        self._reorder = draws(seed, "reorder", sender) if network.reorder else None
        self._link_states: dict[int, int] = {}
        self._departures: deque[float] | None = deque() if network.bandwidth else None
        self._delays_wanted = _DELAYS_KEPT if keep_delays else 0
        self.delays: list[float] = []
        self.after_loss = self.lost_after_loss = 0
        self.held_back = False
        """Whether the latest copy was reordered."""

    def departure(self, now: float, frame_bytes: int) -> float | None:
        """When a frame has left the sender, or None if its queue is full."""
        queue, bandwidth = self._departures, self._network.bandwidth
        if queue is None or not bandwidth:
            return now
        while queue and queue[0] <= now:
            queue.popleft()
        if len(queue) >= self._network.queue:
            return None
        queue.append((queue[-1] if queue else now) + frame_bytes / bandwidth)
        return queue[-1]

    def clear_queue(self) -> None:
        if self._departures:
            self._departures.clear()

    def fate(self, receiver: int, departure: float, payload: bytes) -> str | list[float]:
        """Why a copy is dropped, or when it arrives: twice if it is duplicated."""
        network = self._network
        previous = self._link_states.get(receiver)
        state = self._link_states[receiver] = self._step(previous, self._draws.random())
        if previous is not None and previous & 1:
            self.after_loss += 1
            self.lost_after_loss += state & 1
        excess = self._excess(self._draws.random())
        least = network.delay.least
        if network.links.delay:
            least += network.links.delay.get((self._sender, receiver), 0.0)
        earliest = departure + least
        arrivals = [earliest + excess]
        held = 0.0
        if self._reorder:
            if (draw := self._reorder.random()) < network.reorder:
                held = network.reorder_delay * draw / network.reorder
                arrivals[0] += held
            self.held_back = held > 0
        if self._duplicate and (draw := self._duplicate.random()) < network.duplicate:
            arrivals.append(earliest + self._excess(draw / network.duplicate))
        draw = self._corrupt.random() if self._corrupt else 1.0
        if state & 1:
            return "loss"
        if draw < network.corrupt and not _survives_a_flip(payload, draw / network.corrupt):
            return "corrupt"
        if len(self.delays) < self._delays_wanted:
            self.delays.append(least + excess + held)
        if network.fifo:
            last = self._last_arrivals.get(receiver, 0.0)
            arrivals = [max(last, arrival) for arrival in arrivals]
            self._last_arrivals[receiver] = max(arrivals)
        return arrivals


def _survives_a_flip(payload: bytes, where: float) -> bool:
    """Flip one bit of the frame, and let the receiver's checksum decide."""
    frame = bytearray(seal(payload))
    byte, bit = divmod(int(where * 8 * len(frame)), 8)
    frame[byte] ^= 1 << bit
    try:
        unseal(bytes(frame))
    except WireError:
        return False
    return True
