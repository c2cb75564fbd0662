"""The agent in the plane, put together. Its boundary sensor tells it which of two parts it plays.

Sections and equations here are the paper's. `interior` and `boundary` are its Algorithm 2.
"""

from protocols.node import Node
from protocols.plane.body import Body
from protocols.plane.boundary import BoundaryAgent
from protocols.plane.design import BOUNDARY, PlaneDesign
from protocols.plane.interior import InteriorAgent
from protocols.plane.method import method_of


async def plane_agent(node: Node, design: PlaneDesign) -> None:
    part = InteriorAgent if node.sense(BOUNDARY) is None else BoundaryAgent
    await part(node, design, method_of(node, design), Body(node, design)).run()
