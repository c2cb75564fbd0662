"""The paper's building blocks, for your own protocols.

`@swarmwire.protocol(parts=[Link])` turns a part's invariants on.
"""

from protocols.parts.chain import Chain
from protocols.parts.jacobi import Jacobi
from protocols.parts.link import Link

__all__ = ["Chain", "Jacobi", "Link"]

# A stored protocol imports a class from the module that it names, which must be the public one.
Chain.__module__ = Jacobi.__module__ = Link.__module__ = __name__
