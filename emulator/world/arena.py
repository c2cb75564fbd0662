"""A plain world in two dimensions, for users' own robots. Every sensor is opt-in."""

from typing import Any

from emulator.world.arena_bodies import ArenaBodies
from emulator.world.base import World
from emulator.world.disk import DiskLinks
from emulator.world.pieces import Piece


class ArenaWorld(World):
    def __init__(self, bodies: ArenaBodies, radio_range: float, *sensors: Piece[Any]) -> None:
        super().__init__(bodies, DiskLinks(radio_range), *sensors)
        self.radio_range = radio_range
