"""The substrate as a picture."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from mesa_cells.model import CellModel
from mesa_cells.plots.style import GREY, SUBSTRATE_COLOURS, label
from mesa_cells.substrates.base import middle_in
from mesa_cells.support.arrays import Floats

Extent = tuple[float, float, float, float]  # left, right, bottom, top
LONG = 2  # a box with a larger width over height gets the whole width of a figure


def pixel_centres(extent: Extent, columns: int) -> Floats:
    """Of square pixels, top row first."""
    left, right, bottom, top = extent
    rows = int(np.clip(round(columns * (top - bottom) / (right - left)), 1, 2 * columns))
    x, y = np.meshgrid(
        left + (np.arange(columns) + 0.5) * (right - left) / columns,
        top - (np.arange(rows) + 0.5) * (top - bottom) / rows,
    )
    return np.stack([x, y], axis=-1)


def sample_field(model: CellModel, extent: Extent, columns: int, *, stiffened: bool = False) -> Floats:
    """c at the centres of square pixels, top row first. An adapting gradient counts as its baseline.

    With `stiffened`, it includes what mechanisms add.
    """
    substrate, box = model.substrate, model.space.box
    points = box.wrap(pixel_centres(extent, columns), middle_in(box, substrate))
    x, y = points[..., 0], points[..., 1]
    values = np.full(x.shape, float(model.baseline)) if substrate.adapts else substrate(x, y)
    for mechanism in model._mechanism_set.every["added_c"] if stiffened else ():
        if (added := mechanism.added_c(x[0], y[:, 0])) is not None:
            values = values + added
    return values


def draw_field(axes: Axes, values: Floats, extent: Extent, **limits: Any) -> AxesImage:
    return axes.imshow(values, extent=extent, cmap=SUBSTRATE_COLOURS, interpolation="bilinear", zorder=0, **limits)


def colour_bar(axes: Axes, image: AxesImage, title: str, aspect: float) -> None:
    place: Any = {"location": "bottom", "shrink": 0.4} if aspect > LONG else {"shrink": 0.7}
    axes.figure.colorbar(image, ax=axes, label=label(title), **place)


def mark_gradient(axes: Axes, gradient: float) -> None:
    """An adapting gradient has a direction but no values to colour."""
    if gradient:
        text = "gradient →" if gradient > 0 else "← gradient"
        axes.text(0.03, 0.97, text, transform=axes.transAxes, va="top", color=GREY)
