"""The examples of a hunt, in batches. Each batch is aimed by what the earlier ones showed.

A batch's size depends only on how many came before, so the series is the same for any number of
workers, and a longer hunt starts as a shorter one does.
"""

from collections import Counter, deque
from dataclasses import replace

from swarmwire.hunt.conditions import Space
from swarmwire.hunt.dice import seeded_dice
from swarmwire.hunt.faults import Settings
from swarmwire.hunt.lead import Lead
from swarmwire.hunt.scout import Behaviour
from swarmwire.hunt.trial import Trial

Example = tuple[Settings, bool]
"""Its settings, and whether to watch it."""

_SMALLEST_BATCH, _LARGEST_BATCH = 4, 256
_WAYS = {"afresh": 15, "aimed": 45, "untimely": 20, "novel": 20}
_PERCENTS_OF_KINDS = (0, 15, 30, 60)  # one kind of fault often masks another
_SET_BY_FAULTS = ("faults", "run.max_time")
_LEADS_KEPT = 16
_MOST_FAULTS_IN_A_LEAD = 6
_MOST_COPIES_WATCHED = 5000
_BARREN_BATCHES = 20


class Examples:
    def __init__(self, space: Space, *, follows_novelty: bool = True) -> None:
        self.count = 0
        self._space, self._follows_novelty = space, follows_novelty
        self._pace: float | None = None
        self._seen: set[str] = set()
        self._dice = seeded_dice(space.scenario["seed"])
        self._shown: Counter[Behaviour] = Counter()
        self._clean: dict[str, Lead] = {}
        """The latest runs that had no scheduled fault, by their seed, size and radio."""
        self._novel: deque[Lead] = deque(maxlen=_LEADS_KEPT)

    def next_batch(self) -> list[Example]:
        """Ask once all of the last batch is learnt. It is empty if nothing new can be drawn."""
        space = self._space
        if self._pace is None:
            return self._unseen([space.first()])
        size = min(max(self.count // 8, _SMALLEST_BATCH), _LARGEST_BATCH)
        if not self._clean and (calm := self._unseen([space.written | space.calm(space.sizes[0])])):
            return calm
        for _ in range(_BARREN_BATCHES):
            if batch := self._unseen([self._draw(self._pace) for _ in range(size)]):
                return batch
        return []

    def learn(self, trial: Trial) -> None:
        self.count += 1
        if self._pace is None:
            self._pace = self._space.pace(trial.summary)
            # Watching a large run costs as much as a new example, and is seldom news.
            self._follows_novelty &= trial.summary.messages.sent <= _MOST_COPIES_WATCHED
        if not (lead := trial.lead):
            return
        rare = 1 + self.count // 50
        novel = {each for each in lead.sightings.counts if self._shown[each] < rare}
        self._shown.update(lead.sightings.counts.keys())
        faults = lead.settings["faults"]
        if not faults:
            self._clean[_setting_of(lead)] = lead
            if len(self._clean) > _LEADS_KEPT:
                del self._clean[next(iter(self._clean))]
            return
        if clean := self._clean.get(_setting_of(lead)):
            clean.learn_timeouts(lead)
        if novel and not trial.excuse and len(faults) <= _MOST_FAULTS_IN_A_LEAD:
            self._novel.append(replace(lead, novel=novel))

    def _draw(self, pace: float) -> Settings:
        dice, space, clean = self._dice, self._space, list(self._clean.values())
        if (way := dice.in_turn(_WAYS, "way")) == "afresh" or not clean:
            return space.afresh(dice, pace, dice.pick(_PERCENTS_OF_KINDS))
        if way == "untimely":
            return space.untimely(
                dice, dice.weighted({each: 1 + len(each.timeouts) for each in clean})
            )
        return space.aimed(
            dice, dice.pick(self._novel if way == "novel" and self._novel else clean)
        )

    def _unseen(self, cases: list[Settings]) -> list[Example]:
        fresh = {repr(sorted(case.items())): case for case in cases}
        batch = [case for key, case in fresh.items() if key not in self._seen]
        self._seen.update(fresh)
        written = self._space.written["faults"]  # they may be of kinds that are not hunted
        return [
            (case, not case["faults"] or (self._follows_novelty and case["faults"] != written))
            for case in batch
        ]


def _setting_of(lead: Lead) -> str:
    return repr(sorted(each for each in lead.settings.items() if each[0] not in _SET_BY_FAULTS))
