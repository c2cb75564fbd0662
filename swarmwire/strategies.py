"""Hypothesis strategies that give overrides for `swarmwire.run`. The hunt draws from them too."""

from swarmwire.hunt.conditions import conditions
from swarmwire.hunt.faults import FAULTS, fault_schedules, networks

__all__ = ["FAULTS", "conditions", "fault_schedules", "networks"]
