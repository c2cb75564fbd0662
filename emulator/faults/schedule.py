"""A run's faults in time. They are known ahead, so a copy's fate can be settled as it is sent."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any

from emulator.agenda import Agenda
from emulator.faults import Crash, Cut, Fault, Jam, MessageFault
from emulator.faults.base import Victims
from emulator.trace import Event
from emulator.world.world import World


class FaultSchedule:
    """Only the faults that are in force are looked at, so a copy costs the same among thousands."""

    def __init__(self, faults: Sequence[Fault], world: World) -> None:
        self._faults, self._world = list(faults), world
        self.on_copy: Callable[[int, int, str, float, list[float]], None] | None = None
        """Told what `alter` is, with the new arrivals. It may `add` a fault that stops the copy."""
        on_copies = [each for each in faults if isinstance(each, Cut | MessageFault)]
        self.strikes_copies = bool(on_copies)
        self._by_start: list[Any] = sorted(on_copies, key=lambda fault: fault.at)
        self._starts = [fault.at for fault in self._by_start] + [inf]
        self._begun, self._next_change = 0, 0.0
        self._in_force: list[Any] = []
        self._considered: defaultdict[tuple[int, int, int], int] = defaultdict(int)
        self._touched: set[int] = set()
        self.struck: set[int] = set()
        """The agents whose processors some fault strikes."""
        self._crashes: defaultdict[int, list[float]] = defaultdict(list)
        self.last_change = self._last_copy_struck = 0.0
        self._all_starts, self._over_by = [-inf], [0.0]
        """When each fault begins, and when it and all the earlier ones are over."""
        for fault in sorted(faults, key=lambda fault: fault.at):
            self._all_starts.append(fault.at)
            over = fault.at if fault.settles and fault.until == inf else fault.until
            self._over_by.append(max(self._over_by[-1], over))
            self.last_change = max(
                self.last_change, fault.at if fault.until == inf else fault.until
            )
            if not isinstance(fault, Cut | MessageFault):
                self.struck |= fault.agents
            for agent in fault.agents if isinstance(fault, Crash) else ():
                self._crashes[agent].append(fault.at)

    def install(self, agenda: Agenda, victims: Victims, note: Callable[[Event], None]) -> None:
        """At one instant, beginnings go first."""
        down_until: defaultdict[int, float] = defaultdict(float)

        def begin(fault: Fault) -> None:
            for agent in sorted(fault.agents):
                note(Event(agenda.now, "fault", agent, None, fault.kind, None, None))
                outlasts = isinstance(fault, Crash) and fault.until > down_until[agent]
                if outlasts:  # it keeps the agent down, even if that is down already
                    down_until[agent] = fault.until
                if fault.begin(victims, agent) or outlasts:
                    self._touched.add(id(fault))

        def end(fault: Fault) -> None:
            for agent in sorted(fault.agents):
                note(Event(agenda.now, "fault", agent, None, fault.ending, None, None))
                fault.end(victims, agent)

        def put_on_the_agenda(timed: list[Fault]) -> None:
            for fault in timed:
                agenda.at(fault.at, partial(begin, fault))
            for fault in timed:
                agenda.at(fault.until, partial(end, fault))

        self._put_on_the_agenda = put_on_the_agenda
        put_on_the_agenda([each for each in self._faults if not isinstance(each, MessageFault)])

    def add(self, fault: Fault) -> None:
        """One more, which lies ahead and within an earlier fault on messages.

        It spares the copies that have set out already. The agents that it crashes must be `struck`.
        """
        self._faults.append(fault)
        self._put_on_the_agenda([fault])
        if isinstance(fault, Cut):
            self._by_start.insert(bisect_right(self._starts, fault.at), fault)
            insort(self._starts, fault.at)
            self._next_change = min(self._next_change, fault.at)
        for agent in fault.agents if isinstance(fault, Crash) else ():
            insort(self._crashes[agent], fault.at)

    def calm_until(self, now: float) -> float:
        """No fault touches a copy that is sent now and arrives before this time.

        Call it before `alter` and `blocker`, at times that do not fall. While a fault is in force
        it is not `now` but -inf, since a live run may hear of a copy after that was due.
        """
        if now >= self._next_change:
            begun = bisect_right(self._starts, now)
            faults = self._in_force + self._by_start[self._begun : begun]
            self._in_force, self._begun = [each for each in faults if each.until > now], begun
            self._next_change = min([self._starts[begun]] + [each.until for each in self._in_force])
        return -inf if self._in_force else self._next_change

    def blocker(
        self, sender: int, receiver: int, sent: float, aired: float, arrival: float
    ) -> str | None:
        """The kind of the first fault that stops a copy which is in the air from `aired` on."""
        cause, faults = None, self._in_force
        if arrival >= self._starts[self._begun]:
            faults = faults + self._by_start[self._begun : bisect_right(self._starts, arrival)]
        for fault in faults:
            is_cut = isinstance(fault, Cut) and fault.until > aired
            if is_cut and fault.blocks(sender, receiver, self._world, sent):
                self._touched.add(id(fault))
                cause = cause or fault.kind
        return cause

    def jams_on(self, agent: int, now: float) -> list[Jam]:
        """Those that cover the agent, on the channel to which it is tuned."""
        self.calm_until(now)
        jams = [each for each in self._in_force if isinstance(each, Jam)]
        jams = [each for each in jams if each.blocks(agent, agent, self._world, now)]
        self._touched.update([id(each) for each in jams if each.channels])
        return jams

    def alter(
        self, sender: int, receiver: int, kind: str, sent: float, arrivals: list[float]
    ) -> list[float]:
        """When a copy arrives after the faults on chosen messages. Ask once for each copy."""
        altered = arrivals
        for fault in self._in_force:
            if isinstance(fault, MessageFault) and fault.considers(sender, receiver, kind, sent):
                link = id(fault), sender, receiver
                self._considered[link] += 1
                if altered and 0 <= self._considered[link] - fault.nth < fault.count:
                    self._touched.add(id(fault))
                    altered = fault.alter(altered, arrivals[0])
                    self._last_copy_struck = max(self._last_copy_struck, sent, *altered)
                    self.last_change = max(self.last_change, self._last_copy_struck)
        if self.on_copy is not None:
            self.on_copy(sender, receiver, kind, sent, altered)
        return altered

    def wait_for(self, time: float) -> None:
        """Something other than a fault changes then, so no run is given up before."""
        self.last_change = max(self.last_change, time)

    def calm_since(self, now: float) -> float:
        """When the faults that have begun by now are all over. It may lie ahead."""
        return max(self._over_by[bisect_right(self._all_starts, now) - 1], self._last_copy_struck)

    def restarts(self) -> set[float]:
        return {each.until for each in self._faults if isinstance(each, Crash) and each.until < inf}

    def next_crash(self, agent: int, now: float) -> float:
        times = self._crashes.get(agent, ())
        place = bisect_right(times, now)
        return times[place] if place < len(times) else inf

    def untouched(self) -> list[int]:
        """The places in the list of the faults that made no difference."""
        touched: dict[int, bool] = {}
        for number, fault in enumerate(self._faults):
            place = number if fault.place is None else fault.place
            touched[place] = touched.get(place) or id(fault) in self._touched
        return [place for place in touched if not touched[place]]
