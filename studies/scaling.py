"""How error, time and messages grow with the swarm."""

import numpy as np

from studies.display import MESSAGES, TIME, files, plot, tabulate
from studies.page import Page
from studies.results import Curve, Lab, curve_of
from swarmwire.report.kit.text import percent

_FITTED_SIZES = 3


def exponent(curve: Curve, measure: str) -> float:
    """The k of N^k, by least squares on the logarithms at the largest sizes."""
    x, y = np.log([curve.xs, curve.medians(measure)])[:, -_FITTED_SIZES:]
    return float(np.cov(x, y)[0, 1] / np.var(x, ddof=1))


def write(page: Page, lab: Lab) -> None:
    line = lab.sweep("size-line")
    curves = {f"line, {percent(noise)} noise": curve_of(line, noise) for noise in (0, 0.05)}
    curves["plane"] = curve_of(lab.sweep("size-plane"))
    page.heading("Size")
    page.text(
        "The error is W1 on the line and W2 in the plane, where all stages run. It cannot fall",
        "faster than 1/N on a line, or 1/√N in the plane. Each exponent is a least-squares fit to",
        f"the logarithms at the {_FITTED_SIZES} largest sizes.",
        files("size-line", "size-plane"),
    )
    page.table(
        ["k in Nᵏ", "error", "time to converge", "messages per agent"],
        (
            [
                name,
                *(
                    f"{exponent(curve, m):.2f}".replace("-", "−")
                    for m in ("error", "time", "messages")
                ),
            ]
            for name, curve in curves.items()
        ),
    )
    axes = {"error": "Error", "time": TIME, "messages": MESSAGES}
    plots = [plot(curves, measure, "Agents", axis) for measure, axis in axes.items()]
    page.figure("size", "Error, time and messages against the swarm's size", plots)
    tabulate(page, curves, "swarm", "agents")
