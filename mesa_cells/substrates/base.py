"""What a substrate is: the stiffness or concentration c that an arm's tip finds."""

import hashlib
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.state import LARGEST_STIFFNESS, Box, Pair
from mesa_cells.support.arrays import Floats


class Substrate:
    """A field c(x, y). Subclass it, write `formula`, and pass its numbers to the constructor.

    `formula` is called with arrays. If it is made of NumPy's element-wise functions, it runs on the
    compiled engine too.
    """

    #: Where CF is measured towards, if the field has a centre.
    centre: tuple[float, float] | None = None
    #: True if a cell feels only the contrast among its own arms, so that c has no lab-fixed value.
    adapts: ClassVar[bool] = False

    def __init__(self, *numbers: float) -> None:
        self.numbers = np.array(numbers, dtype=float)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        raise NotImplementedError("A Substrate needs a static method formula(x, y, numbers).")

    def __call__(self, x: Floats, y: Floats) -> Floats:
        try:
            return np.broadcast_to(self.formula(x, y, self.numbers), np.shape(x)).astype(float)
        except IndexError as error:
            raise InputError(
                f"{type(self).__name__}.formula reads past the end of an array ({error}), with x from "
                f"{np.min(x):.6g} to {np.max(x):.6g} and y from {np.min(y):.6g} to {np.max(y):.6g}."
            ) from error

    def tile_middle(self, period: float) -> tuple[float, float]:
        """The middle of the square of this field that a periodic box repeats."""
        return (0.0, 0.0) if self.centre is None else self.centre

    def digest(self) -> str:
        """Changes if the numbers do, so that stored work is never continued on another field."""
        return hashlib.sha256(self.numbers.astype("<f8").tobytes()).hexdigest()

    def sense(self, anchor: Floats, offsets: Floats, box: Box) -> Floats:
        """c at the tips of one cell's arms, which lie at `offsets` from its anchor in the lab frame."""
        tips = box.wrap(anchor + offsets, middle_in(box, self))
        values = self(tips[..., 0], tips[..., 1])
        bad = ~((values >= 0) & (values <= LARGEST_STIFFNESS))
        if bad.any():
            x, y = tips[bad][0]
            raise InputError(
                f"The substrate gave {values[bad][0]:g} at x = {x:.6g}, y = {y:.6g}. "
                f"It must give a number from 0 to {LARGEST_STIFFNESS:g} wherever a cell can reach."
            )
        return values


def middle_in(box: Box, substrate: Substrate) -> Pair:
    """`tile_middle`, for a box that need not be square."""
    width, height = box.periods
    x, y = substrate.tile_middle(width)
    return float(x), float(y if height == width else substrate.tile_middle(height)[1])


class FunctionSubstrate(Substrate):
    """Any Python function of (x, y)."""

    def __init__(self, function: Callable[[float, float], float]) -> None:
        super().__init__()
        self.function = function

    def __call__(self, x: Floats, y: Floats) -> Floats:
        # Point by point: a function written for numbers can take arrays and be wrong in silence.
        function, values = self.function, []
        for at_x, at_y in zip(np.ravel(x), np.ravel(y), strict=True):
            value = function(at_x, at_y)
            try:
                values.append(float(value))
            except (TypeError, ValueError):
                raise InputError(
                    f"The substrate gave {value!r:.60} at x = {at_x:.6g}, y = {at_y:.6g}. It must give one number."
                ) from None
        return np.array(values, dtype=float).reshape(np.shape(x))
