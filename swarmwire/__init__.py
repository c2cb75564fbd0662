"""swarmwire's public API. Everything else in this distribution may change between releases."""

from swarmwire import _packages  # noqa: F401

# isort: split
from emulator.invariants import Swarm
from protocols.node import Message, Node
from scenarios.api import run
from scenarios.custom.declare import protocol
from scenarios.errors import InputError
from scenarios.experiments.api import SweepResult, sweep
from scenarios.result import Result

__all__ = [
    "InputError",
    "Message",
    "Node",
    "Result",
    "Swarm",
    "SweepResult",
    "protocol",
    "run",
    "sweep",
]
