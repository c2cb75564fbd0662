# cython: infer_types=True, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
"""What all bodies have in common: their places, who is near whom, and the checks of a command."""

import math
from array import array
from collections.abc import Sequence
from math import hypot, inf, isfinite
from typing import Any

import numpy as np

from emulator.world.grid import Grid
from emulator.world.host import Host
from emulator.world.legs import Legs
from emulator.world.noise import Noise
from emulator.world.space import Floats, Space, Vector
from emulator.world.walls import Walls
from protocols.node import Velocity

_SKIN = 0.4  # of the reach


def _wrapped(x: float, low: float, side: float) -> float:
    """As `Space.wrap`, for one number."""
    inside = math.fmod(x - low, side)
    inside += side if inside < 0 else 0.0
    return low + inside if inside < side else low


class Bodies:
    """Agents are numbered from 0. Every answer is exact, and asking never changes a run.

    A question carries the bodies forward to its time, which must be the present.
    """

    def __init__(self, start: Floats, space: Space, top_speed: float) -> None:
        self.size, self.dimensions = len(start), int(start.shape[1])
        self.space, self.top_speed = space, top_speed
        self._corner = float(space.corner[0]), float(space.corner[1])
        self.legs = Legs(start, space)
        self.alive = np.frombuffer(bytearray(b"\1") * self.size, bool)  # quicker than np.ones
        self.obstacles = Walls(space, space.edges(walls=False)) if space.obstacles else None
        self.radius = self.rests_at = 0.0
        """`rests_at` is when the last drive of finite length ends."""
        self.turn_rate: float | None = None
        """The cap on a unicycle's turning, in radians a second. None for any other body."""
        self.has_places = True
        """Whether positions are real. A graph with links alone gets a layout, only for drawing."""
        self.stands_still = False
        self.senses: tuple[str, ...] = ()
        self._grids: dict[float, Grid] = {}
        self._answer: list[int] = []
        self._question = -1, 0.0, 0.0, 0
        self._numbers = list(range(self.size))  # so that no list has to make its own
        self._capacity = 0

    def _make_room(self, count: int) -> None:
        self._found, self._capacity = array("i", [0]) * count, count
        self.dx, self.dy, self.dz = [array("d", [0.0]) * count for _ in range(3)]
        """The offsets to the bodies of the last call of `near` or `locate`."""

    def attach(self, host: Host) -> None:
        self.host = host

    def advance(self, now: float) -> None:
        """Bring the legs up to date."""

    def changed(self, agent: int, now: float) -> None:
        """The agent has crashed or restarted, as `alive` says."""

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        """Carry out a command that has passed its checks."""

    def move_on_arc(
        self, agent: int, speed: float, turn: float, seconds: float, now: float
    ) -> None:
        """Like `move`, for bodies with a `turn_rate`."""

    # Commands

    def drive(
        self, agent: int, velocity: Velocity, seconds: float, now: float, clock_rate: float = 1.0
    ) -> None:
        """A drive is timed by the agent's clock, and covers the distance that it was meant to."""
        parts = tuple(map(float, velocity)) if hasattr(velocity, "__len__") else (float(velocity),)  # type: ignore[arg-type]
        if not hypot(*parts) <= self.top_speed * (1 + 1e-9):
            self._refuse_speed(agent, hypot(*parts), velocity, now)
        elif clock_rate == 1.0:
            self.move(agent, parts, seconds, now)
        else:
            self.move(
                agent, tuple([part * clock_rate for part in parts]), seconds / clock_rate, now
            )

    def steer(
        self,
        agent: int,
        speed: float,
        turn: float,
        seconds: float,
        now: float,
        clock_rate: float = 1.0,
    ) -> None:
        """Like `drive`, for a unicycle: forwards at `speed`, and anticlockwise at `turn`."""
        if self.turn_rate is None:
            raise ValueError("only a unicycle can drive by speed and turn: use node.set_velocity")
        cap, speed, turn = self.turn_rate, float(speed), float(turn)
        if not abs(turn) < inf:
            self.host.violate("motion.finite", agent, now, f"it set the turn {turn!r}")
        elif abs(turn) > cap * (1 + 1e-9):
            detail = f"it set a turn of {abs(turn):.4g}, and the cap is {cap:.4g}"
            self.host.violate("motion.turn", agent, now, detail)
        elif not abs(speed) <= self.top_speed * (1 + 1e-9):
            self._refuse_speed(agent, abs(speed), speed, now)
        else:
            rate = clock_rate
            self.move_on_arc(agent, speed * rate, turn * rate, seconds / rate, now)

    def accelerate(
        self, agent: int, vector: Any, seconds: float, now: float, clock_rate: float = 1.0
    ) -> None:
        raise ValueError('node.accelerate needs an arena of "free" bodies with swarm.acceleration')

    def _refuse_speed(self, agent: int, speed: float, velocity: Velocity, now: float) -> None:
        if isfinite(speed):
            detail = f"it set a speed of {speed:.4g}, and the cap is {self.top_speed:.4g}"
            self.host.violate("motion.speed", agent, now, detail)
        else:
            self.host.violate("motion.finite", agent, now, f"it set the velocity {velocity!r}")

    # Ground truth, in as many coordinates as users see

    def positions(self, now: float) -> Floats:
        """A new array with one row for each agent."""
        self.advance(now)
        places = self.legs.places(now, self.dimensions)
        return self.space.wrap(places) if self.legs.width < inf else places

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        self.advance(now)
        x, y, z = self.legs.place(agent, now)
        if self.legs.width < inf:
            left, bottom = self._corner
            x, y = _wrapped(x, left, self.legs.width), _wrapped(y, bottom, self.legs.height)
        return (x, y) if self.dimensions == 2 else (x, y, z)[: self.dimensions]

    def velocities(self, now: float) -> Floats:
        self.advance(now)
        return self.legs.velocities(now)[:, : self.dimensions].copy()

    def headings(self, now: float) -> Floats:
        """Radians anticlockwise from the x axis. Only a unicycle's is ever not 0."""
        self.advance(now)
        return np.zeros(self.size) if self.turn_rate is None else self.legs.headings(now)

    def changes(self, now: float) -> tuple[float, int]:
        """It is the same at two times only if no body has moved, come or gone between them."""
        self.advance(now)
        return self.legs.travelled(now), self.legs.comings_and_goings

    def stops(self, now: float) -> int:
        """How often the world has had to stop a body."""
        return 0

    def least_gap(self, now: float) -> float | None:
        """The least clearance that two solid bodies have had at any instant. None for points."""
        return None

    def next_change(self, now: float) -> float:
        """When a body that the scenario moves may next change its course, or enter."""
        return inf

    # For links and sensors, in three coordinates

    def place(self, agent: int, now: float) -> Vector:
        """On a torus it may be laps away."""
        self.advance(now)
        return self.legs.place(agent, now)

    def heading(self, agent: int, now: float) -> float:
        """The direction of the body's own x axis."""
        self.advance(now)
        return self.legs.facing(agent, now)

    def entries(self) -> set[float]:
        """The times at which bodies are due to enter."""
        return set()

    def is_present(self, agent: int, now: float) -> bool:
        self.advance(now)
        return bool(self.legs.present[agent])

    def locate(self, agent: int, others: Sequence[int], now: float) -> int:
        """Put the offsets from the agent to the others into `dx`, `dy` and `dz`, and count them."""
        asker, _, asked_at, _ = self._question
        count = len(others)
        if others is self._answer and asker == agent and asked_at == now:
            return count
        self.advance(now)
        self._question = -1, 0.0, 0.0, 0
        if count > self._capacity:
            self._make_room(2 * count)
        x, y, z = self.legs.place(agent, now)
        for at in range(count):
            self.dx[at], self.dy[at], self.dz[at] = self.legs.offset(x, y, z, others[at], now)
        return count

    def offsets(self, agent: int, others: Sequence[int], now: float) -> list[Vector]:
        count = self.locate(agent, others, now)
        return [(self.dx[at], self.dy[at], self.dz[at]) for at in range(count)]

    def distances(
        self, agent: int, others: Sequence[int], now: float, noise: Noise | None = None
    ) -> list[float]:
        """With `noise`, each has an error that is a share of it."""
        lengths = [0.0] * self.locate(agent, others, now)
        for at in range(len(lengths)):
            dx, dy, dz = self.dx[at], self.dy[at], self.dz[at]
            factor = 1.0 if noise is None else max(0.0, 1.0 + noise.error(agent))
            lengths[at] = math.sqrt(dx * dx + dy * dy + dz * dz) * factor
        return lengths

    def sees(self, agent: int, other: int, reach: float, now: float) -> bool:
        """Whether the other body is within `reach`, and no obstacle hides it."""
        self.advance(now)
        legs = self.legs
        x, y, z = legs.place(agent, now)
        dx, dy, dz = legs.offset(x, y, z, other, now)
        if not (legs.present[agent] and legs.present[other]):
            return False
        is_hidden = self.obstacles is not None and self.obstacles.blocks(x, y, dx, dy)
        return dx * dx + dy * dy + dz * dz <= reach * reach and not is_hidden

    def near(self, agent: int, reach: float, now: float) -> list[int]:
        """All that the agent `sees`, in rising order. The list must not be changed."""
        self.advance(now)
        legs = self.legs
        asker, asked_reach, asked_at, comings_and_goings = self._question
        is_known = asker == agent and asked_at == now and asked_reach >= reach
        if not is_known or comings_and_goings != legs.comings_and_goings:
            count = self._sift(agent, reach, now) if legs.present[agent] else 0
        elif asked_reach > reach:  # as when an agent senses, and then broadcasts
            count = self._narrow(reach)
        else:
            return self._answer
        found = [0] * count
        for at in range(count):
            found[at] = self._numbers[self._found[at]]
        self._question, self._answer = (agent, reach, now, legs.comings_and_goings), found
        return found

    def _narrow(self, reach: float) -> int:
        """Keep those of the last answer that are within `reach`, and count them."""
        count = 0
        for at in range(len(self._answer)):
            other, dx, dy, dz = self._found[at], self.dx[at], self.dy[at], self.dz[at]
            self._found[count], self.dx[count], self.dy[count], self.dz[count] = other, dx, dy, dz
            count += dx * dx + dy * dy + dz * dz <= reach * reach
        return count

    def _sift(self, agent: int, reach: float, now: float) -> int:
        """Keep those of the grid's candidates that the agent sees, and count them."""
        legs, count = self.legs, 0
        if (grid := self._grids.get(reach)) is None:
            grid = self._grids[reach] = Grid(legs)
        if legs.travelled(now) * (1 + 1e-9) >= grid.expiry:
            grid.survey(now, reach, reach * (1e-3 if self.stands_still else _SKIN))
        x, y, z = legs.place(agent, now)
        first, last = grid.stretch_of(agent)
        if last - first > self._capacity:
            self._make_room(2 * (last - first))
        for at in range(first, last):
            other = grid.candidates[at]
            dx, dy, dz = legs.offset(x, y, z, other, now)
            # Each is written, and only some are counted: a branch here would be mispredicted.
            self._found[count], self.dx[count], self.dy[count], self.dz[count] = other, dx, dy, dz
            seen = (dx * dx + dy * dy + dz * dz <= reach * reach) & legs.present[other]
            if self.obstacles is not None and seen:
                seen = not self.obstacles.blocks(x, y, dx, dy)
            count += seen
        return count
