"""The reliable link against theory: a hop takes 1/(1−p)² transmissions on average."""

from dataclasses import dataclass
from itertools import groupby
from math import sqrt

from protocols.link import ACK
from studies.display import files
from studies.page import Page
from studies.results import Lab
from swarmwire.experiments.folder import SweepFolder
from swarmwire.report.kit.text import number

_MOST_ERRORS = 4  # standard errors: chance alone exceeds it once in 16,000 times


@dataclass(frozen=True)
class Count:
    loss: float
    hops: int
    transmissions: int

    @property
    def measured(self) -> float:
        return self.transmissions / self.hops

    @property
    def expected(self) -> float:
        return 1 / (1 - self.loss) ** 2

    @property
    def standard_error(self) -> float:
        """Of the mean of so many geometric variables."""
        return sqrt(self.expected * (self.expected - 1) / self.hops)

    @property
    def agrees(self) -> bool:
        return abs(self.measured - self.expected) <= _MOST_ERRORS * self.standard_error


def counts_of(folder: SweepFolder) -> list[Count]:
    """The hops come from the protocol's design, so nothing that is measured predicts itself."""
    settings = folder.manifest.first_point
    hops = (settings["swarm.agents"] - 1) * (2 + 3 * settings["control.sweeps"])
    counts = []
    for loss, runs in groupby(folder.rows(), key=lambda run: run[0].values["network.loss"]):
        sent = [row.messages["sent"] - row.messages[f"sent.{ACK}"] for _, _, row in runs]
        counts.append(Count(loss, hops * len(sent), sum(sent)))
    return counts


def write(page: Page, lab: Lab) -> None:
    counts = counts_of(lab.sweep("theory"))
    page.heading("The sweep against theory")
    page.text(
        "A stop-and-wait hop ends when a message and its acknowledgement both get through. With",
        "independent loss p both ways, that takes 1/(1−p)² transmissions on average. A line of N",
        "agents makes (N−1)(2 + 3 × sweeps) hops: two passes to count itself, and three in each",
        f"sweep. Each row is the mean of {counts[0].hops:,} hops.",
        page.claim(
            all(count.agrees for count in counts),
            f"Every row is within {_MOST_ERRORS} standard errors of the theory.",
        ),
        files("theory"),
    )
    page.table(
        ["loss p", "transmissions per hop", "1/(1−p)²", "standard error"],
        (
            [number(c.loss), f"{c.measured:.3f}", f"{c.expected:.3f}", f"{c.standard_error:.3f}"]
            for c in counts
        ),
    )
