# cython: infer_types=True, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
"""Links by distance, exact at the instant of sending."""

from array import array
from collections.abc import Sequence

from emulator.world.bodies.base import Bodies
from emulator.world.host import Host
from emulator.world.links.contacts import ContactLinks
from emulator.world.pieces import Links, Surroundings

SHIFT = 0.5
"""How far the four listening disks lie from the agent, in radio ranges."""
_MOST_KEPT = 50_000_000  # links of bodies that stand still


def _disks(bodies: Bodies, sender: int, reach: float, now: float) -> list[int]:
    flags, shift = [], SHIFT * reach
    for at in range(bodies.locate(sender, bodies.near(sender, reach, now), now)):
        dx, dy, dz = bodies.dx[at], bodies.dy[at], bodies.dz[at]
        # A sender at offset d is in the disk shifted by s e if |d - s e| < R, so if d.e > edge.
        edge = (dx * dx + dy * dy + dz * dz + shift * shift - reach * reach) / (2 * shift)
        flags.append((-dx > edge) + 2 * (dx > edge) + 4 * (-dy > edge) + 8 * (dy > edge))
    return flags


def _are_near(bodies: Bodies, sender: int, receiver: int, reach: float, now: float) -> bool:
    """A quick yes for most audits. Among obstacles it is always no."""
    if bodies.obstacles is not None:
        return False
    if not (bodies.is_present(sender, now) and bodies.is_present(receiver, now)):
        return False
    x, y, z = bodies.legs.place(sender, now)
    to_x, to_y, to_z = bodies.legs.place(receiver, now)
    dx, dy = bodies.legs.shortest(to_x - x, to_y - y)
    dz = to_z - z
    return dx * dx + dy * dy + dz * dz <= reach * reach


class DiskLinks(Links):
    """All within `reach` hear, unless an obstacle hides them.

    With `contacts` these are the paper's links. Unicast then also gets through along the ring,
    and bits 0 to 3 of a copy's audibility say whether the sender is in the hearer's disks shifted
    along +x, -x, +y and -y.
    """

    def __init__(self, reach: float, contacts: ContactLinks | None = None) -> None:
        self._reach, self.contacts = reach, contacts
        self.senses = ("an error-free 4-bit bearing on each broadcast",) if contacts else ()

    def fit(self, world: Surroundings) -> None:
        Links.fit(self, world)
        self._kept: list[Sequence[int] | None] = [None] * self.bodies.size
        self._room = _MOST_KEPT if self.bodies.stands_still else 0
        if self.contacts:
            self.contacts.fit(world)

    def attach(self, host: Host) -> None:
        Links.attach(self, host)
        if self.contacts:
            self.contacts.attach(host)

    def changed(self, agent: int, now: float) -> None:
        if self.contacts:
            self.contacts.changed(agent, now)

    def hearers(self, sender: int) -> Sequence[int]:
        if (kept := self._kept[sender]) is not None:
            return kept
        found = self.bodies.near(sender, self._reach, self.clock.now)
        if self._room > 0:
            self._kept[sender] = array("i", found)
            self._room -= len(found)
        return found

    def ranges(self) -> float:
        return self._reach

    def audibility(self, sender: int) -> Sequence[int] | None:
        if self.contacts is None:
            return None
        return _disks(self.bodies, sender, self._reach, self.clock.now)

    def reaches(self, sender: int, receiver: int) -> bool:
        if self.contacts is not None and self.contacts.reaches(sender, receiver):
            return True
        return self.bodies.sees(sender, receiver, self._reach, self.clock.now)

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        if _are_near(self.bodies, sender, receiver, self._reach, self.clock.now):
            return None
        if self.contacts and self.contacts.out_of_reach(sender, receiver) is None:
            return None
        bodies, space, now = self.bodies, self.bodies.space, self.clock.now
        if not (bodies.is_present(sender, now) and bodies.is_present(receiver, now)):
            return "one of them is not in the world"
        here, there = bodies.position(sender, now), bodies.position(receiver, now)
        if (apart := space.distance(here, there)) > self._reach * (1 + 1e-9):
            return f"they are {apart:.4g} apart, and the range is {self._reach:.4g}"
        if space.obstacles and space.cuts_an_obstacle(here, there):
            return "an obstacle stands between them"
        return None

    def state(self) -> object:
        return "fixed" if self.bodies.stands_still else None
