"""A measured map, interpolated between the centres of its pixels."""

from pathlib import Path
from typing import Self

import numpy as np

from mesa_cells.errors import InputError, Message, about
from mesa_cells.files.maps import MapFile, map_of
from mesa_cells.parameters import Parameters
from mesa_cells.substrates.base import Substrate
from mesa_cells.support.arrays import Floats

HEADER = 7  # numbers that come before the pixels


class MeasuredMap(Substrate):
    """`values` has its top row first, and `origin` is its bottom left corner.

    Beyond the edge c is `outside`, or if that is None, c of the nearest point on the edge.
    """

    def __init__(
        self, values: Floats, pixel_size: float, origin: tuple[float, float], outside: float | None = None
    ) -> None:
        rows, columns = values.shape
        super().__init__(*origin, 1 / pixel_size, columns, rows, outside is not None, outside or 0)
        self.numbers = np.concatenate([self.numbers, values[::-1].ravel()])

    @classmethod
    def from_parameters(cls, given: Parameters, loaded: MapFile | None = None) -> Self:
        loaded = map_of(given, loaded)
        values, pixel_size = loaded.values, _pixel_size(given, loaded)
        if given.map_low is not None and given.map_high is not None:
            if not np.ptp(values):
                raise InputError(f"{given.map_file} has one value throughout, so map_low and map_high cannot apply.")
            share = (values - values.min()) / np.ptp(values)
            values = (1 - share) * given.map_low + share * given.map_high
        height, width = np.multiply(values.shape, pixel_size)
        left = -width / 2 if given.map_origin_x is None else given.map_origin_x
        bottom = -height / 2 if given.map_origin_y is None else given.map_origin_y
        return cls(values, pixel_size, (left, bottom), given.baseline if given.map_outside == "baseline" else None)

    @property
    def _extent(self) -> tuple[float, float, float, float]:
        """Its left, right, bottom and top edge."""
        (left, bottom), (width, height) = self.numbers[:2], self.numbers[3:5] / self.numbers[2]
        return left, left + width, bottom, bottom + height

    def describe(self) -> str:
        """Enough to see whether a file was read as it was meant."""
        columns, rows, pixel = int(self.numbers[3]), int(self.numbers[4]), 1 / self.numbers[2]
        c = self.numbers[HEADER:].reshape(rows, columns)
        along_x, along_y = ((side[-1] - side[0]).mean() / (pixel * (len(side) - 1)) for side in (c.T, c))
        return (
            f"{columns:,} × {rows:,} pixels over {columns * pixel:.4g} × {rows * pixel:.4g} R_l, c from {c.min():.4g} "
            f"to {c.max():.4g}, mean slope {along_x:+z.3g} along x and {along_y:+z.3g} along y, per R_l"
        )

    def tile_middle(self, period: float) -> tuple[float, float]:
        """The map's own middle. Of a map larger than the box, the part nearest the box."""
        corner, size = self.numbers[:2], self.numbers[3:5] / self.numbers[2]
        spare = np.maximum(size - period, 0) / 2
        x, y = np.clip(0, corner + size / 2 - spare, corner + size / 2 + spare)
        return x, y

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        columns, rows = numbers[3], numbers[4]
        u, v = (x - numbers[0]) * numbers[2], (y - numbers[1]) * numbers[2]
        beyond = numbers[5] * ((u < 0) | (u > columns) | (v < 0) | (v > rows))
        # fmax and fmin drop NaN, so no index can leave the map.
        u, v = np.fmin(np.fmax(u - 0.5, 0.0), columns - 1), np.fmin(np.fmax(v - 0.5, 0.0), rows - 1)
        column, row = np.fmin(np.floor(u), columns - 2), np.fmin(np.floor(v), rows - 2)
        below, above = np.int64(HEADER + row * columns + column), np.int64(HEADER + (row + 1) * columns + column)
        u, v = u - column, v - row
        lower, upper = (
            (1 - u) * numbers[below] + u * numbers[below + 1],
            (1 - u) * numbers[above] + u * numbers[above + 1],
        )
        return beyond * numbers[6] + (1 - beyond) * ((1 - v) * lower + v * upper)


def _pixel_size(given: Parameters, loaded: MapFile) -> float:
    if size := given.map_pixel_size or (loaded.spacing or 0) / given.map_length_um:
        return size
    raise InputError(
        Message(
            "no_spacing",
            "{map_file} has no spacing of its own, so give map_pixel_size, in R_l ({map_length_um:g} µm) per pixel.",
            map_file=given.map_file,
            map_length_um=given.map_length_um,
        )
    )


def notices_on_map(given: Parameters, loaded: MapFile) -> list[str]:
    notices, size = list(loaded.notices), _pixel_size(given, loaded)
    if loaded.spacing and not given.map_pixel_size:
        notices.append(
            Message(
                "own_spacing",
                "Its spacing of {spacing:.4g} µm is {size:.4g} R_l, at {map_length_um:g} µm each.",
                spacing=loaded.spacing,
                size=size,
                map_length_um=given.map_length_um,
            )
        )
    elif loaded.spacing and abs((own := loaded.spacing / given.map_length_um) / size - 1) > 0.01:
        notices.append(
            Message(
                "spacing_replaced",
                "map_pixel_size replaces its own spacing, which is {spacing:.4g} µm or {own:.4g} R_l.",
                spacing=loaded.spacing,
                own=own,
            )
        )
    return [about(Path(given.map_file or "").name, text) for text in notices]
