"""The examples of a hunt, in batches. Each batch is aimed by what the earlier ones showed.

A batch's size depends only on how many came before, so the series is the same for any number of
workers, and a longer hunt starts as a shorter one does.
"""

from random import Random

from swarmwire.hunting.base_run import BaseRun
from swarmwire.hunting.dice import Dice
from swarmwire.hunting.faults import Settings, last_change
from swarmwire.hunting.moments import Action
from swarmwire.hunting.space import Space
from swarmwire.hunting.storms import Storms
from swarmwire.hunting.trial import TOO_FEW, UNFIT_SIZE, Example, Trial

_SMALLEST_BATCH, _LARGEST_BATCH = 4, 256
_WAYS = {"blind": 8, "aimed": 45, "late": 18, "novel": 25}
# The share of storms. Aiming covers the moments of a short run, but few of a long one.
_FIRST_STORMS, _LATER_STORMS, _STORMS_IF_LONG, _STORMS_IF_ENDLESS = 0.2, 0.35, 0.5, 0.85
_MOMENTS_FOR_ONLY_STORMS = 800
_PATIENCE, _SELDOM = 20, 8
"""Once so many watched runs have shown no new action, only one in so many is watched."""
_EXAMPLES_BEFORE_MORE_STORMS = 200
_PERCENTS_OF_KINDS = (0, 15, 30, 60)  # one kind of fault often masks another
_SET_BY_FAULTS = ("faults", "run.max_time")
_BASES_KEPT = 16
_MOST_NOVEL_ACTIONS, _BASES_KEPT_OF_EACH = 64, 4
_MOST_COPIES_WATCHED = 5000
_BARREN_BATCHES = 20


