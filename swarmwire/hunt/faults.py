"""Strategies for bad radios and fault schedules. Under all of them, progress remains possible.

No integer above 99 is ever drawn. Hypothesis mixes larger constants from the modules that happen
to be imported into its draws, and a hunt would then depend on how it was started.
"""

from collections.abc import Collection, Iterable
from math import floor, log10
from typing import Any

from hypothesis import strategies as st

from scenarios.inputs.errors import InputError, suggest

Settings = dict[str, Any]
"""Scenario keys by their dotted names."""

NETWORK_FAULTS = ("loss", "duplicate", "corrupt", "reorder", "delay", "bandwidth")
SCHEDULED_FAULTS = ("crash", "restart", "pause", "partition", "oneway", "jam", "drift")
FAULTS = (*NETWORK_FAULTS, *SCHEDULED_FAULTS)
"""`crash` is for good. `restart` is a crash with an `until`."""

USUAL_DELAY = 0.03
_MOST_FAULTS = 4
_TYPICAL_FRAME_BYTES = 60


def known_faults(names: Iterable[str] | str) -> tuple[str, ...]:
    """The named kinds in their usual order. Text is split at commas."""
    listed = names.split(",") if isinstance(names, str) else names
    wanted = [str(name).strip().lower() for name in listed]
    for name in wanted:
        if name and name not in FAULTS:
            raise InputError(f"{name!r} is not a kind of fault", suggest(name, FAULTS))
    return tuple(kind for kind in FAULTS if kind in wanted)


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def one_of_many(values: Collection[int]) -> st.SearchStrategy[int]:
    """Up to a hundred of the values, evenly spread, with both ends among them."""
    listed = list(values)
    count = min(len(listed), 100)
    spread = [listed[n * (len(listed) - 1) // max(count - 1, 1)] for n in range(count)]
    return st.sampled_from(spread)


def networks(
    faults: Iterable[str] = FAULTS, *, delay: float = USUAL_DELAY
) -> st.SearchStrategy[Settings]:
    """Overrides of `network` keys. `delay` is the typical one in seconds, which sets the scale."""
    menus = _network_menus(delay)
    choices = [st.sampled_from(menus[kind]) for kind in known_faults(faults) if kind in menus]

    @st.composite
    def network(draw: st.DrawFn) -> Settings:
        settings: Settings = {}
        for choice in choices:
            if draw(st.integers(0, 2)) == 2:
                settings |= draw(choice)
        return settings

    return network()


def fault_schedules(
    agents: int, seconds: float, faults: Iterable[str] = FAULTS
) -> st.SearchStrategy[list[dict[str, Any]]]:
    """Values for `faults`, in a swarm whose run takes about `seconds`. Only a crash never ends."""
    if not (agents >= 2 and 0 < seconds < 1e8):
        problem = f"no faults fit {agents} agents and {seconds} s"
        raise InputError(problem, "Give at least 2 agents, and from 0 to 1e8 seconds.")
    kinds = [kind for kind in known_faults(faults) if kind in SCHEDULED_FAULTS]
    decimals = 3 - floor(log10(seconds))
    spans = st.sampled_from(_spans_up_to(seconds))

    @st.composite
    def schedule(draw: st.DrawFn) -> list[dict[str, Any]]:
        drawn: list[dict[str, Any]] = []
        for _ in range(draw(st.integers(0, _MOST_FAULTS if kinds else 0))):
            kind = draw(st.sampled_from(kinds))
            follows = draw(st.booleans())
            if drawn and follows:  # recovery from the last fault is the weak moment
                last = drawn[-1]
                at = last.get(draw(st.sampled_from(("at", "until"))), last["at"]) + draw(spans)
            else:  # a protocol that never ends does its real work early
                at = seconds * draw(st.sampled_from((1.2, 1.2, 0.3, 0.03)))
                at *= draw(st.integers(0, 99)) / 99
            fault = {"kind": "crash" if kind == "restart" else kind, "at": round(at, decimals)}
            if kind != "crash":
                fault["until"] = round(fault["at"] + draw(spans), decimals)
            fault["agents"] = draw(_victims(agents, kind))
            if kind == "drift":
                fault["rate"] = draw(st.sampled_from((0.1, -0.1, 0.5, -0.5)))
            drawn.append(fault)
        return sorted(drawn, key=lambda fault: fault["at"])

    return schedule()


def _victims(agents: int, kind: str) -> st.SearchStrategy[list[int]]:
    anyone = one_of_many(range(agents))
    few = st.lists(anyone, min_size=1, max_size=min(3, agents - 1))
    choices = [anyone.map(lambda agent: [agent]), few.map(lambda listed: sorted(set(listed)))]
    if kind != "crash":
        choices.append(one_of_many(range(1, agents)).map(lambda count: list(range(count))))
    return st.one_of(choices)


def _spans_up_to(seconds: float) -> list[float]:
    """Round lengths of time over three decades, the longest first."""
    top = floor(log10(seconds))
    spans = (
        rounded(digit * 10.0**power, 1) for power in range(top, top - 4, -1) for digit in (5, 2, 1)
    )
    return [span for span in spans if seconds / 1000 <= span <= seconds]


def _network_menus(delay: float) -> dict[str, list[Settings]]:
    def times(factor: float) -> float:
        return rounded(factor * delay, 1)

    def each(key: str, *values: Any) -> list[Settings]:
        return [{f"network.{key}": value} for value in values]

    bursts = ({"burst": {"rate": rate, "length": n}} for rate, n in ((0.2, 4), (0.3, 10)))
    return {
        "loss": each("loss", 0.1, 0.3, 0.5, *bursts),
        "duplicate": each("duplicate", 0.1, 0.5),
        "corrupt": each("corrupt", 0.05, 0.2),
        "reorder": [
            {"network.reorder": share, "network.reorder_delay": times(factor)}
            for share, factor in ((0.1, 10), (0.5, 10), (0.1, 100), (0.3, 100))
        ],
        "delay": each(
            "delay",
            times(1),
            {"uniform": [times(0.3), times(10)]},
            {"exponential": {"mean": times(2)}},
            {"pareto": {"min": times(0.3), "shape": 1.5}},
        ),
        "bandwidth": [
            {
                "network.bandwidth": max(1.0, rounded(frames * _TYPICAL_FRAME_BYTES / delay, 1)),
                "network.queue": queue,
            }
            for frames, queue in ((4, 16), (1, 4), (4, 2))
        ],
    }
