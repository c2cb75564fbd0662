# cython: wraparound=False, initializedcheck=False, cpow=True
"""Who a frame touches, and with what power."""

import math
from array import array
from math import inf, nan
from statistics import NormalDist
from typing import Any

import numpy as np

from emulator.core.draws import uniform
from emulator.medium.decoding import half_heard
from emulator.medium.model import Medium, milliwatts
from emulator.streams import key_of
from emulator.world.world import World

_BELOW_THE_NOISE = 10.0  # dB. A fainter frame touches nobody
_LUCKIEST_FADE = 10.0  # dB. Rayleigh fading gains more in 1 frame of 22,000
_DEVIATIONS = 3.0  # where shadowing is clipped
_MOST_KEPT = 4_000_000  # agents in all the footprints that are kept
_MOST_PAIRED = 500  # agents in a table with a range for each pair
_AN_AGENT, _A_POWER = array("i", [0]), array("d", [0.0])
_normal = NormalDist().inv_cdf


class Footprint:
    """The agents that a sender's frames touch, in rising order, and the milliwatts at each."""

    def __init__(self, agents: Any, power: Any) -> None:
        self.agents, self.power, self.size = agents, power, len(agents)
        self.audience: list[int] | None = None
        """What `Propagation.audience` gives, once it has been asked."""

    def above(self, least: float) -> list[int]:
        return [self.agents[place] for place in range(self.size) if self.power[place] > least]

    def place_of(self, agent: int, place: int) -> int:
        """The first place, from the given one on, whose agent is not below this one."""
        while place < self.size and self.agents[place] < agent:
            place += 1
        return place

    def faded(self, gains: Any) -> "Footprint":
        """It takes over the array."""
        for place in range(self.size):
            gains[place] *= self.power[place]
        return Footprint(self.agents, gains)


class _Radio:
    """What propagation needs of one role's radio. Powers are in milliwatts."""

    def __init__(self, medium: Medium, faintest: float, scale: float) -> None:
        self.at_one_metre = milliwatts(medium.power - medium.path_loss.at_1m)
        self.reach = medium.metres_at(faintest - _DEVIATIONS * medium.shadowing) / scale
        self.sensitivity, self.half_heard = medium.sensitivity, milliwatts(half_heard(medium))
        self.factor, self.is_gateway = medium.factor, medium.gateway


