"""A chart as a file of its own, in the light theme."""

import re

from swarmwire.report.kit.markup import Html
from swarmwire.report.kit.page import asset

_KIT = "swarmwire.report.kit"


def standalone(chart: Html) -> str:
    """Other programs know no CSS variables, so their values are written out."""
    light = asset(_KIT, "page.css").partition("}")[0]
    theme = dict(re.findall(r"--([\w-]+): ([^;]+);", light))

    def resolved(css: str) -> str:
        return re.sub(r"var\(--([\w-]+)\)", lambda found: theme[found[1]], css)

    rules = asset(_KIT, "chart.css").partition("\n")[2]  # the first line fits a chart to the page
    style = resolved(f"text {{ font-family: var(--sans); font-size: 12px; }}\n{rules}")
    # Text has its `<` and `"` escaped, so only attributes can match.
    drawn = re.sub(r' style="[^"]*"', lambda found: resolved(found[0]), chart)
    opening, _, rest = drawn.partition(">")
    width, height = re.findall(r'viewBox="0 0 (\d+) (\d+)"', opening)[0]
    return (
        f'{opening} xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">'
        f'<style>{style}</style><rect width="100%" height="100%" fill="#fff"/>{rest}\n'
    )
