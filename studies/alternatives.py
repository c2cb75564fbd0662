"""The paper's alternatives against ours: consensus against the sweep, and its laws against fast."""

from studies.display import MESSAGES, TIME, cost_text, files, plot, tabulate, times
from studies.page import Page
from studies.results import Curve, Lab, curve_of
from swarmwire.report.kit.text import number, percent


def write(page: Page, lab: Lab) -> None:
    page.heading("Sweep against consensus")
    _consensus_on_the_line(page, lab)
    _consensus_on_the_ring(page, lab)
    page.heading("`paper` against `fast`")
    _laws_on_the_line(page, lab)
    _laws_in_the_plane(page, lab)


def _pair(lab: Lab, name: str, *values: str) -> dict[str, Curve]:
    return {value: curve_of(lab.sweep(name), value) for value in values}


def _ratios(one: Curve, other: Curve, measure: str) -> list[float]:
    return [a / b for a, b in zip(one.medians(measure), other.medians(measure), strict=True)]


def _last_cost(one: Curve, other: Curve) -> str:
    return cost_text(lambda measure: _ratios(one, other, measure)[-1])


def _same_error(one: Curve, other: Curve) -> bool:
    alike = all(abs(ratio - 1) < 0.01 for ratio in _ratios(one, other, "error"))
    return alike and one.always_converges and other.always_converges


def _costs(page: Page, name: str, curves: dict[str, Curve]) -> None:
    plots = [plot(curves, "time", "Agents", TIME), plot(curves, "messages", "Agents", MESSAGES)]
    page.figure(
        name, f"Time and messages of {' and '.join(curves)} against the swarm's size", plots
    )


def _consensus_on_the_line(page: Page, lab: Lab) -> None:
    curves = _pair(lab, "consensus-line", "sweep", "consensus")
    sweep, consensus = curves.values()
    page.text(
        "The paper remarks that its sums along the line and the ring could be found by averaging",
        "with neighbours. On the line, that runs here for 5 N² rounds in place of each pass.",
        page.claim(_same_error(sweep, consensus), "It reaches the sweep's error to within 1%."),
        f"With {sweep.xs[-1]} agents it takes {_last_cost(consensus, sweep)}.",
        files("consensus-line"),
    )
    _costs(page, "consensus", curves)
    tabulate(page, curves, "propagation", "agents")


def _consensus_on_the_ring(page: Page, lab: Lab) -> None:
    curves = _pair(lab, "consensus-ring", "sweep", "consensus")
    sweep, consensus = curves.values()
    cut_short = curve_of(lab.sweep("consensus-rounds"))
    gap = max(abs(ratio - 1) for ratio in _ratios(consensus, sweep, "error"))
    page.text(
        "On a ring of M agents, consensus gets 5 M² rounds.",
        page.claim(
            sweep.always_converges and consensus.always_converges,
            f"Both always converge, and their errors differ by at most {percent(round(gap, 3))}.",
        ),
        f"In a swarm of {sweep.xs[-1]} it takes {_last_cost(consensus, sweep)}.",
        page.claim(
            not cut_short.points[0].successes,
            "Cut short, it misses the tolerance: the second table is for a swarm of 30.",
        ),
        files("consensus-ring", "consensus-rounds"),
    )
    tabulate(page, curves, "propagation", "agents")
    tabulate(page, {"consensus": cut_short}, "propagation", "rounds")


def _laws_on_the_line(page: Page, lab: Lab) -> None:
    curves = _pair(lab, "law-line", "fast", "paper")
    fast, paper = curves.values()
    page.text(
        "On the line, the paper's law (corrected) finds each agent's place by Jacobi averaging,",
        "and gets 6 N² sweeps. The fast law counts ranks, and gets 8 without noise.",
        page.claim(_same_error(fast, paper), "Their errors agree to within 1%."),
        f"With {fast.xs[-1]} agents the paper's takes {_last_cost(paper, fast)}.",
        files("law-line"),
    )
    _costs(page, "laws", curves)
    tabulate(page, curves, "law", "agents")

    noisy = _pair(lab, "law-line-noise", "fast", "paper")
    fast, paper = noisy.values()
    gaps = {law: percent(round(c.medians("metric.gap_error")[-1], 3)) for law, c in noisy.items()}
    page.text(
        f"With {percent(fast.xs[-1])} noise on a line of",
        f"{number(lab.sweep('law-line-noise').manifest.first_point['swarm.agents'])}, the gaps",
        f"end {gaps['fast']} from their ideal (RMS) under the fast law, and {gaps['paper']} under",
        "the paper's. The tolerance grows with noise, which can shorten the time to converge.",
        files("law-line-noise"),
    )
    tabulate(page, noisy, "law", "sensor noise")


def _laws_in_the_plane(page: Page, lab: Lab) -> None:
    curves = _pair(lab, "law-plane", "fast", "paper")
    fast, paper = curves.values()
    ratios = _ratios(paper, fast, "error")
    page.text(
        "In the plane, 80 agents run Stage 3 for the same number of rounds",
        "under each law, and the error is W2. Each law parts close agents in its default way: the",
        "fast law repels them, and the paper's shakes them.",
        page.claim(
            fast.always_converges and min(ratios) > 1,
            f"Up to {percent(fast.xs[-1])} loss the fast law always converges. The paper's ends "
            f"{times(min(ratios))} to {times(max(ratios))} as far from the target, and converges "
            f"in {sum(point.successes for point in paper.points)} of "
            f"{sum(point.runs for point in paper.points)} runs.",
        ),
        files("law-plane"),
    )
    tabulate(page, curves, "law", "loss")
