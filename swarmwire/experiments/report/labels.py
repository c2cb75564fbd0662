"""Short names for a key's values, which stay distinct."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from swarmwire.experiments.grid import content_hash, label
from swarmwire.experiments.statistics import PointSummary
from swarmwire.report.kit.text import shorten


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
    shared = {leaf for leaf in leaves[0].items() if all(leaf in each.items() for each in leaves)}
    own = [[leaf for leaf in each.items() if leaf not in shared] for each in leaves]
    trials = [
        full,
        [", ".join(" ".join([*path, text]) for path, text in each) for each in own],
        [", ".join(" ".join([*path[-1:], text]) for path, text in each) for each in own],
        [each[0][0][0] if each and each[0][0] else "" for each in own],
        _without_shared_ends(full),
    ]
    for names in trials:
        if len(set(names)) == len(full) and all(0 < len(name) <= length for name in names):
            return dict(zip(full, names, strict=True))
    gists = (gist or name for gist, name in zip(trials[1], full, strict=True))
    numbered = (
        shorten(f"#{place} {gist}", length) if length > 7 else f"#{place}"
        for place, gist in enumerate(gists, 1)
    )
    return dict(zip(full, numbered, strict=True))


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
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