class Propagation:
    """A footprint is kept for as long as it must come out the same, so keeping shows in no run."""

    def __init__(self, medium: Medium, world: World, seed: int) -> None:
        self._world, self._bodies = world, world.bodies
        metres = medium.metres_at(half_heard(medium))
        self.scale = medium.scale or metres / (world.radio_range or _width(world))
        self.range = metres / self.scale
        """Where half of all full frames arrive, in the world's unit."""
        faintest = min(map(_faintest_of, medium.kinds))
        self._faintest = milliwatts(faintest)
        self._radios = medium.for_each(world.size, lambda each: _Radio(each, faintest, self.scale))
        self._has_several_factors = len({each.factor for each in medium.kinds}) > 1
        self._exponent, self._shadowing = medium.path_loss.exponent, medium.shadowing
        self._key = key_of(seed, "shadowing")
        self._agents, self._powers = array("i", [0]) * world.size, array("d", [0.0]) * world.size
        """What the last call of `_survey` found."""
        self._kept: dict[int, Footprint] = {}
        self._room, self.moving_until, self.changes = _MOST_KEPT, -inf, 0

    def bodies_move(self, until: float) -> None:
        self.moving_until = max(self.moving_until, until)
        self.forget()

    def forget(self) -> None:
        self._kept, self._room, self.changes = {}, _MOST_KEPT, self.changes + 1

    def footprint(self, sender: int, now: float) -> Footprint:
        if now <= self.moving_until:
            return self._work_out(sender, now)
        footprint = self._kept.get(sender)
        if footprint is None:
            footprint = self._work_out(sender, now)
            self._room -= footprint.size
            if self._room > 0:
                self._kept[sender] = footprint
        return footprint

    def audience(self, sender: int, now: float) -> list[int]:
        """Those that could follow a frame in a quiet channel. The list must not be changed."""
        if now <= self.moving_until:
            return self._hearing(sender, self._radios[sender].sensitivity, now)
        footprint = self.footprint(sender, now)
        if footprint.audience is None:
            near = footprint.above(self._radios[sender].sensitivity)
            footprint.audience = self._able_to_hear(sender, near)
        return footprint.audience

    def neighbours(self, sender: int, now: float) -> list[int]:
        return self._hearing(sender, self._radios[sender].half_heard, now)

    def ranges(self) -> Any:
        """The distances within which agents are `neighbours`, as `Links.ranges` gives them."""
        agents = list(range(self._world.size))
        gains = np.array([[radio.at_one_metre / radio.half_heard] for radio in self._radios])
        if self._shadowing or self._has_several_factors:
            if len(agents) > _MOST_PAIRED:
                return nan
            shadows = np.full((len(agents), len(agents)), -inf)
            for sender in agents:
                for receiver in self._able_to_hear(sender, agents):
                    shadows[sender, receiver] = self._shadowing * self._shadow(sender, receiver)
            gains = gains * 10 ** (shadows / 10)
        elif not np.ptp(gains):
            gains = gains[0, 0]
        return np.where(gains > 1, gains ** (1 / self._exponent) / self.scale, 0.0)

    def touched(self, sender: int, now: float) -> list[int]:
        """A footprint's agents, found anew. Only shadows make them depend on its powers."""
        if self._shadowing:
            return list(self._work_out(sender, now).agents)
        return list(self._world.within(sender, self._radios[sender].reach, now)[0])

    def _hearing(self, sender: int, least: float, now: float) -> list[int]:
        """Those that get more than `least` milliwatts, on a spreading factor that they hear."""
        if now > self.moving_until:
            return self._able_to_hear(sender, self.footprint(sender, now).above(least))
        count = self._survey(sender, least, now)
        near = [self._agents[place] for place in range(count) if self._powers[place] > least]
        return self._able_to_hear(sender, near)

    def _able_to_hear(self, sender: int, agents: list[int]) -> list[int]:
        if not self._has_several_factors:
            return agents
        radios, factor = self._radios, self._radios[sender].factor
        return [each for each in agents if radios[each].factor == factor or radios[each].is_gateway]

    def _work_out(self, sender: int, now: float) -> Footprint:
        count = self._survey(sender, self._faintest, now)
        footprint = Footprint(_AN_AGENT * count, _A_POWER * count)
        footprint.agents[:], footprint.power[:] = self._agents[:count], self._powers[:count]
        return footprint

    def _survey(self, sender: int, least: float, now: float) -> int:
        """Find the power at all that may get `least` milliwatts or more, and count them."""
        radio, bodies, count = self._radios[sender], self._bodies, 0
        near = bodies.near(sender, radio.reach, now)
        farthest = radio.reach * (self._faintest / least) ** (1 / self._exponent) * (1 + 1e-9)
        for place in range(bodies.locate(sender, near, now)):
            dx, dy, dz = bodies.dx[place], bodies.dy[place], bodies.dz[place]
            distance = math.sqrt(dx * dx + dy * dy + dz * dz)
            if distance > farthest:
                continue
            agent, metres = near[place], distance * self.scale
            power = radio.at_one_metre * (metres if metres > 1 else 1.0) ** -self._exponent
            if self._shadowing:
                power *= 10 ** (self._shadowing / 10 * self._shadow(sender, agent))
            if power >= self._faintest or not self._shadowing:
                self._agents[count], self._powers[count] = agent, power
                count += 1
        return count

    def _shadow(self, one: int, other: int) -> float:
        """A normal draw for the pair, from a hash, so that none need be stored."""
        draw = uniform(self._key, (min(one, other) << 32) + max(one, other))
        return max(-_DEVIATIONS, min(_DEVIATIONS, _normal(draw or 0.5)))


def _faintest_of(medium: Medium) -> float:
    """The least mean dBm at which a frame may be heard, or spoil one that could be."""
    margin = medium.capture if medium.capture is not None and medium.capture < inf else 0.0
    faintest = medium.noise + min(-_BELOW_THE_NOISE, medium.least_snr - margin)
    return min(faintest, half_heard(medium) - _LUCKIEST_FADE) if medium.fading else faintest


def _width(world: World) -> float:
    return float(np.ptp(world.positions(0.0), axis=0).max()) or 1.0
