"""Short names for a key's values, which stay distinct."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from swarmwire.experiments.grid import content_hash, label
from swarmwire.experiments.statistics import PointSummary
from swarmwire.report.kit.text import shorten

Path = tuple[str, ...]
"""The keys that lead into a table."""


def anchor(point: PointSummary) -> str:
    """The id of the point's runs on the page."""
    return f"point-{content_hash(title(point).encode(errors='replace'))}"


def title(point: PointSummary) -> str:
    return ", ".join(f"{key} = {label(value)}" for key, value in point.values.items())


def short_labels(values: Sequence[Any], length: int) -> dict[str, str]:
    """By each value's full label. What they all share goes first; then they are numbered."""
    by_label = {label(value): value for value in values}
    full = list(by_label)
    if all(type(value) in (int, float) for value in values):
        return dict(zip(full, full, strict=True))
    leaves = [dict(_leaves(value)) for value in by_label.values()]
    kinds = [next(iter(each))[:1] for each in leaves]
    own = [_unshared(each, leaves) for each in leaves]
    within_kind = [
        _unshared(each, [other for other, its in zip(leaves, kinds, strict=True) if its == kind])
        for each, kind in zip(leaves, kinds, strict=True)
    ]
    trials = [
        full,
        own if len(set(kinds)) == 1 else full,
        [" ".join([*kind, rest]).strip() for kind, rest in zip(kinds, within_kind, strict=True)],
        [rest or "".join(kind) for kind, rest in zip(kinds, within_kind, strict=True)],
        _without_shared_ends(full),
    ]
    for names in trials:
        if len(set(names)) == len(full) and all(0 < len(name) <= length for name in names):
            return dict(zip(full, names, strict=True))
    gists = (gist or name for gist, name in zip(own, full, strict=True))
    numbered = (
        shorten(f"#{place} {gist}", length) if length > 7 else f"#{place}"
        for place, gist in enumerate(gists, 1)
    )
    return dict(zip(full, numbered, strict=True))


def _unshared(leaves: dict[Path, str], among: list[dict[Path, str]]) -> str:
    return ", ".join(
        " ".join([*path[-1:], text])
        for path, text in leaves.items()
        if any(other.get(path) != text for other in among)
    )


def _leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, str]]:
    if isinstance(value, Mapping) and value:
        for key, entry in value.items():
            yield from _leaves(entry, (*path, str(key)))
    elif isinstance(value, list) and len(value) == 1:
        yield from _leaves(value[0], path)
    else:
        yield path, label(value)


def _without_shared_ends(names: list[str]) -> list[str]:
    head = max(0, _shared_start(names) - 2)
    tail = max(0, _shared_start([name[head:][::-1] for name in names]) - 2)
    return ["…" * bool(head) + name[head : len(name) - tail] + "…" * bool(tail) for name in names]


def _shared_start(names: list[str]) -> int:
    differs = [len(set(letters)) > 1 for letters in zip(*names, strict=False)]
    return [*differs, True].index(True)
