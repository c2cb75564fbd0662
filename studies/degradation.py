"""How each mechanism degrades as the radio or the sensors get worse."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from scenarios.experiments.limit import Search
from scenarios.experiments.wording import estimate_text, interval_text
from scenarios.report.kit.text import number, percent
from studies.display import files, plot, tabulate, times
from studies.page import Page
from studies.results import Curve, Lab, curve_of

_MECHANISMS = {"sweep": "sweep", "ring": "ring", "jacobi": "Jacobi"}
_BUDGET = 10  # times the time to converge without loss
_LOSSES = Search("network.loss", 0, 0.95)

Curves = Mapping[str, Curve]


class Stress(NamedTuple):
    name: str
    title: str
    axis: str
    method: str
    conclusions: Callable[[Page, Curves], Iterator[str]]


def write(page: Page, lab: Lab) -> None:
    page.heading("What degrades, and how")
    for stress in _STRESSES:
        _section(page, lab, stress)
    _breaking_points(page, lab)


def _section(page: Page, lab: Lab, stress: Stress) -> None:
    names = {label: f"{mechanism}-{stress.name}" for mechanism, label in _MECHANISMS.items()}
    curves = {label: curve_of(lab.sweep(name)) for label, name in names.items()}
    page.heading(stress.title, 3)
    page.text(stress.method, files(*names.values()))
    page.bullets(stress.conclusions(page, curves))
    plots = [
        plot(curves, "success", stress.axis, "Runs that converged"),
        plot(
            curves, "error", stress.axis, "Error / tolerance", lambda _, p: p.band("tolerance")[0]
        ),
        plot(curves, "time", stress.axis, "Time / first time", lambda c, _: c.medians("time")[0]),
        plot(
            curves,
            "messages",
            stress.axis,
            "Messages / first count",
            lambda c, _: c.medians("messages")[0],
        ),
    ]
    page.figure(
        stress.name, f"Success, error, time and messages against {stress.axis.lower()}", plots
    )
    tabulate(page, curves, "mechanism", stress.axis.lower())


def _breaking_points(page: Page, lab: Lab) -> None:
    rows = []
    for mechanism, label in _MECHANISMS.items():
        name = f"{mechanism}-loss"
        budget = float(f"{_BUDGET * curve_of(lab.sweep(name)).medians('time')[0]:.2g}")
        finding = lab.limit(name, _LOSSES, budget).manifest.finding
        assert finding
        found = [f"none ({finding.shape})", ""]
        if finding.estimate is not None:
            found = [estimate_text(finding), interval_text(finding)]
        rows.append([label, number(budget), *found])
    page.heading("Breaking points", 3)
    page.text(
        "The sections above give each run as long as it needs. Here `run.max_time` is",
        f"{_BUDGET} times the time to converge without loss, and",
        "[`swarmwire limit`](experiments.md#limit) searches the loss experiments for the loss at",
        "which half of the runs converge.",
    )
    page.table(["mechanism", "budget (s)", "loss", "95% confidence interval"], rows)


def _costs(curve: Curve) -> str:
    return (
        f"{times(curve.growth('time'))} the time and {times(curve.growth('messages'))} the messages"
    )


def _keeps_its_error(curve: Curve) -> bool:
    first, *others = curve.medians("error")
    return curve.always_converges and all(abs(e - first) <= 1e-9 for e in others)


def _loss(page: Page, curves: Curves) -> Iterator[str]:
    sweep = curves["sweep"]
    yield page.claim(
        _keeps_its_error(sweep),
        f"Loss costs the sweep no accuracy. At {percent(sweep.xs[-1])} it takes {_costs(sweep)}.",
    )


def _burst(page: Page, curves: Curves) -> Iterator[str]:
    sweep = curves["sweep"]
    yield page.claim(
        _keeps_its_error(sweep) and sweep.growth("time") > sweep.growth("messages"),
        f"Bursts cost the sweep time above all. Length {sweep.xs[-1]} takes {_costs(sweep)}.",
    )


def _delay(page: Page, curves: Curves) -> Iterator[str]:
    sweep = curves["sweep"]
    yield page.claim(_keeps_its_error(sweep), f"The sweep takes {_costs(sweep)}.")


def _noise(page: Page, curves: Curves) -> Iterator[str]:
    yield f"The sweep's error grows {times(curves['sweep'].growth('error'))}."


_STRESSES = (
    Stress("loss", "Loss", "Loss", "Each copy is lost independently.", _loss),
    Stress("burst", "Bursts", "Mean burst length", "A fifth of all copies are lost.", _burst),
    Stress("delay", "Delay", "Median delay (s)", "Delays are lognormal.", _delay),
    Stress("jitter", "Jitter", "Sigma of the delay", "Delays are lognormal.", _delay),
    Stress("noise", "Noise", "Sensor noise", "", _noise),
)
