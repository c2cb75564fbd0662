"""Links by distance, worked out for all agents at once at each step."""

from bisect import bisect_left
from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from emulator.world.pieces import Bodies, Floats, Links
from emulator.world.space import Space
from emulator.world.view import SteppedBodies, View

SHIFT = 0.5
"""How far the four listening disks lie from the agent, in radio ranges."""


class DiskLinks(Links[SteppedBodies]):
    """All within `radio_range` hear, unless an obstacle hides them.

    Unicast also gets through wherever `also` has a link.

    With `listening_disks`, bits 0 to 3 of a copy's audibility say whether the sender is in the
    hearer's disks shifted along +x, -x, +y and -y.
    """

    def __init__(
        self,
        radio_range: float,
        *,
        also: Links[Bodies] | None = None,
        listening_disks: bool = False,
    ) -> None:
        self.radio_range, self._also, self._listening = radio_range, also, listening_disks
        self.senses = ("an error-free 4-bit bearing on each broadcast",) * listening_disks
        self._view: View | None = None

    def fit(self, bodies: SteppedBodies) -> None:
        super().fit(bodies)
        bodies.see_as_far_as(self.radio_range)

    def hearers(self, sender: int) -> Sequence[int]:
        if self._view is not self.bodies.view:
            self._tabulate()
        return self._hearers[self._starts[sender] : self._starts[sender + 1]].tolist()

    def audibility(self, sender: int) -> Sequence[int] | None:
        if not self._listening:
            return None
        if self._view is not self.bodies.view:
            self._tabulate()
        return [*self._flags[self._starts[sender] : self._starts[sender + 1]]]

    def reaches(self, sender: int, receiver: int) -> bool:
        if self._also and self._also.reaches(sender, receiver):
            return True
        hearers = self.hearers(sender)
        found = bisect_left(hearers, receiver)
        return found < len(hearers) and hearers[found] == receiver

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        if self._also and self._also.out_of_reach(sender, receiver) is None:
            return None
        space, places = self.bodies.space, self.bodies.view.places
        here, there = complex(*places[sender].tolist()), complex(*places[receiver].tolist())
        images = [there + lap for lap in space.laps]
        apart = min(abs(image - here) for image in images)
        if apart > self.radio_range * (1 + 1e-9):
            return f"they are {apart:.4g} apart, and the range is {self.radio_range:.4g}"
        nearest = {image for image in images if abs(image - here) <= apart * (1 + 1e-9)}
        if all(_crosses_an_obstacle(here, image, space) for image in nearest):
            return "an obstacle stands between them"
        return None

    def _tabulate(self) -> None:
        """Where each sender's entries start, then the hearers in rising order, and their flags."""
        view = self._view = self.bodies.view
        first, second, x, y, squared = view.pairs
        near = np.flatnonzero(squared <= self.radio_range**2)
        if (space := self.bodies.space).obstacles:
            offsets = np.column_stack([x[near], y[near]])
            near = near[~space.hidden(view.places[second[near]], offsets)]
        # A link is one integer: sender, hearer and flags. The narrower it is, the quicker it sorts.
        size = self.bodies.size
        bits = size.bit_length()
        kind = np.uint32 if 2 * bits + 4 <= 32 else np.uint64
        first, second = first[near].astype(kind), second[near].astype(kind)
        links = np.concatenate([first << bits | second, second << bits | first]) << 4
        if self._listening:
            links |= self._disks(x[near], y[near], squared[near])
        links.sort()
        if self._listening:
            self._flags = (links & 15).astype(np.uint8).tobytes()
        hearers = links >> 4 & (1 << bits) - 1
        self._hearers = hearers.data  # its slices are cheaper than an array's
        firsts = (np.arange(size + 1) << bits + 4).astype(kind)
        self._starts: list[int] = links.searchsorted(firsts).tolist()

    def _disks(self, x: Floats, y: Floats, squared: Floats) -> NDArray[np.uint8]:
        shift = SHIFT * self.radio_range
        # A sender at offset d is in the disk shifted by s e if |d - s e| < R, so if d.e > edge.
        edge = (squared + shift**2 - self.radio_range**2) / (2 * shift)
        east, west, north, south = ((along > edge).view(np.uint8) for along in (x, -x, y, -y))
        return np.concatenate(
            [east + 2 * west + 4 * north + 8 * south, west + 2 * east + 4 * south + 8 * north]
        )


def _crosses_an_obstacle(here: complex, there: complex, space: Space) -> bool:
    """By plain arithmetic, where the links use shapely. A line that only grazes does not count."""
    way = (there - here).conjugate()
    for start, end in space.edges:
        before, after = ((start - here) * way).imag, ((end - here) * way).imag
        if before * after < 0 and min(abs(before), abs(after)) > 1e-9 * space.scale * abs(way):
            crossing = start + (end - start) * before / (before - after)
            if 0 < ((crossing - here) * way).real < abs(way) ** 2:
                return True
    return False


def range_for_degree(places: Floats, degree: float, space: Space) -> float:
    """The range at which the true mean number of hearers is nearest to `degree`."""
    tree, wanted = space.tree(places), degree * len(places) / 2
    across = float(np.hypot(*np.ptp(tree.data, axis=0))) or 1.0
    typical = tree.query(tree.data, k=[min(int(degree) + 2, len(places))])[0]
    reach = float(np.median(typical)) or across / sqrt(len(places))
    while True:
        _, second, x, y, squared = space.pairs(tree, reach)
        seen = ~space.hidden(places[second], np.column_stack([x, y]))
        lengths = np.append(np.sort(np.sqrt(squared[seen])), reach)
        # Equal lengths, as on a grid, are in range together or not at all.
        counts = 1 + np.flatnonzero(np.diff(lengths) > 1e-9 * across)
        if reach > 1.01 * across or (len(counts) and counts[-1] >= wanted):
            break
        reach *= 1.3
    if not len(counts):  # obstacles hide every pair
        return reach
    count = counts[abs(counts - wanted).argmin()]
    return float(lengths[count - 1] + lengths[count]) / 2
