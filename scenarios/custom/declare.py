"""What a user's file may say about its agent."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from emulator.invariants import Invariant, Swarm

Metric = Callable[[Swarm], float]
Check = Callable[[Swarm], str | bool | None]
AgentFunction = TypeVar("AgentFunction", bound=Callable[..., Awaitable[None]])

_ATTRIBUTE = "swarmwire_protocol"


@dataclass(frozen=True)
class Declaration:
    metrics: Mapping[str, Metric]
    always: Sequence[Check]
    at_end: Sequence[Check]


def protocol(
    *, metrics: Sequence[Metric] = (), always: Sequence[Check] = (), at_end: Sequence[Check] = ()
) -> Callable[[AgentFunction], AgentFunction]:
    """Give an agent its metrics and invariants. Each is a function of a `Swarm`, and has its name.

    `always` is checked after every `publish`, and `at_end` once, when the protocol has finished
    or its time is up. A check fails by `assert`, or by returning False or a sentence.
    """
    for function in (*metrics, *always, *at_end):
        if not callable(function) or not getattr(function, "__name__", "").isidentifier():
            raise TypeError(f"list functions made with def, whose names are used: not {function!r}")

    def attach(agent: AgentFunction) -> AgentFunction:
        named = {metric.__name__: metric for metric in metrics}
        setattr(agent, _ATTRIBUTE, Declaration(named, always, at_end))
        return agent

    return attach


def declaration_of(agent: object) -> Declaration:
    return getattr(agent, _ATTRIBUTE, Declaration({}, (), ()))


class UserInvariant(Invariant):
    def __init__(self, check: Check, *, always: bool) -> None:
        self.name, self._check = check.__name__, check
        self.watches = None if always else ()

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        return self.check_at_end(swarm)

    def check_at_end(self, swarm: Swarm) -> str | None:
        try:
            answer = self._check(swarm)
        except AssertionError as error:
            return str(error) or "an assert failed"
        if isinstance(answer, str):
            return answer or None
        return None if answer is None or answer else "the check returned False"
