"""Keep what cycles can change, to put it back if they fail."""

from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.parameters import TRAITS
from mesa_cells.state import CELL_STATE

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

# All of a row that comes before the traits, as one item.
_BYTES = CELL_STATE.itemsize - sum(CELL_STATE[name].itemsize for name in TRAITS)
_STATE = np.dtype((np.void, _BYTES))


class Undo:
    def __init__(self, model: "CellModel") -> None:
        self._places = model.space.agent_positions, model.space.table.getfield(_STATE)
        self._cells = self._places[0].copy(), self._places[1].copy()
        keeping = model._mechanism_set.active["keep"]
        self._mechanism_set = keeping and [(each, each.keep()) for each in keeping]

    def __call__(self) -> None:
        self._places[0][:], self._places[1][:] = self._cells
        for mechanism, kept in self._mechanism_set:
            mechanism.undo(kept)
