"""Ready-made checks for `@swarmwire.protocol`.

Those for `on_message` are classes, of which every run makes its own instance. All judge by ground
truth, so they remember what an agent forgets in a restart.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from math import inf
from typing import Any, TypeVar

from emulator.invariants import BrokenEarlier, Swarm, Undecided
from emulator.operations import NONE_BEGUN
from emulator.trace import Event
from scenarios.declare import Check, name_of_check
from scenarios.judges.checks import shortfall_of
from scenarios.judges.linearizability import first_impossible, hashable, with_unseen_values_alike

__all__ = [
    "Event", "Register", "at_most_once", "budget", "in_order", "linearizable", "only_in_reply",
    "recovers",
]  # fmt: skip

_Key = Callable[[Any], Any] | None
_Check = Callable[[Swarm, Event], str | None]
_Made = TypeVar("_Made")
_VERBS = {"send": "sent", "deliver": "read"}


class Register:
    """A model for `linearizable`: one value, which starts as `initial`."""

    def __init__(self, initial: Any = None) -> None:
        self.initial = initial

    def write(self, state: Any, value: Any) -> tuple[Any, Any]:
        return value, ...

    def read(self, state: Any, _: Any) -> tuple[Any, Any]:
        return state, state

    def cas(self, state: Any, pair: tuple[Any, Any]) -> tuple[Any, Any]:
        expected, new = pair
        return (new, True) if hashable(state) == hashable(expected) else (state, False)


def linearizable(model: Any) -> Check:
    """For `at_end`: each operation of `node.begin` seems to take effect at one instant.

    A model has an `initial` state, and a method for each name of operation. That takes a state and
    the operation's value, and returns a new state and the right result, or `...` for any result.
    """
    made = model() if isinstance(model, type) else model
    if not hasattr(made, "initial"):
        raise TypeError(f"give a model with an initial state, as checks.Register is: not {model!r}")

    def check(swarm: Swarm) -> None:
        if not (history := swarm.operations):
            raise Undecided(NONE_BEGUN)
        steps: dict[str, Any] = {each.name: getattr(made, each.name, None) for each in history}
        if unknown := [name for name, step in steps.items() if not callable(step)]:
            raise TypeError(f"the model {type(made).__name__} has no operation {unknown[0]!r}")
        if type(made) is Register:
            history = with_unseen_values_alike(history)
        if wrong := first_impossible(history, made.initial, steps):
            assert wrong.ended is not None
            detail = (
                f"its {_named(wrong.name, wrong.value)}, begun at {wrong.began:.6g} s, returned "
                f"{wrong.result!r:.60}, which no order of the operations explains"
            )
            raise BrokenEarlier(wrong.agent, wrong.ended, detail)

    vars(check)["judges_history"] = True
    return _as_made_by(check, linearizable, (model,), {})


def recovers(goal: Check, within: float) -> Check:
    """For `always`: the goal holds once no scheduled fault has been in force for `within` s."""
    if not callable(goal) or not isinstance(within, int | float) or not 0 <= within < inf:
        raise TypeError(f"write recovers(goal, within=2.0): not recovers({goal!r}, {within!r})")
    name, shortfall = name_of_check(goal), shortfall_of(goal)

    def check(swarm: Swarm) -> str | None:
        try:
            if (calm := swarm.calm_for) < within or (why := shortfall(swarm)) is None:
                return None
        except (LookupError, ValueError) as error:  # an agent has not published what it reads
            why = f"it raised {type(error).__name__}: {error}"
        when = "when the run came to rest" if calm == inf else f"after {calm:.3g} s without a fault"
        return f"{name} did not hold {when}" + (f" ({why})" if why else "")

    return _as_made_by(check, recovers, (goal, within), {})


def at_most_once(
    kind: str, key: _Key = None, *, what: str = "send", per_peer: bool = True
) -> Callable[[], _Check]:
    """No agent sends a peer the same `kind` twice with one body, or with one `key(body)`."""
    verb = _verb(what, kind, key)

    class Check:
        _swarmwire_events = (what,)

        def __init__(self) -> None:
            self._first: dict[Hashable, Event] = {}

        def __call__(self, swarm: Swarm, event: Event) -> str | None:
            if event.what != what or event.kind != kind:
                return None
            value = key(event.detail) if key else event.detail
            first = self._first.setdefault(_subject(event, per_peer, value), event)
            if first is event or (what == "send" and first.number == event.number):
                return None  # a broadcast has a copy for each receiver
            return f"it {verb} {_named(kind, value)} again, as it had at {first.time:.4g} s"

    return _as_made_by(Check, at_most_once, (kind, key), {"what": what, "per_peer": per_peer})


def in_order(
    kind: str, key: _Key = None, *, what: str = "send", per_peer: bool = True
) -> Callable[[], _Check]:
    """The bodies of `kind` that an agent sends a peer never fall, or their `key(body)`."""
    verb = _verb(what, kind, key)

    class Check:
        _swarmwire_events = (what,)

        def __init__(self) -> None:
            self._last: dict[Hashable, Any] = {}

        def __call__(self, swarm: Swarm, event: Event) -> str | None:
            if event.what != what or event.kind != kind:
                return None
            subject, value = _subject(event, per_peer), key(event.detail) if key else event.detail
            last, self._last[subject] = self._last.get(subject, value), value
            if value < last:
                return f"it {verb} {_named(kind, value)} after {_named(kind, last)}"
            return None

    return _as_made_by(Check, in_order, (kind, key), {"what": what, "per_peer": per_peer})


def only_in_reply(
    request: str, reply: str, key: _Key = None, *, per_peer: bool = True
) -> Callable[[], _Check]:
    """An agent sends a peer `reply` only once it has read its `request`, of equal `key(body)`."""
    _verb("send", request, key)
    _verb("send", reply, key)

    class Check:
        def __init__(self) -> None:
            self._asked: set[Hashable] = set()

        def __call__(self, swarm: Swarm, event: Event) -> str | None:
            if (event.what, event.kind) not in (("deliver", request), ("send", reply)):
                return None
            value = key(event.detail) if key else None
            subject = _subject(event, per_peer, value)
            if event.what == "deliver":
                self._asked.add(subject)
            elif subject not in self._asked:
                return (
                    f"it sent {_named(reply, value)} to agent {event.peer}, but had read no "
                    f"{_named(request, value)}{' from it' * per_peer}"
                )
            return None

    return _as_made_by(Check, only_in_reply, (request, reply, key), {"per_peer": per_peer})


def budget(most: int, kind: str | None = None, *, per_agent: bool = False) -> Callable[[], _Check]:
    """The swarm, or each agent, transmits at most so many times. A broadcast counts once."""
    if isinstance(most, bool) or not isinstance(most, int | float) or not most >= 0:
        raise TypeError(f'give the number first, as in budget(100, "ASK"): not {most!r}')
    if kind is not None:
        _verb("send", kind, None)

    class Check:
        _swarmwire_events = ("send",)

        def __init__(self) -> None:
            self._latest: dict[int, int | None] = {}
            self._spent: Counter[int | None] = Counter()

        def __call__(self, swarm: Swarm, event: Event) -> str | None:
            counts = event.what == "send" and kind in (None, event.kind)
            if not counts or self._latest.get(event.agent) == event.number:
                return None
            self._latest[event.agent] = event.number
            self._spent[payer := event.agent if per_agent else None] += 1
            if self._spent[payer] <= most:
                return None
            who, what = "it" if per_agent else "the swarm", f" of {kind}" if kind else ""
            return f"{who} went over its budget of {most:,} transmissions{what}"

    return _as_made_by(Check, budget, (most, kind), {"per_agent": per_agent})


def _as_made_by(
    made: _Made, maker: Callable[..., Any], arguments: tuple[Any, ...], options: dict[str, Any]
) -> _Made:
    """It is reported under the maker's name, and a stored protocol can repeat the call."""
    check: Any = made
    check.__name__, check.made_by = maker.__name__, (maker, arguments, options)
    check.kinds = [argument for argument in arguments if isinstance(argument, str)]
    return made


def _verb(what: str, kind: object, key: object) -> str:
    """Refuses arguments with which a check would never look at anything."""
    if not isinstance(kind, str):
        raise TypeError(f'give one kind of message as text, such as "VOTE": not {kind!r}')
    if key is not None and not callable(key):
        raise TypeError(f"key is a function of a body, such as lambda body: body[0]: not {key!r}")
    if what not in _VERBS:
        raise ValueError(f'what is "send" or "deliver": not {what!r}')
    return _VERBS[what]


def _subject(event: Event, per_peer: bool, value: Any = None) -> Hashable:
    return event.agent, event.peer if per_peer else None, hashable(value)


def _named(kind: str, value: Any) -> str:
    return kind if value is None else f"{kind} {value!r:.60}"
