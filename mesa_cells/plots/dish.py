"""A model as it is now, on axes with numbers."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FuncFormatter

from mesa_cells.model import CellModel
from mesa_cells.plots.field import LONG, colour_bar
from mesa_cells.plots.scene import draw_bodies, draw_scale_bar
from mesa_cells.plots.style import centre_title, label, legend, panels, styled
from mesa_cells.plots.surroundings import kind_marks
from mesa_cells.plots.view import Viewer, box_aspect
from mesa_cells.units import Units


def plot_dish(model: CellModel, ax: Axes | None, units: Units) -> Figure | Axes:
    from mesa_cells.plots.shown import shown_figure

    aspect = box_aspect(model)
    size = {"width": 10, "height": 2 + 9 / aspect} if aspect > LONG else {"width": 6.4, "height": 5.2}
    figure, (axes,) = (None, [ax]) if ax else styled(panels)(1, 1, make=shown_figure, **size)
    draw_dish(axes, model, units)
    return figure or centre_title(axes)


@styled
def draw_dish(axes: Axes, model: CellModel, units: Units, *, numbered: bool = True) -> None:
    """Unless `numbered`, a scale bar takes the place of the axes."""
    aspect = box_aspect(model)
    scene = Viewer(aspect=aspect, share_left_out=0, most_bodies=len(model.space.table) or 1).look(model)
    draw_bodies(axes, scene)
    if scene.overlay:
        colour_bar(axes, axes.images[-1], units.scale.labelled(scene.overlay.label), aspect)
    if scene.field_range[1] > scene.field_range[0]:
        colour_bar(axes, axes.images[-2 if scene.overlay else -1], units.scale.labelled("c"), aspect)
    if scene.box_half:
        x, y = model.space.box.halves
        axes.set(xlim=(-x, x), ylim=(-y, y))
    for axis, name in ((axes.xaxis, "x"), (axes.yaxis, "y")) if numbered else ():
        low, high = (end * units.length_scale for end in axis.get_view_interval())
        marks = [mark for mark in AutoLocator().tick_values(low, high) if low <= mark <= high]
        axis.set_ticks([mark / units.length_scale for mark in marks])
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * units.length_scale:zg}".replace("-", "−")))
        axis.set_label_text(label(name, units.length_name))
    if not numbered:
        draw_scale_bar(axes, units)
    if scene.kinds:
        legend(axes, kind_marks(scene.kinds), below=34 if numbered else 17)
    axes.spines[:].set_visible(True)
    meaning = ", coloured by cluster" * (not scene.kinds and len({*scene.colours}) > 1)
    count = len(model.positions)
    axes.set_title(f"{count:,} cell{'s' * (count != 1)} after {units.duration(model.tick)}{meaning}")
