"""The page and its blocks: header, key figures, sections, figures and tables."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template
from typing import Literal, NamedTuple

from swarmwire.report.kit.markup import Content, Html, join, tag

Tone = Literal["good", "warn", "bad"]
_SIGNS = {"good": "✓", "warn": "!", "bad": "✕"}


class Section(NamedTuple):
    """It is left out of the page when it has no content."""

    title: str
    content: Content


def asset(package: str, *names: str) -> Html:
    """Files from the package's `assets` folder, one after another."""
    folder = files(package) / "assets"
    return Html("\n".join((folder / name).read_text(encoding="utf-8") for name in names))


def script(package: str, *names: str) -> Html:
    """Assets as one module, which has its own scope and runs when the page has been read."""
    return tag("script", asset(package, *names), type="module")


def page(
    title: str,
    header: Content,
    sections: Iterable[Section],
    *,
    name: str = "",
    styles: Sequence[Html] = (),
) -> str:
    """A whole document that loads nothing. The files of its figures start with its `name`."""
    kit = "swarmwire.report.kit"
    links, blocks = [], []
    for heading, content in sections:
        if body := join(content):
            anchor = heading.lower().replace(" ", "-")
            links.append(tag("a", heading, href=f"#{anchor}"))
            blocks.append(tag("section", tag("h2", heading), body, id=anchor))
    return Template(asset(kit, "page.html")).substitute(
        title=join(title),
        name=join(name or title),
        style=join(asset(kit, "page.css"), asset(kit, "chart.css"), styles),
        header=join(header),
        links=join(links),
        sections=join(blocks),
        script=script(kit, "export.js"),
    )


def heading(kind: str, title: str, status: str | None = None, tone: Tone = "good") -> Html:
    sign = tag("span", _SIGNS[tone], aria_hidden="true")
    badge = status and tag("p", sign, status, class_=f"badge {tone}")
    return join(
        tag("p", kind, class_="eyebrow"), tag("div", tag("h1", title), badge, class_="title")
    )


def key_figure(label: str, value: str, note: str = "", tone: Tone | None = None) -> Html:
    return tag(
        "div", tag("dt", label), tag("dd", value, class_=tone), tag("dd", note, class_="note")
    )


def key_figures(figures: Iterable[Html]) -> Html:
    return tag("dl", figures, class_="key-figures")


def callout(title: str, *content: Content, tone: Tone = "warn") -> Html:
    return tag("div", tag("h3", title), content, class_=f"callout {tone}")


def figure(title: str, caption: Content, *panels: Content, wide: bool = False) -> Html:
    """Charts that share a caption and download as one SVG. A wide figure takes a whole row."""
    return tag(
        "figure",
        tag("div", panels, class_="panels"),
        tag("figcaption", tag("b", title), " ", caption),
        class_="wide" if wide else None,
    )


def grid(*figures: Content) -> Html | None:
    """Two columns, or one on a narrow screen. None when there is nothing to show."""
    body = join(figures)
    return tag("div", body, class_="columns") if body else None


def table(
    head: Sequence[str],
    rows: Iterable[Sequence[Content]],
    *,
    numeric: Sequence[int] = (),
    caption: str | None = None,
) -> Html:
    """The columns in `numeric` are aligned to the right."""

    def row(name: str, cells: Sequence[Content]) -> Html:
        looks = ("number" if index in numeric else None for index in range(len(cells)))
        return tag("tr", (tag(name, c, class_=look) for c, look in zip(cells, looks, strict=True)))

    body = tag(
        "table",
        caption and tag("caption", caption),
        tag("thead", row("th", head)) if head else None,
        tag("tbody", (row("td", cells) for cells in rows)),
    )
    return tag("div", body, class_="table")


def code_block(text: str) -> Html:
    return tag("pre", tag("code", text))
