"""The arms that single cells hold, as the one `Arms` that mechanisms are shown."""

from dataclasses import dataclass

import numpy as np

from mesa_cells.arms import Arms, rotate
from mesa_cells.cell import Cell
from mesa_cells.errors import InputError
from mesa_cells.mechanisms.balance import Balance
from mesa_cells.support.arrays import Floats

_VECTORS, _NUMBERS = ("base", "direction"), ("length", "stiffness")


@dataclass
class SolvedArms(Arms):
    """Arms whose balance was solved together with other cells'."""

    solution: tuple[Floats, Floats]

    def shift(self) -> Floats:
        return self.solution[0]

    def turn(self) -> Floats:
        return self.solution[1]


class GatheredArms:
    """A cell with fewer arms than others repeats its first, with no length and no grip."""

    def __init__(self, cells: list[Cell], headings: Floats) -> None:
        for cell in cells:
            if not isinstance(cell.arms, Arms):
                raise InputError(f"{type(cell).__name__}.arms is not an Arms after adhere, so no mechanism can see it.")
        self._cells, self._angles = cells, headings[:, None]
        self._balance: Balance | None = None
        self._counts = [len(cell.arms.base) for cell in cells]
        grown = np.arange(max(*self._counts, 1)) < np.array(self._counts)[:, None]
        self._first: dict[str, Floats] = {}
        for name in (*_VECTORS, *_NUMBERS):
            values = np.zeros((*grown.shape, 2) if name in _VECTORS else grown.shape)
            each = (getattr(cell.arms, name) for cell in cells)
            values[grown] = np.concatenate(
                [own if np.ndim(own) else np.full(count, own) for own, count in zip(each, self._counts, strict=True)]
            )
            if name in _VECTORS:
                values = rotate(np.where(grown[..., None], values, values[:, :1]), self._angles)
            self._first[name] = values
        self.arms = Arms(**{name: values.copy() for name, values in self._first.items()})
        self.grown = None if grown.all() else grown

    def write_back(self) -> None:
        """Only what has changed, since turning a vector there and back would round it."""
        for name, values in vars(self.arms).items():
            if not np.array_equal(values, self._first[name]):
                values = rotate(values, -self._angles) if name in _VECTORS else values.copy()
                for cell, own, count in zip(self._cells, values, self._counts, strict=True):
                    setattr(cell.arms, name, own[:count])

    def impose(self, balance: Balance) -> None:
        self._balance = balance
        shifts, turns = rotate(balance.shift, -self._angles[:, 0]), np.arctan2(balance.torque, balance.restoring + 0.0)
        for cell, solution in zip(self._cells, zip(shifts, turns, strict=True), strict=True):
            own = cell.arms
            cell.arms = SolvedArms(own.base, own.direction, own.length, own.stiffness, solution)

    def longest_move(self) -> Floats:
        """A bound on each cell's move along x and along y."""
        return 1.001 * np.abs((self._balance or Balance.of(self.arms)).shift).max(axis=1)