class Examples:
    def __init__(self, space: Space, *, only_aims: bool = False) -> None:
        self.count = self._stale = 0
        self._space, self._watches_faults = space, True
        self._pace: float | None = None
        self._seen: set[int] = set()
        self._actions: set[Action] = set()
        random = Random(space.scenario["seed"]).random
        self._dice = Dice(lambda bound: int(bound * random()))  # far quicker than `randrange`
        self._ways = _WAYS | {"blind": 0} if only_aims else _WAYS
        self._storms = Storms(space, self._dice)
        self._has_storms = bool(self._storms.kinds) and not only_aims
        self._storm_share = _FIRST_STORMS
        self._clean: dict[str, BaseRun] = {}
        """The latest runs that had no scheduled fault, by their seed, size and radio."""
        self._usual: set[Action] = set()
        """The actions that were seen in the first of those runs."""
        self._novel: dict[Action, list[BaseRun]] = {}
        """For each other action, mostly of recovery, the runs that had it with fewest faults."""

    def next_batch(self) -> list[Example]:
        """Call this after `learn` has seen the last batch. It is empty if nothing new is left."""
        space = self._space
        if self._pace is None:
            broken = filter(space.controls.is_broken, space.sizes.drawn)
            return self._unseen([space.first(), *map(space.clean, broken)])
        size = min(max(self.count // 8, _SMALLEST_BATCH), _LARGEST_BATCH)
        if not self._clean and (clean := self._unseen([space.clean(space.sizes.drawn[0])])):
            return clean
        for _ in range(_BARREN_BATCHES):
            if batch := self._unseen([self._draw(self._pace) for _ in range(size)]):
                return batch
        return []

    def learn(self, example: Example, trial: Trial) -> None:
        self.count += 1
        if self._pace is None:
            self._pace = self._space.pace(example.settings["swarm.agents"], trial.gist.seconds)
            # Watching a large run costs as much as a new example, and is seldom news.
            self._watches_faults = trial.gist.sent <= _MOST_COPIES_WATCHED
        if trial.summary and trial.excuse == TOO_FEW:
            self._space.sizes.leave_more_than(trial.summary.survivors)
        elif trial.excuse == UNFIT_SIZE:
            self._leave_out(example.settings["swarm.agents"])
        is_drawn_storm = example.is_stormy and self.count > 1
        if not trial.excuse and (is_drawn_storm or not example.settings["faults"]):
            self._storms.learn(example.settings, trial.activity)
        if not (base := trial.base):
            return
        self._stale = self._stale + 1 if base.actions.keys() <= self._actions else 0
        self._actions.update(base.actions)
        if not self._usual:
            most = _STORMS_IF_ENDLESS if trial.gist.ended == "max_time" else _STORMS_IF_LONG
            moments = base.observations.counts.total()
            self._storm_share = min(moments / _MOMENTS_FOR_ONLY_STORMS, most)
        if not base.settings["faults"]:
            self._usual = self._usual or set(base.actions)
            self._clean[_setting_of(base)] = base
            if len(self._clean) > _BASES_KEPT:
                del self._clean[next(iter(self._clean))]
        elif clean := self._clean.get(_setting_of(base)):
            clean.learn_timeouts(base)
        if self._watches_faults and self._usual:
            self._note_novelty(base)

    def _leave_out(self, size: int) -> None:
        self._space.sizes.leave_out(size)
        drawn = self._space.sizes.drawn
        self._clean = {key: base for key, base in self._clean.items() if base.size in drawn}
        novel = {key: [b for b in runs if b.size in drawn] for key, runs in self._novel.items()}
        self._novel = {action: runs for action, runs in novel.items() if runs}

    def _note_novelty(self, base: BaseRun) -> None:
        for action in base.actions:
            has_room = action in self._novel or len(self._novel) < _MOST_NOVEL_ACTIONS
            if has_room and action not in self._usual and action[0] != "fault":
                bases = [base, *self._novel.get(action, ())]
                bases.sort(key=lambda each: len(each.settings["faults"]))
                self._novel[action] = bases[:_BASES_KEPT_OF_EACH]

    def _draw(self, pace: float) -> Settings:
        dice, space, clean = self._dice, self._space, list(self._clean.values())
        least = _FIRST_STORMS if self.count < _EXAMPLES_BEFORE_MORE_STORMS else _LATER_STORMS
        share = max(self._storm_share, least)
        if self._has_storms and dice.in_turn({True: share, False: 1 - share}, "storms"):
            return self._storms.draw(pace)
        if (way := dice.in_turn(self._ways, "way")) == "blind" or not clean:
            return space.blind(dice, pace, dice.pick(_PERCENTS_OF_KINDS))
        if way == "late":
            return space.late(dice, dice.weighted({each: 1 + len(each.timeouts) for each in clean}))
        if way == "novel" and self._novel:
            action = dice.in_turn(dict.fromkeys(self._novel, 1), "novel")
            return space.aimed(dice, dice.pick(self._novel[action]), focus=action)
        return space.aimed(dice, dice.pick(clean))

    def _unseen(self, cases: list[Settings]) -> list[Example]:
        fresh = {hash(repr(sorted(case.items()))): case for case in cases}
        batch = [case for key, case in fresh.items() if key not in self._seen]
        self._seen.update(fresh)
        return [self._example(case, self.count + place) for place, case in enumerate(batch)]

    def _example(self, case: Settings, number: int) -> Example:
        faults, example = case["faults"], Example(case)
        if faults and faults == self._space.written["faults"]:
            return example  # they may be of kinds that are not hunted
        if example.is_stormy:  # the calm that follows is mostly as dull as a clean run
            stop = self._space.early_stop(1.1 * last_change(faults))
            return Example(case, stop=stop if number % _SELDOM else None)
        is_news = self._stale < _PATIENCE and (
            self._storm_share < _STORMS_IF_ENDLESS or not self._has_storms
        )
        is_due = is_news or not faults or not number % _SELDOM
        return Example(case, watched=is_due and (self._watches_faults or not faults))


def _setting_of(base: BaseRun) -> str:
    return repr(sorted(each for each in base.settings.items() if each[0] not in _SET_BY_FAULTS))
