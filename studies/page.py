"""A Markdown page with its figures, whose conclusions are checked against the results."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from swarmwire.report.kit.marks import WIDTH
from swarmwire.report.kit.page import asset
from swarmwire.report.kit.plot import Plot

_COLUMNS = 2
_KIT = "swarmwire.report.kit"


@dataclass
class Page:
    name: str
    unsupported: list[str] = field(default_factory=list)
    """Conclusions that were left out, because the results do not bear them out."""
    _blocks: list[str] = field(default_factory=list)
    _figures: dict[str, str] = field(default_factory=dict)

    def heading(self, text: str, level: int = 2) -> None:
        self._blocks.append(f"{'#' * level} {text}")

    def text(self, *sentences: str) -> None:
        self._blocks.append(_wrapped(" ".join(filter(None, sentences))))

    def bullets(self, items: Iterable[str]) -> None:
        self._blocks.append("\n".join(_wrapped(f"- {item}", "  ") for item in items if item))

    def claim(self, holds: bool, sentence: str) -> str:
        """The sentence, if it holds."""
        if not holds:
            self.unsupported.append(sentence)
        return sentence if holds else ""

    def table(self, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = (head, ["---"] * len(head), *rows)
        self._blocks.append("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def figure(self, name: str, description: str, plots: Sequence[Plot]) -> None:
        place = f"images/{self.name}-{name}.svg"
        self._figures[place] = _standalone(plots)
        self._blocks.append(f"![{description}]({place})")

    def write(self, folder: Path) -> Path:
        (folder / "images").mkdir(parents=True, exist_ok=True)
        file = folder / f"{self.name}.md"
        for place, svg in self._figures.items():
            (folder / place).write_text(svg, encoding="utf-8")
        file.write_text("\n\n".join(filter(None, self._blocks)) + "\n", encoding="utf-8")
        return file


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _standalone(plots: Sequence[Plot]) -> str:
    """The reports' charts in a grid, with their light theme written in."""
    charts = [str(plot.svg()) for plot in plots]
    height = max(int(re.findall(r'viewBox="0 0 \d+ (\d+)"', chart)[0]) for chart in charts) + 8
    panels = (
        f'<svg x="{WIDTH * (n % _COLUMNS)}" y="{height * (n // _COLUMNS)}" width="{WIDTH}" '
        f'height="{height}" preserveAspectRatio="xMinYMin"{chart.removeprefix("<svg")}\n'
        for n, chart in enumerate(charts)
    )
    size = WIDTH * min(len(charts), _COLUMNS), height * -(-len(charts) // _COLUMNS)
    style = asset(_KIT, "chart.css").replace("display: block; width: 100%; ", "")
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}">\n'
        '<rect width="{0}" height="{1}" fill="#fff"/>\n'.format(*size)
    ) + f"<style>\n{style}</style>\n{''.join(panels)}</svg>\n"
    light = dict(reversed(re.findall(r"(--[\w-]+): ([^;]+);", asset(_KIT, "page.css"))))
    return re.sub(r"var\((--[\w-]+)\)", lambda found: light[found[1]], svg)
