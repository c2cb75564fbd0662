"""The examples of a hunt, in batches. Each batch is aimed by what the earlier ones showed.

A batch's size depends only on how many came before, so the series is the same for any number of
workers, and a longer hunt starts as a shorter one does.
"""

from swarmwire.hunt.conditions import Space
from swarmwire.hunt.dice import seeded_dice
from swarmwire.hunt.faults import Settings
from swarmwire.hunt.lead import Lead
from swarmwire.hunt.scout import Deed
from swarmwire.hunt.trial import Trial

Example = tuple[Settings, bool]
"""Its settings, and whether to watch it."""

_SMALLEST_BATCH, _LARGEST_BATCH = 4, 256
_WAYS = {"afresh": 12, "aimed": 45, "untimely": 18, "novel": 25}
_PERCENTS_OF_KINDS = (0, 15, 30, 60)  # one kind of fault often masks another
_SET_BY_FAULTS = ("faults", "run.max_time")
_LEADS_KEPT = 16
_MOST_NOVEL_DEEDS, _LEADS_KEPT_OF_EACH = 64, 4
_MOST_COPIES_WATCHED = 5000
_BARREN_BATCHES = 20


class Examples:
    def __init__(self, space: Space, *, follows_novelty: bool = True) -> None:
        self.count = 0
        self._space, self._follows_novelty = space, follows_novelty
        self._watches_faults = True
        self._pace: float | None = None
        self._seen: set[str] = set()
        self._dice = seeded_dice(space.scenario["seed"])
        self._clean: dict[str, Lead] = {}
        """The latest runs that had no scheduled fault, by their seed, size and radio."""
        self._usual: set[Deed] = set()
        """The deeds of the first of them."""
        self._novel: dict[Deed, list[Lead]] = {}
        """Any other deed, mostly one of recovery, and the runs with fewest faults that had it."""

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
            self._watches_faults = trial.summary.messages.sent <= _MOST_COPIES_WATCHED
        if not (lead := trial.lead):
            return
        if not lead.settings["faults"]:
            self._usual = self._usual or set(lead.deeds)
            self._clean[_setting_of(lead)] = lead
            if len(self._clean) > _LEADS_KEPT:
                del self._clean[next(iter(self._clean))]
        elif clean := self._clean.get(_setting_of(lead)):
            clean.learn_timeouts(lead)
        if self._follows_novelty and self._watches_faults and self._usual and not trial.excuse:
            self._note_novelty(lead)

    def _note_novelty(self, lead: Lead) -> None:
        for deed in lead.deeds:
            has_room = deed in self._novel or len(self._novel) < _MOST_NOVEL_DEEDS
            if has_room and deed not in self._usual and deed[0] != "fault":
                leads = [lead, *self._novel.get(deed, ())]
                leads.sort(key=lambda each: len(each.settings["faults"]))
                self._novel[deed] = leads[:_LEADS_KEPT_OF_EACH]

    def _draw(self, pace: float) -> Settings:
        dice, space, clean = self._dice, self._space, list(self._clean.values())
        if (way := dice.in_turn(_WAYS, "way")) == "afresh" or not clean:
            return space.afresh(dice, pace, dice.pick(_PERCENTS_OF_KINDS))
        if way == "untimely":
            return space.untimely(
                dice, dice.weighted({each: 1 + len(each.timeouts) for each in clean})
            )
        if way == "novel" and self._novel:
            deed = dice.in_turn(dict.fromkeys(self._novel, 1), "novel")
            return space.aimed(dice, dice.pick(self._novel[deed]), focus=deed)
        return space.aimed(dice, dice.pick(clean))

    def _unseen(self, cases: list[Settings]) -> list[Example]:
        fresh = {repr(sorted(case.items())): case for case in cases}
        batch = [case for key, case in fresh.items() if key not in self._seen]
        self._seen.update(fresh)
        written = self._space.written["faults"]  # they may be of kinds that are not hunted
        return [
            (case, not case["faults"] or (self._watches_faults and case["faults"] != written))
            for case in batch
        ]


def _setting_of(lead: Lead) -> str:
    return repr(sorted(each for each in lead.settings.items() if each[0] not in _SET_BY_FAULTS))
