"""What a user's file may say about its agent."""

import inspect
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from emulator.diagnosis import CheckError
from emulator.invariants import Invariant, Swarm, looks_at_positions
from emulator.trace import Event
from emulator.virtual.watchdog import guarded
from scenarios.chain.parts import invariants_of
from scenarios.inputs.errors import InputError
from scenarios.settings.spec import Goal

Metric = Callable[[Swarm], float]
Check = Callable[[Swarm], str | bool | None]
MessageCheck = Callable[[Swarm, Event], str | bool | None] | type
"""A class is instantiated for each run, and so can keep state."""
AgentFunction = TypeVar("AgentFunction", bound=Callable[..., Awaitable[None]])

_ATTRIBUTE = "swarmwire_protocol"


@dataclass(frozen=True)
class Declaration:
    metrics: Mapping[str, Metric]
    always: Sequence[Check]
    at_end: Sequence[Check]
    goal: Check | None = None
    on_message: Sequence[MessageCheck] = ()
    parts: Sequence[type] = ()


def protocol(
    *,
    metrics: Sequence[Metric] = (),
    always: Sequence[Check] = (),
    at_end: Sequence[Check] = (),
    goal: Check | None = None,
    on_message: Sequence[MessageCheck] = (),
    parts: Sequence[type] = (),
) -> Callable[[AgentFunction], AgentFunction]:
    """Give an agent its metrics and invariants. Each is a function of a `Swarm`, and has its name.

    `always` is checked after every `publish` and as bodies move, and `at_end` once, when the
    protocol has finished or its time is up. A check fails by `assert`, or by returning False or
    a sentence. `goal` returns True when the job is done: the run converges if it does at the end.
    `on_message` checks take the swarm and each send, delivery and drop.
    `parts` lists the classes of `swarmwire.parts` whose invariants are to be checked.
    """
    metrics, always, at_end = map(_listed, (metrics, always, at_end))
    on_message, parts = _listed(on_message), _listed(parts)
    invariants_of(parts)  # refuses what is no part
    for function in (*metrics, *always, *at_end, *on_message):
        if not callable(function) or not getattr(function, "__name__", "").isidentifier():
            raise TypeError(f"list functions made with def, whose names are used: not {function!r}")
    if goal is not None and not callable(goal):
        raise TypeError(f"the goal is one function of the swarm, as in goal=f: not {goal!r}")

    def attach(agent: AgentFunction) -> AgentFunction:
        named = {metric.__name__: metric for metric in metrics}
        setattr(agent, _ATTRIBUTE, Declaration(named, always, at_end, goal, on_message, parts))
        return agent

    return attach


def _listed(functions: Any) -> tuple[Any, ...]:
    """A generator would be used up by the first look at it."""
    if callable(functions):
        raise TypeError(f"give a list, as in [{getattr(functions, '__name__', 'f')}]")
    return tuple(functions)


def refuse_if_it_cannot_run(check: Callable[..., Any], *arguments: str) -> None:
    name = _name_of(check)
    call = f"def {name}({', '.join(arguments)})"
    if isinstance(check, type) and "event" in arguments:
        try:
            check = check().__call__
        except Exception as error:
            fix = "Let it take no arguments, and give it def __call__(self, swarm, event)."
            problem = f"the check {name} cannot be made and called ({error})"
            raise InputError(problem, fix, key="protocol") from None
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


def goal_of(declared: Declaration) -> Goal | None:
    if (function := declared.goal) is None:
        return None
    name = _name_of(function)

    def shortfall(swarm: Swarm) -> str | None:
        """Only a plain yes is a yes: a sentence or a list of flags is true to Python."""
        try:
            answer = guarded(f"the goal {name}", function, swarm)
        except AssertionError as error:
            return str(error)
        if answer is None:
            return "it returned None"
        if isinstance(answer, str):
            return answer
        if isinstance(answer, Real | np.bool_):
            return None if answer > 0 else ""
        raise TypeError(f"it returned a {type(answer).__name__}: return True or False")

    return Goal(name, shortfall)


def _name_of(function: object) -> str:
    """A goal may be a lambda or a partial."""
    name = getattr(getattr(function, "func", function), "__name__", "")
    return name if name.isidentifier() else "goal"


class UserInvariant(Invariant):
    def __init__(self, check: Callable[..., Any], *, always: bool) -> None:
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
        return self._ask(swarm)

    def _ask(self, swarm: Swarm, *more: object) -> str | None:
        try:
            answer = guarded(f"the invariant {self.name}", self._check, swarm, *more)
        except AssertionError as error:
            return str(error) or "an assert failed"
        except CheckError:
            self._check = lambda *_: None  # the run is ending, and must not wait for it again
            raise
        if isinstance(answer, str):
            return answer or None
        if inspect.isawaitable(answer) or isinstance(answer, Iterator):
            raise TypeError(f"it returned a {type(answer).__name__}, and so checked nothing")
        if isinstance(answer, list | tuple) and any(map(_is_false, answer)):  # true to Python
            return f"the check returned a {type(answer).__name__} that holds False"
        return None if answer is None or answer else "the check returned False"


class MessageInvariant(UserInvariant):
    reads_messages = True

    def __init__(self, check: MessageCheck) -> None:
        super().__init__(check, always=False)
        self._check = check() if isinstance(check, type) else check

    def check_message(self, swarm: Swarm, event: Event) -> str | None:
        return self._ask(swarm, event)

    def check_at_end(self, swarm: Swarm) -> str | None:
        return None


def _is_false(flag: object) -> bool:
    return flag is False or flag is np.False_


def _has_published(values: Mapping[str, Any], alive: bool) -> bool:
    return bool(values) or not alive
