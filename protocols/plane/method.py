"""The estimator and the law that a design chooses. The stages use them without asking which."""

from dataclasses import dataclass
from typing import NamedTuple

from protocols.node import Node
from protocols.plane import gradients, laws
from protocols.plane.beacon import Heard
from protocols.plane.design import GRADIENT, PlaneDesign


@dataclass(frozen=True)
class MeanShift:
    """Gradients from the neighbours' values, without a Jacobian."""

    shift: float

    def of_density(self, density: float, heard: Heard) -> complex:
        return gradients.mean_shift(density, heard.values, heard.audible, self.shift)

    def of_excess(self, excess: float, psi: complex, wanted: complex, heard: Heard) -> complex:
        return gradients.mean_shift(excess, heard.values, heard.audible, self.shift)


class ThroughJacobian(MeanShift):
    """Stage 1 has no Psi yet, so only Stage 3 differs."""

    def of_excess(self, excess: float, psi: complex, wanted: complex, heard: Heard) -> complex:
        return gradients.through_jacobian(excess, psi, heard, self.shift)


@dataclass(frozen=True)
class GradientSensor:
    node: Node

    def of_density(self, density: float, heard: Heard) -> complex:
        return complex(*self.node.sense(GRADIENT))

    def of_excess(self, excess: float, psi: complex, wanted: complex, heard: Heard) -> complex:
        """`wanted` is the gradient that it would sense if the excess were even."""
        return complex(*self.node.sense(GRADIENT)) - wanted


class Method(NamedTuple):
    gradient: MeanShift | GradientSensor
    law: laws.FastLaw | laws.PaperLaw
    """Of Stage 3."""
    gain: float
    """Of Stage 1."""
    by_radio: bool
    """Gradients come from beacons. They cannot part two close agents, so those must shake."""
    repels: bool
    """In Stage 3, close agents part by their known Psi instead."""


def method_of(node: Node, design: PlaneDesign) -> Method:
    """Gains are in squared kernel radii."""
    h, peak, paper = design.kernel_radius, design.table.max_density, design.law == "paper"
    if design.estimator == "sensor":
        law = laws.PaperLaw(0.3 * h * h, 0.95, peak) if paper else laws.MomentumLaw(0.04 * h * h)
        return Method(GradientSensor(node), law, 0.08 * h * h, by_radio=False, repels=False)
    return Method(
        (ThroughJacobian if design.estimator == "jacobian" else MeanShift)(design.shift),
        laws.PaperLaw(0.1 * h * h, 0.9, peak) if paper else laws.FastLaw(0.04 * h * h),
        0.04 * h * h,
        by_radio=True,
        repels=design.separation == "repel",
    )
