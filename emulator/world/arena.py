"""A plain world in two dimensions, for users' own robots. Every sensor is opt-in."""

from collections.abc import Sequence
from typing import Any

from emulator.world.arena_bodies import ArenaBodies
from emulator.world.base import World
from emulator.world.disk import DiskLinks
from emulator.world.motion_core import Grid
from emulator.world.pieces import Piece
from emulator.world.space import Space
from emulator.world.view import View


class _GridLinks(DiskLinks):
    """The same links. Between two steps few bodies send, so each looks up only its own hearers."""

    _gridded: View | None = None
    _grid: Grid | None = None

    def hearers(self, sender: int) -> Sequence[int]:
        if (view := self.bodies.view) is not self._gridded:
            places, present = view.places.tobytes(), self.bodies.present.tobytes()
            self._gridded, self._grid = view, Grid(places, present, self.radio_range)
        if self._grid and (found := self._grid.around(sender)) is not None:
            return found
        self._grid = None  # the table serves for the rest of this step
        return super().hearers(sender)


def links_on(space: Space, radio_range: float) -> DiskLinks:
    by_grid = Grid.is_quick and not (space.torus or space.obstacles)
    return (_GridLinks if by_grid else DiskLinks)(radio_range)


class ArenaWorld(World):
    def __init__(self, bodies: ArenaBodies, radio_range: float, *sensors: Piece[Any]) -> None:
        super().__init__(bodies, links_on(bodies.space, radio_range), *sensors)
        self.radio_range = radio_range
