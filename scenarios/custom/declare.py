"""What a user's file may say about its agent."""

import inspect
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from emulator.diagnosis import CheckError
from emulator.invariants import Invariant, Swarm, looks_at_positions
from emulator.virtual.watchdog import guarded
from scenarios.inputs.errors import InputError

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

    `always` is checked after every `publish` and as bodies move, and `at_end` once, when the
    protocol has finished or its time is up. A check fails by `assert`, or by returning False or
    a sentence.
    """
    metrics, always, at_end = (_listed(each) for each in (metrics, always, at_end))
    for function in (*metrics, *always, *at_end):
        if not callable(function) or not getattr(function, "__name__", "").isidentifier():
            raise TypeError(f"list functions made with def, whose names are used: not {function!r}")

    def attach(agent: AgentFunction) -> AgentFunction:
        named = {metric.__name__: metric for metric in metrics}
        setattr(agent, _ATTRIBUTE, Declaration(named, always, at_end))
        return agent

    return attach


def _listed(functions: Any) -> tuple[Any, ...]:
    """A generator would be used up by the first look at it."""
    if callable(functions):
        raise TypeError(f"give a list, as in [{getattr(functions, '__name__', 'f')}]")
    return tuple(functions)


def refuse_if_it_cannot_run(check: Callable[..., Any], *arguments: str) -> None:
    name, call = check.__name__, f"def {check.__name__}({', '.join(arguments)})"
    lazy = (inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction)
    if any(test(check) for test in lazy):
        fix = f"Write a plain {call}, with no async and no yield."
        raise InputError(f"the check {name} would never run", fix, key="protocol")
    try:
        inspect.signature(check, follow_wrapped=False).bind(*arguments)
    except TypeError:
        problem = f"the check {name} has the wrong parameters"
        raise InputError(problem, f"Write {call}.", key="protocol") from None


def declaration_of(agent: object) -> Declaration:
    return getattr(agent, _ATTRIBUTE, Declaration({}, (), ()))


class UserInvariant(Invariant):
    def __init__(self, check: Check, *, always: bool) -> None:
        self.name, self._check = check.__name__, check
        self.watches = None if always else ()

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        return self.check_at_end(swarm)

    def check_motion(self, swarm: Swarm) -> str | None:
        """A check that reads no position has no news here, and may count on a first `publish`."""
        looks = looks_at_positions(swarm)
        try:
            detail = self.check_at_end(swarm)
        except Exception as error:
            if isinstance(error, CheckError) or all(map(_has_published, swarm.values, swarm.alive)):
                raise
            return None
        return detail if looks_at_positions(swarm) > looks else None

    def check_at_end(self, swarm: Swarm) -> str | None:
        try:
            answer = guarded(f"the invariant {self.name}", self._check, swarm)
        except AssertionError as error:
            return str(error) or "an assert failed"
        except CheckError:
            self._check = lambda swarm: None  # the run is ending, and must not wait for it again
            raise
        if isinstance(answer, str):
            return answer or None
        if inspect.isawaitable(answer) or inspect.isgenerator(answer):
            raise TypeError(f"it returned a {type(answer).__name__}, and so checked nothing")
        return None if answer is None or answer else "the check returned False"


def _has_published(values: Mapping[str, Any], alive: bool) -> bool:
    return bool(values) or not alive
