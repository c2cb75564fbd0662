"""A run that was watched, and the moments in it that are worth a fault."""

from bisect import bisect
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from math import sqrt

from swarmwire.hunt.faults import Settings
from swarmwire.hunt.scout import Behaviour, Moment, Sightings

_NOVELTY = 6.0  # how much likelier a target new behaviour is
_TIMEOUTS_KEPT = 4  # of each behaviour
_BEND_TIME = ("crash", "pause", "drift")


@dataclass(eq=False)
class Lead:
    settings: Settings
    sightings: Sightings
    delay: float
    """Its median."""
    novel: Collection[Behaviour] = ()
    timeouts: dict[Behaviour, list[Moment]] = field(default_factory=dict)
    """What agents did of their own accord when this same run was given faults."""

    @cached_property
    def timeline(self) -> list[Moment]:
        moments = (moment for kept in self.sightings.moments.values() for moment in kept)
        return sorted(moments, key=lambda moment: moment.time)

    @property
    def seconds(self) -> float:
        return self.timeline[-1].time

    @cached_property
    def weights(self) -> dict[Behaviour, float]:
        """Races hide in what seldom happens. A deed gains little by having many forerunners."""
        counts = self.sightings.counts
        forerunners = Counter(deed for deed, _ in counts)
        return {
            behaviour: (_NOVELTY if behaviour in self.novel else 1)
            / (count**0.4 * sqrt(forerunners[behaviour[0]]))
            for behaviour, count in counts.items()
        }

    def timeout_weights(self) -> dict[Behaviour, float]:
        usual = {deed for deed, _ in self.sightings.counts}
        return {each: 1 if each[0] in usual else _NOVELTY for each in self.timeouts}

    def learn_timeouts(self, troubled: "Lead") -> None:
        faults = troubled.settings["faults"]
        bent = {agent for each in faults if each["kind"] in _BEND_TIME for agent in each["agents"]}
        for behaviour, (first, *_) in troubled.sightings.moments.items():
            is_own = not first.read or first.read.seen < first.time
            is_news = behaviour not in self.sightings.counts and first.deed[0] != "fault"
            if is_own and is_news and first.agent not in bent:
                kept = self.timeouts.setdefault(behaviour, [])
                kept[:] = [*kept, first][-_TIMEOUTS_KEPT:]

    def before(self, time: float) -> list[Moment]:
        return self.timeline[: self._place_of(time)]

    def after(self, time: float) -> list[Moment]:
        return self.timeline[self._place_of(time) :]

    def _place_of(self, time: float) -> int:
        return bisect(self.timeline, time, key=lambda moment: moment.time)
