"""What the curves of the three mechanisms show, stress by stress."""

from collections.abc import Callable, Iterator, Mapping

from studies.display import EXACT, cost_text, error_text, times
from studies.page import Page
from studies.results import Curve
from swarmwire.report.kit.text import number, percent

Curves = Mapping[str, Curve]


def loss(page: Page, curves: Curves) -> Iterator[str]:
    yield _reliable(page, curves, "Loss", f"{percent(curves['sweep'].xs[-1])} loss")
    yield _jacobi_breaks(page, curves["Jacobi"], lambda x: f"{percent(x)} loss")


def burst(page: Page, curves: Curves) -> Iterator[str]:
    yield _reliable(page, curves, "A burst", f"length {curves['sweep'].xs[-1]}")
    yield _jacobi_breaks(page, curves["Jacobi"], lambda x: f"length {x}")


def delay(page: Page, curves: Curves) -> Iterator[str]:
    yield _reliable(page, curves, "Delay", f"{curves['sweep'].xs[-1]} s")
    yield _jacobi_breaks(page, curves["Jacobi"], lambda x: f"{x} s")
    yield (
        "Old values slow the averaging, and its number of rounds is fixed. Left to its default, "
        "`control.period` grows with the delay."
    )


def jitter(page: Page, curves: Curves) -> Iterator[str]:
    yield _reliable(page, curves, "Jitter", f"sigma {curves['sweep'].xs[-1]}")
    jacobi = curves["Jacobi"]
    yield page.claim(
        jacobi.always_converges,
        "Jacobi averaging converges throughout, to a median error of at most "
        f"{error_text(max(jacobi.medians('error')))}.",
    )


def noise(page: Page, curves: Curves) -> Iterator[str]:
    sweep, ring, jacobi = curves.values()
    yield page.claim(
        sweep.always_converges and ring.always_converges,
        f"At {percent(sweep.xs[-1])} noise the sweep's error is {times(sweep.growth('error'))} "
        f"that of exact sensors, and the ring's {times(ring.growth('error'))}. The line averages "
        f"noise out over more sweeps, with {times(sweep.growth('messages'))} the messages.",
    )
    yield page.claim(
        jacobi.always_converges,
        "Jacobi averaging reads no sensor. Noise reaches it only through the ring's values, and "
        f"leaves a median error of at most {error_text(max(jacobi.medians('error')))}.",
    )


def _reliable(page: Page, curves: Curves, stress: str, worst: str) -> str:
    sweep, ring = curves["sweep"], curves["ring"]
    return page.claim(
        _keeps_its_error(sweep) and _keeps_its_error(ring),
        f"{stress} costs the sweep and the ring no accuracy. At {worst} the sweep takes "
        f"{cost_text(sweep.growth)}, and the ring {cost_text(ring.growth)}.",
    )


def _jacobi_breaks(page: Page, jacobi: Curve, phrase: Callable[[float], str]) -> str:
    failing = [n for n, point in enumerate(jacobi.points) if point.successes < point.runs]
    if not failing or not failing[0]:
        return page.claim(False, "Jacobi averaging converges up to a point.")
    first = failing[0]
    point = jacobi.points[first]
    return (
        "Stage 2 alone, with its default rounds and expiry, loses accuracy. Every run is within "
        f"its tolerance up to {phrase(jacobi.xs[first - 1])}"
        f", and {point.successes} of {point.runs} are at {phrase(jacobi.xs[first])}, where the "
        f"error is {number(point.band('error').middle)}."
    )


def _keeps_its_error(curve: Curve) -> bool:
    first, *others = curve.medians("error")
    return curve.always_converges and all(abs(error - first) <= EXACT for error in others)
