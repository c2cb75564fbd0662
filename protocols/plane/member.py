"""Former names, until their users import them from `design` and `rounds`."""

from protocols.plane.design import PSI1, PSI2, STAGE
from protocols.plane.rounds import Rounds as Member

__all__ = ["PSI1", "PSI2", "STAGE", "Member"]
