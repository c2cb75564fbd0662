"""A base run: a recorded run that is repeated with more faults, aimed at its moments."""

from bisect import bisect
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from math import sqrt

from swarmwire.hunting.faults import Settings
from swarmwire.hunting.moments import Action, Behaviour, Moment, Observations

_NOVELTY = 6.0  # how much likelier a target a timeout is if it leads to a new action
_FIRST_VALUE = 0.3  # and how much less likely a value that an agent starts with
_MOST_FAULTS = 8
_TIMEOUTS_KEPT = 4  # of each behaviour
_SHIFT_TIMERS = ("crash", "pause", "drift")


@dataclass(eq=False)
class BaseRun:
    settings: Settings
    observations: Observations
    delay: float
    """The median delay of its messages."""
    timeouts: dict[Behaviour, list[Moment]] = field(default_factory=dict)
    """What agents did of their own accord when this same run was given faults."""

    @cached_property
    def timeline(self) -> list[Moment]:
        moments = (moment for kept in self.observations.moments.values() for moment in kept)
        return sorted(moments, key=lambda moment: moment.time)

    @cached_property
    def actions(self) -> Counter[Action]:
        """For each action, how many different actions came just before it."""
        return Counter(action for action, _ in self.observations.counts)

    @property
    def size(self) -> int:
        return int(self.settings["swarm.agents"])

    @property
    def seconds(self) -> float:
        return self.timeline[-1].time

    @property
    def most_faults(self) -> int:
        """How many faults to add at once. In a short run they mask each other."""
        return min(round(sqrt(len(self.timeline))), _MOST_FAULTS)

    @cached_property
    def weights(self) -> dict[Behaviour, float]:
        """How often to aim at each behaviour. Races hide in what seldom happens."""
        return {
            behaviour: (_FIRST_VALUE if behaviour[0][0] == "publish" and not behaviour[1] else 1)
            / (count**0.4 * sqrt(self.actions[behaviour[0]]))
            for behaviour, count in self.observations.counts.items()
        }

    def timeout_weights(self) -> dict[Behaviour, float]:
        return {each: 1 if each[0] in self.actions else _NOVELTY for each in self.timeouts}

    def learn_timeouts(self, troubled: "BaseRun") -> None:
        """Note what agents did unprompted in `troubled`, which is this run with faults."""
        faults = troubled.settings["faults"]
        shifted = {
            agent for each in faults if each["kind"] in _SHIFT_TIMERS for agent in each["agents"]
        }
        for behaviour, (first, *_) in troubled.observations.moments.items():
            is_own = not first.read or first.read.seen < first.time
            is_news = behaviour not in self.observations.counts and first.action[0] != "fault"
            if is_own and is_news and first.agent not in shifted:
                kept = self.timeouts.setdefault(behaviour, [])
                kept[:] = [*kept, first][-_TIMEOUTS_KEPT:]

    def before(self, time: float) -> list[Moment]:
        return self.timeline[: self._place_of(time)]

    def after(self, time: float) -> list[Moment]:
        return self.timeline[self._place_of(time) :]

    def _place_of(self, time: float) -> int:
        return bisect(self.timeline, time, key=lambda moment: moment.time)
