"""A ring agent's rounds. It makes the news, and does its rounds while it waits for the ring."""

from collections.abc import Callable
from math import inf

from protocols.node import Message, Node
from protocols.plane.design import CONTROL, COORDINATES, PlaneDesign
from protocols.plane.rounds import Rounds

BEAT = "ring.beat"
"""Published with each news that the agent makes."""
_MEMORY = 12  # rounds, in the stages in which it only counts its neighbours


class Leader(Rounds):
    """`work` is one round, and is told if it was owed. `overtaken` hears of a later attempt."""

    def __init__(
        self,
        node: Node,
        design: PlaneDesign,
        work: Callable[[bool], None],
        overtaken: Callable[[], None],
    ) -> None:
        super().__init__(node, design)
        self._work, self._overtaken = work, overtaken
        self.own_attempt: int | None = None
        """The attempt that the ring's survey has opened."""
        self.owed = 0
        """Rounds that the agent has still to do in this phase."""
        self._interrupted = False
        self._memory = {COORDINATES: design.expiry, CONTROL: 4 if design.releases_ring else _MEMORY}

    def lead(self, attempt: int) -> None:
        self.own_attempt = attempt
        self._yield_to_later_attempt()

    def begin_phase(self, *, new_attempt: bool, new_stage: bool) -> None:
        if self.attempt == self.own_attempt:
            self.owed = self.design.phases[self.phase].rounds
        self._yield_to_later_attempt()

    async def receive(self, timeout: float = inf) -> Message | None:
        """As `Node.receive`, but without beacons. It may run over by a round, and returns early
        when nothing is owed any more."""
        node, mail = self.node, self.other_mail
        until = node.now + timeout
        while not mail and not self._interrupted:
            if self.coasting and self.owed:
                await node.sleep(max(0.0, self.due - node.now))  # waking for each beacon is costly
                self._round(node.drain())
                if node.now >= until:
                    break
            elif message := await node.receive(max(0.0, min(self.due, until) - node.now)):
                self.overhear(message)
            elif until <= self.due:
                break
            elif self.coasting:
                self._round([])
            else:
                self.call_into_silence()
        self._interrupted = False
        return mail.popleft() if mail else None

    def _round(self, mail: list[Message]) -> None:
        self.open_round(mail)
        if was_owed := self.owed > 0:
            self.owed -= 1
            self._interrupted |= not self.owed
            self.learn(self.news + 1)
            self.node.publish(BEAT, self.news)
        self._work(was_owed)
        self.close_round(self._memory.get(self.stage, _MEMORY))

    def _yield_to_later_attempt(self) -> None:
        if self.own_attempt is not None and self.attempt > self.own_attempt:
            self.own_attempt, self.owed, self._interrupted = None, 0, True
            self._overtaken()
