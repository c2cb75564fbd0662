"""The agent in the plane, put together. Its boundary sensor tells it which of two parts it plays.

Sections and equations here are the paper's. `interior` and `boundary` are its Algorithm 2.
"""

from protocols.node import Node
from protocols.plane.body import Body
from protocols.plane.boundary import BoundaryAgent
from protocols.plane.coordinates import Coordinates
from protocols.plane.design import BOUNDARY, PlaneDesign
from protocols.plane.follower import Follower
from protocols.plane.interior import InteriorAgent
from protocols.plane.method import method_of


async def plane_agent(node: Node, design: PlaneDesign) -> None:
    method, body = method_of(node, design), Body(node, design)
    if node.sense(BOUNDARY) is None:
        rounds, own = Follower(node, design, body), Coordinates(node, design.chart, design.refresh)
        await InteriorAgent(node, design, method, body, rounds, own).run()
    else:
        await BoundaryAgent(node, design, method, body).run()
