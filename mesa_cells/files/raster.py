"""What every reader of maps gives back."""

from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.support.arrays import Floats

MAX_PIXELS = 50_000_000


class Calibration(NamedTuple):
    """ImageJ's rule from stored numbers to measured ones. `function` is its number for the formula."""

    function: int
    constants: tuple[float, ...]
    unit: str

    def apply(self, values: Floats) -> Floats | None:
        """None if the formula is not known here."""
        a, b, *_ = *self.constants, np.nan, np.nan
        with np.errstate(all="ignore"):
            if 0 <= self.function <= 3 and len(self.constants) >= self.function + 2:
                return np.polynomial.polynomial.polyval(values, self.constants[: self.function + 2]).astype(float)
            others = {4: lambda: a * np.exp(b * values), 5: lambda: a * values**b, 6: lambda: a * np.log(b * values)}
            return others[self.function]() if self.function in others else None


class Raster(NamedTuple):
    values: np.ndarray  # top row first
    notices: tuple[str, ...] = ()
    spacing: float | None = None  # in µm, if the file has its own
    calibration: Calibration | None = None


def check_size(shape: tuple[int, ...]) -> None:
    if np.prod(shape, dtype=float) > MAX_PIXELS:
        raise InputError(
            f"It has {' × '.join(map(str, shape))} values, and the limit is {MAX_PIXELS:,}. Scale it down."
        )


def stretched(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The exact mean of the pixels in each square of a grid of this shape."""
    from scipy.sparse import csr_array

    def shares(count: int, pixels: int) -> csr_array:
        cuts = np.union1d(np.arange(count + 1) * pixels, np.arange(pixels + 1) * count)
        return csr_array((np.diff(cuts) / pixels, (cuts[:-1] // pixels, cuts[:-1] // count)), (count, pixels))

    return np.ascontiguousarray(shares(shape[0], values.shape[0]) @ values @ shares(shape[1], values.shape[1]).T)


def filled(values: Floats) -> Floats:
    """NaN replaced linearly from the pixels round each hole."""
    from scipy.ndimage import binary_dilation

    holes = np.isnan(values)
    rim = binary_dilation(holes, np.ones((3, 3), bool)) & ~holes
    result = values.copy()
    result[holes] = interpolated(np.argwhere(rim), values[rim], np.argwhere(holes))
    return result


def interpolated(points: np.ndarray, values: Floats, wanted: np.ndarray) -> Floats:
    """Linear among the points, and the nearest value outside them."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    try:
        result = np.clip(griddata(points, values, wanted), values.min(), values.max())
    except QhullError:  # the points lie on a line
        result = np.full(len(wanted), np.nan)
    if (outside := np.isnan(result)).any():
        result[outside] = griddata(points, values, wanted[outside], "nearest")
    return result
