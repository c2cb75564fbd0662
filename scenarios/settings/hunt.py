"""The `[hunt]` keys: how large a fault of each kind the protocol claims to survive."""

from typing import Any

from scenarios.settings.schema import AddFile, Key, Parser, interval, number, whole

_share, _seconds = number(0, 1), number(0, 1e6)


def _bound(kind: str, end: Parser, what: str) -> Key:
    def parse(value: Any, add_file: AddFile) -> list[Any]:
        interval(may_be_empty=True)(value, add_file)
        return [end(each, add_file) for each in value]

    return Key(f"hunt.{kind}", parse, None, f"`[low, high]`, for a hunt: {what}.")


KEYS = (
    _bound("loss", _share, "the share of copies lost"),
    _bound("duplicate", _share, "the share of copies that arrive twice"),
    _bound("corrupt", _share, "the share of copies corrupted"),
    _bound("reorder", _share, "the share of copies held back"),
    _bound("delay", _seconds, "the seconds that any copy is in the air"),
    _bound("bandwidth", number(1), "each agent's bytes per second"),
    _bound("crash", whole(0, 10**6), "how many agents die for good"),
    _bound("restart", _seconds, "the seconds that an agent is down"),
    _bound("pause", _seconds, "the seconds that a pause lasts"),
    _bound("partition", _seconds, "the seconds that a partition lasts"),
    _bound("oneway", _seconds, "the seconds that a one-way cut lasts"),
    _bound("jam", _seconds, "the seconds that a jam lasts"),
    _bound("drift", number(-0.9, 10), "the seconds that a clock gains each second"),
)
