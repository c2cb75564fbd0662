"""The sizes of swarm that a hunt draws, and how many of their agents it may crash for good."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.scenario import Scenario
from swarmwire.hunting.controls import Controls, fewest_survivors

SizeRange = int | tuple[int, int] | None
_LEAST_USUAL, _USUAL_COUNT, _MOST_ASKED = 3, 8, 16
_MOST_CRASHES = 3  # in the smallest swarm that is drawn


class Sizes:
    """Small swarms are quick, but only those that work with no fault can show what a fault does."""

    def __init__(self, scenario: Scenario, controls: Controls, asked: SizeRange) -> None:
        self._controls, self.were_asked_for = controls, asked is not None
        swarms = _usual(scenario) if asked is None else _asked(scenario, asked)
        self.swarms = {swarm["swarm.agents"]: swarm for swarm in swarms}
        """The scenario without its faults, at each size that may be drawn, the smallest first."""
        self.least = min(self.swarms)
        self.left_out: set[int] = set()
        self._too_few = 0

    @cached_property
    def drawn(self) -> list[int]:
        """The smallest sizes that are fit for a hunt. It takes a control run of each to know."""
        fit: list[int] = []
        for size in self.swarms:
            enough = len(fit) == _USUAL_COUNT or (fit and size > 2 * fit[0] + _USUAL_COUNT)
            if len(self.swarms) == 1 or (enough and not self.were_asked_for):
                break
            controls = self._controls
            if size in self.left_out or controls.is_unfit(size) or controls.is_isolated(size):
                self.left_out.add(size)
            else:
                fit.append(size)
        if not fit:  # invariants can still be tested
            self.left_out.clear()
        return fit or list(self.swarms)

    @property
    def own_is_tried_last(self) -> bool:
        return not self.were_asked_for and self._controls.own_size not in self.drawn

    def leave_out(self, size: int) -> None:
        """Stop drawing a size at which a run had to be excused."""
        if size in self.drawn and (len(self.drawn) > 1 or size < max(self.swarms)):
            self.left_out.add(size)
            del self.drawn

    def leave_more_than(self, survivors: int) -> None:
        """Stop crashing so many agents, since a run had to be excused for it."""
        self._too_few = max(self._too_few, survivors)

    def most_crashes(self, size: int) -> int:
        """The scenario's own swarm is always asked to survive one crash."""
        usual = max(size - self._fewest_survivors, size == self._controls.own_size)
        return min(usual, size - self._too_few - 1)

    @cached_property
    def _fewest_survivors(self) -> int:
        fewest = self.drawn[0]
        floor = max(fewest_survivors(self._controls.run(fewest)), fewest - _MOST_CRASHES)
        while fewest > floor and not self._controls.is_unfit(fewest - 1):
            fewest -= 1
        return fewest


def _sized(scenario: Scenario, size: int) -> Scenario:
    return load_scenario(scenario, {"swarm.agents": size, "faults": []})


def _asked(scenario: Scenario, asked: int | tuple[int, int]) -> Iterator[Scenario]:
    """Sizes spread evenly over the range. Each must be valid."""
    least, most = (asked, asked) if isinstance(asked, int) else asked
    if least > most:
        raise InputError(f"{least} agents are more than {most}", "Put the smaller size first.")
    steps = min(most - least, _MOST_ASKED - 1)
    return (_sized(scenario, least + n * (most - least) // max(steps, 1)) for n in range(steps + 1))


def _usual(scenario: Scenario) -> Iterator[Scenario]:
    """The smallest valid sizes, then ever larger ones, and last the scenario's own."""
    own = scenario["swarm.agents"]
    shares = [role.get("fraction", 1) for role in scenario.values.get("roles") or ()]

    def valid_from(least: int) -> Iterator[Scenario]:
        for size in range(least, own + 1):
            if any(int(share * size + 0.5) == 0 < int(share * own + 0.5) for share in shares):
                continue  # a role would have nobody
            try:
                yield _sized(scenario, size)
            except InputError:
                continue

    swarms = list(islice(valid_from(min(_LEAST_USUAL, own)), _USUAL_COUNT))
    yield from swarms
    size = swarms[-1]["swarm.agents"]
    while size < own:
        yield (swarm := next(valid_from(min(size * 3 // 2, own))))
        size = swarm["swarm.agents"]
