"""Asking a user's checks and goal, and reading their answers."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Set, ValuesView
from numbers import Real
from typing import Any

import numpy as np

from emulator.diagnosis import CheckError
from emulator.invariants import ASPECTS, Aspect, Invariant, Swarm
from emulator.watchdog import guarded
from scenarios.declare import Check, Declaration, MessageCheck, name_of_check
from scenarios.judges.purity import names_in_pure
from scenarios.settings.spec import Goal

_OUTSIDE_AGENTS = {Aspect.WORLD, Aspect.ENVIRONMENT}


def goal_of(declared: Declaration) -> Goal | None:
    if (function := declared.goal) is None:
        return None
    return Goal(name_of_check(function), shortfall_of(function), function, names_in_pure(function))


def shortfall_of(function: Check) -> Callable[[Swarm], str | None]:
    name = name_of_check(function)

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
        if not isinstance(answer, Real | np.bool_):
            raise TypeError(f"it returned a {type(answer).__name__}: return True or False")
        if not 0 <= (share := float(answer)) <= 1:
            raise TypeError(f"it returned {share:g}: return True or False")
        return None if share == 1 else f"it returned {share:.3g}" if share else ""

    return shortfall


class _UserCheck(Invariant):
    def __init__(self, check: Callable[..., Any]) -> None:
        self.name, self._check = check.__name__, check
        self._label = f"the invariant {self.name}"

    def _ask(self, swarm: Swarm, *more: object) -> str | None:
        read = swarm._read
        read.clear()
        try:
            answer = guarded(self._label, self._check, swarm, *more)
        except AssertionError as error:
            return str(error) or "an assert failed"
        except CheckError:
            self._check = lambda *_: None  # the run is ending, and must not wait for it again
            raise
        finally:
            if read or self.last_read:
                self.last_read = read.copy()
        return None if answer is None or answer is True else _complaint(answer)


class AtEndCheck(_UserCheck):
    def __init__(self, check: Callable[..., Any]) -> None:
        super().__init__(check)
        self.judges_history = getattr(check, "judges_history", False)

    def check_at_end(self, swarm: Swarm) -> str | None:
        return self._ask(swarm)


class AlwaysCheck(_UserCheck):
    """It notes what its last call read, and so knows which changes could alter its answer."""

    def __init__(self, check: Callable[..., Any]) -> None:
        super().__init__(check)
        self.watches = None
        self.ignores_repeats = names_in_pure(check) is not None
        self._has_begun = False
        """Whether it has held once, or has seen an agent publish or crash."""
        self._has_seen_a_crash = False

    def forget(self, agent: int) -> None:
        self._has_begun = self._has_seen_a_crash = True

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        self._has_begun = True
        return self._ask(swarm)

    def check_change(self, swarm: Swarm, changed: Aspect) -> str | None:
        """A check may count on a first `publish`. It may raise for want of an agent's values."""
        try:
            detail = self._ask(swarm)
        except CheckError:
            raise
        except Exception:
            read, self.last_read = self.last_read, {*self.last_read, Aspect.VALUES}
            lacks_nothing = read <= ASPECTS - {Aspect.VALUES}
            is_overdue = Aspect.TIME in read and not self._has_seen_a_crash
            living = [own for own, alive in zip(swarm.values, swarm.alive, strict=True) if alive]
            if (living and all(living)) or (self._has_begun and (lacks_nothing or is_overdue)):
                raise
            return None
        if detail is None or (changed is Aspect.OPERATIONS and changed in self.last_read):
            self._has_begun = True
        elif not (self._has_begun or self.last_read & _OUTSIDE_AGENTS):
            self.last_read = {Aspect.VALUES, Aspect.OPERATIONS}
            return None
        return detail

    def check_at_end(self, swarm: Swarm) -> str | None:
        return self._ask(swarm)


class EachCheck(_UserCheck):
    watches = None

    def check(self, swarm: Swarm, agent: int, name: str, value: Any) -> str | None:
        swarm._gives_views = True
        try:
            return self._ask(swarm, agent)
        finally:
            swarm._gives_views = False


class OnMessageCheck(_UserCheck):
    reads_messages = True

    def __init__(self, check: MessageCheck) -> None:
        super().__init__(check)
        self.kinds = getattr(check, "kinds", ())
        self._check = check().__call__ if isinstance(check, type) else check
        self.events = getattr(check, "_swarmwire_events", self.events)

    check_message: Any = _UserCheck._ask


def _complaint(answer: object) -> str | None:
    """A collection is judged by its members, since Python takes any that is not empty as true."""
    if isinstance(answer, str):
        return answer or None
    if isinstance(answer, Real) and answer not in (0, 1):
        raise TypeError(f"it returned {float(answer):g}: return True or False")
    if inspect.isawaitable(answer) or callable(answer) or isinstance(answer, Iterator | Exception):
        raise TypeError(f"it returned a {type(answer).__name__}, and so checked nothing")
    if (members := _members(answer)) is None:
        return None if answer else "the check returned False"
    kind = type(answer).__name__
    for key, member in members:
        if _members(member) is None and not isinstance(member, bool | np.bool_ | str | None):
            raise TypeError(
                f"it returned a {kind} that holds {member!r:.40}, which is neither True nor False. "
                "To fail on any offender, write assert not offenders, offenders"
            )
        if member is not None and (complaint := _complaint(member)):
            if isinstance(member, str):
                return complaint
            place = f" for {key!r:.40}" if isinstance(answer, Mapping) else ""
            return f"the check returned a {kind} that holds False{place}"
    return None


def _members(answer: object) -> Iterator[tuple[object, object]] | None:
    if isinstance(answer, Mapping):
        return iter(answer.items())
    if isinstance(answer, np.ndarray):
        return enumerate(answer.ravel().tolist())
    return enumerate(answer) if isinstance(answer, list | tuple | Set | ValuesView) else None
