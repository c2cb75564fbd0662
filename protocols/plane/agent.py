"""The agent in the plane. Its boundary sensor tells it which of two parts it plays."""

from protocols.node import Node
from protocols.plane.boundary import BoundaryAgent
from protocols.plane.design import BOUNDARY, PlaneDesign
from protocols.plane.interior import InteriorAgent


async def plane_agent(node: Node, design: PlaneDesign) -> None:
    part = InteriorAgent if node.sense(BOUNDARY) is None else BoundaryAgent
    await part(node, design).run()
