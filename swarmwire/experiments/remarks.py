"""What many runs say, said once: their warnings, and why they failed to run."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator

from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.row import FAILED_TO_RUN

_MOST_WARNINGS = 10
_NUMBER = re.compile(r"(?<![\w.])\d[\w.,]*")  # but not a key's part, as in faults.0


def warnings_of(folder: SweepFolder, known: Container[str] = ()) -> list[str]:
    said = ([each for each in row.warnings if each not in known] for _, _, row in folder.rows())
    ranked = list(_ranked(said))
    more = len(ranked) - _MOST_WARNINGS
    rest = [f"results.csv has other warnings ({more:,} kinds)."] if more > 0 else []
    return [f"In {each}" for each in ranked[:_MOST_WARNINGS]] + rest


def why_nothing_ran(folder: SweepFolder) -> str | None:
    """None unless every stored run failed to run."""
    if all(row.outcome in FAILED_TO_RUN for _, _, row in folder.rows()):
        for commonest in _ranked([row.verdict] for _, _, row in folder.rows()):
            return f"Every run failed to run. The commonest reason, in {commonest}"
    return None


def _ranked(runs: Iterable[list[str]]) -> Iterator[str]:
    """Sentences that differ only in their numbers count as one, and the first stands for all."""
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    varying, total = set(), 0
    for sentences in runs:
        total += 1
        kinds = {_NUMBER.sub("0", sentence): sentence for sentence in sentences}
        counts.update(kinds.keys())
        varying |= {kind for kind, each in kinds.items() if first.setdefault(kind, each) != each}
    for kind, count in counts.most_common():
        example = ", for example" if kind in varying else ""
        yield f"{count:,} of {total:,} runs{example}: {first[kind]}"
