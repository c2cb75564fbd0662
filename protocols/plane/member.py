"""What ring and interior agents share: rounds, beacons, and the announcement of the stage.

Every beacon starts with one integer, the news: (attempt, phase, beat). An agent keeps and repeats
the highest that it has heard, so one that missed any number of messages catches up with the next.
Only ring agents raise the beat, and only while they owe rounds. So rising news proves a path to a
working ring. Without it an agent soon stands still, and calls now and then until the swarm rests.
"""

from abc import ABC, abstractmethod
from collections import deque
from math import inf
from typing import Any

from protocols.node import Message, Node
from protocols.plane.design import DASH, LONGEST_STEP, REST, SURVEY, PlaneDesign
from protocols.plane.laws import clip

BEACON = "BEACON"
"""(news, weight, psi1, psi2, value, step x, step y, room, outward normal or None).

The weight is 1 over the sender's number of neighbours, or 0 while it has no Psi. The value is
what its neighbours take the gradient of. The room is 0 unless it repels them.
"""
CALL = "CALL"
"""(news,) alone, from an agent that has nothing else to say."""
STAGE, PSI1, PSI2 = "stage", "psi1", "psi2"

_PHASE, _ATTEMPT = 32, 40  # where they start in the news, in bits
_MOMENTUM = 8  # rounds that an agent goes on without news
_LONGEST_SILENCE = 64  # rounds between calls


def news_of(attempt: int, phase: int) -> int:
    return attempt << _ATTEMPT | phase << _PHASE


def parts_of(news: int) -> tuple[int, int, int]:
    """(attempt, phase, beat)"""
    return *divmod(news >> _PHASE, 1 << _ATTEMPT - _PHASE), news % (1 << _PHASE)


class Member(ABC):
    """Its rounds happen inside `receive`, so that an agent's other work can wait on that."""

    def __init__(self, node: Node, design: PlaneDesign) -> None:
        self.node, self.design = node, design
        self.news = self.attempt = self.phase = 0
        self.stage = SURVEY
        self.owed = 0
        """Rounds that a ring agent has still to do in this phase."""
        self.heard: dict[int, Message] = {}
        """Each neighbour's last beacon of this stage. It expires after `memory` to twice that."""
        self.memory = 1
        self.callers: set[int] = set()
        """Who has been heard while there was no news."""
        self.interrupt = False
        """Makes `receive` return early."""
        self._recent: dict[int, Message] = {}
        self._age = self._momentum = self._stage_began = 0
        self._beacons: list[Message] = []
        self._others: deque[Message] = deque()
        self._silence = _MOMENTUM
        self._due = node.now + self._silence * design.period
        node.publish(STAGE, SURVEY)

    @abstractmethod
    def begin_phase(self, new_stage: bool) -> None:
        """`attempt`, `phase` and `stage` have just changed."""

    @abstractmethod
    def work(self) -> None:
        """One round: sense, move and broadcast."""

    @abstractmethod
    def is_busy(self) -> bool:
        """Whether other messages can wait for the next round. Waking for each beacon is costly."""

    def search(self) -> bool:
        """Called before each call into silence. True says that the agent is out searching."""
        return False

    def call(self) -> None:
        """Repeat the news, and nothing else."""
        self.node.broadcast(CALL, (self.news,))

    def learn(self, news: int) -> None:
        if news <= self.news:
            return
        before, self.news = self.news, news
        if not self._momentum:
            self._due = self.node.now + self.design.period * self.node.random.random()
        self._momentum = self._silence = _MOMENTUM
        if news >> _PHASE == before >> _PHASE:
            return
        attempt, self.phase, _ = parts_of(news)
        stage = self.design.phases[self.phase].stage
        new_stage = (attempt, stage) != (self.attempt, self.stage)
        self.attempt, self.stage = attempt, stage
        if new_stage:
            self._stage_began = news_of(attempt, self.phase)
            self.heard, self._recent = {}, {}
            self.node.publish(STAGE, stage)
        self.begin_phase(new_stage)

    def move(self, step: complex) -> complex:
        """Returns the step as far as the body can take it."""
        design = self.design
        step, seconds = clip(step, LONGEST_STEP * design.spacing), DASH * design.period
        self.node.set_velocity((step.real / seconds, step.imag / seconds), seconds)
        return step

    def travel(self, step: complex) -> None:
        """A step of any length, at half the top speed."""
        seconds = 2 * DASH * self.design.period * abs(step) / (LONGEST_STEP * self.design.spacing)
        self.node.set_velocity((step.real / seconds, step.imag / seconds), seconds)

    def columns(self) -> tuple[list[tuple[Any, ...]], bytes]:
        """Each field of the beacons heard, and their audibility flags."""
        if not self.heard:
            return [()] * 9, b""
        _, _, bodies, audible = zip(*self.heard.values(), strict=False)
        return list(zip(*bodies, strict=False)), bytes(audible)

    async def receive(self, timeout: float = inf) -> Message | None:
        """As `Node.receive`, but without beacons. It may run over by a round."""
        node, others = self.node, self._others
        until = node.now + timeout
        while not others and not self.interrupt:
            now = node.now
            if self._momentum and self.is_busy():
                await node.sleep(self._due - now if self._due > now else 0.0)
                self._round(node.drain())
                if node.now >= until:
                    break
            elif message := await node.receive(max(0.0, min(self._due, until) - now)):
                self._overhear(message)
            elif until <= self._due:
                break
            elif self._momentum:
                self._round([])
            else:
                longer = min(2 * self._silence, _LONGEST_SILENCE)
                self._silence = _MOMENTUM if self.search() else longer
                self._wait()
                self.call()
        self.interrupt = False
        return others.popleft() if others else None

    def _overhear(self, message: Message) -> None:
        if message.kind not in (BEACON, CALL):
            self._others.append(message)
            return
        news = message.body[0]
        self.learn(news)
        if self._momentum:
            self._beacons.append(message)
        elif self.stage == REST and news < self._stage_began:
            self.call()  # the sender has missed the end
        else:
            self.callers.add(message.sender)

    def _round(self, mail: list[Message]) -> None:
        if self._beacons:
            mail, self._beacons = self._beacons + mail, []
        fresh = {message[0]: message for message in mail if message[1] == BEACON}
        if len(fresh) < len(mail):
            for message in [message for message in mail if message[1] != BEACON]:
                if message.kind == CALL:
                    self.learn(message.body[0])
                else:
                    self._others.append(message)
        if fresh:
            self._note(fresh)
        self._momentum -= 1
        self._due = self.node.now + self.design.period
        self.work()
        self._age += 1
        if self._age >= self.memory:
            self.heard, self._recent, self._age = self._recent, {}, 0
        if not self._momentum:
            self._wait()

    def _note(self, fresh: dict[int, Message]) -> None:
        news = [message[2][0] for message in fresh.values()]
        self.learn(max(news))
        if min(news) < (began := self._stage_began):
            fresh = {sender: each for sender, each in fresh.items() if each[2][0] >= began}
        self.heard.update(fresh)
        self._recent.update(fresh)

    def _wait(self) -> None:
        rests = self.stage == REST
        self._due = inf if rests else self.node.now + self._silence * self.design.period
