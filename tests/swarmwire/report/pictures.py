"""Runs whose pictures are easy to get wrong."""

import numpy as np

from tests.swarmwire.report import folders

RADIUS = 0.04


async def beacon(node, seconds=60):
    for _ in range(seconds):
        node.broadcast("HELLO")
        await node.sleep(1)
        node.drain()


async def glide(node):
    node.set_velocity((node.random.uniform(-0.2, 0.2), node.random.uniform(-0.2, 0.2)))
    await beacon(node)


async def idle(node):
    await node.sleep(100)


_ARENA = {"world": "arena", "agents": 12, "size": [1, 1], "range": 0.3}
WANDERERS = {
    "protocol": beacon,
    "swarm": _ARENA | {"mobility": {"waypoint": {"speed": [1, 2], "pause": 0}}},
}
ON_A_TORUS = {"protocol": glide, "swarm": _ARENA | {"edges": "torus"}}
_WALLS = [
    {"polygon": [[0.4, 0.1], [0.45, 0.1], [0.45, 0.7], [0.4, 0.7]]},
    {"polygon": [[0.02, 0.8], [0.2, 0.8], [0.1, 0.98]]},
]
_LORA = {"radio": "lora", "scale": 9000}
UNEVEN = {
    "walls": {"protocol": glide, "swarm": _ARENA | {"obstacles": _WALLS, "range": 0.5}},
    "walls on a torus": {
        "protocol": glide,
        "swarm": _ARENA | {"obstacles": _WALLS, "range": 0.45, "edges": "torus"},
    },
    "a medium": WANDERERS | {"network.medium": {"scale": 300}},
    "two powers": WANDERERS
    | {"network.medium": {"scale": 300}, "roles": [{"agents": [0, 5], "medium": {"power": 9}}]},
    "shadows and walls": {
        "protocol": glide,
        "swarm": _ARENA | {"obstacles": _WALLS},
        "network.medium": {"scale": 300, "shadowing": 6},
    },
    "two factors": WANDERERS
    | {"network.medium": _LORA, "roles": [{"agents": [0, 5], "medium": {"spreading_factor": 9}}]},
}
"""Moving bodies whose links follow from more than one range."""
APART = {
    "protocol": beacon,
    "swarm": _ARENA | {"agents": 6, "range": 0.6},
    "network": {"medium": {"radio": "802.15.4", "battery": 1.0}},
    "faults": [
        {"kind": "partition", "at": 1, "until": 9, "agents": [0, 1]},
        {"kind": "partition", "at": 2, "until": 9, "agents": [1, 2]},
        {"kind": "crash", "at": 3, "agents": [5]},
    ],
}


def brief(folder):
    """A contact and a life that each last a hundredth of a second."""
    (folder / "contacts.csv").write_text("start,end,source,target\n50,50.01,0,1\n90,95,1,2\n")
    crashes = [{"at": 60, "until": 70}, {"at": 70.01, "until": 80}]
    return {
        "protocol": idle,
        "swarm": {"world": "graph", "links": {"file": str(folder / "contacts.csv")}},
        "faults": [{"kind": "crash", "agents": [2], **each} for each in crashes],
    }


def turning(path):
    """Solid bodies whose placement turns by half a circle, and of which two then change places."""
    folder = folders.plane(path, agents=100, frames=4)
    grid = 0.1 * (np.mgrid[:10, :10].reshape(2, -1).T - 4.5)
    folder.frames["positions"] = np.array([grid, -grid, -grid, -grid[[1, 0, *range(2, 100)]]])
    folder.frames["placement"] = np.array([[0, 0, 0], *[[0, 0, np.pi]] * 3])
    folder.frames["radius"] = np.array(RADIUS)
    return folder
