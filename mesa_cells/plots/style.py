"""The one style that all figures share."""

import io
from collections.abc import Callable, Collection
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MultipleLocator
from matplotlib.transforms import offset_copy
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from mesa_cells.files.atomic import PathLike, atomic_file
from mesa_cells.files.formats import FIGURES
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555",
)  # fmt: skip
SUBSTRATE_COLOURS = LinearSegmentedColormap.from_list("substrate", ["#fbfaf5", "#e6dcb8", "#b9a468"])
OVERLAY_COLOURS = LinearSegmentedColormap.from_list("overlay", [(0.55, 0.8, 0.7, 0), (0.1, 0.6, 0.45, 0.7)])
PRINT_DPI = 300  # of the pictures within an SVG or a PDF
WALL, DIRECTORS = "#3b3f46", "#a0824b"
FORCE_COLOURS = LinearSegmentedColormap.from_list("force", mpl.colormaps["plasma_r"](np.linspace(0.2, 0.95, 8)))

_RC: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),  # under Solara, a string would go unparsed
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.formatter.limits": (-5, 6),
    "font.size": 10,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 140,
    "svg.fonttype": "none",
    "svg.hashsalt": "mesa-cells",  # so that a repeated run gives the same file
}

MakeFigure = Callable[..., Figure]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context(_RC):
            return function(*args, **kwargs)

    return in_style


def centre_title(axes: Axes) -> Axes:
    """Move our title to where the user's `set_title` writes, which then replaces it and does not overprint it."""
    title = axes.get_title("left")
    axes.set_title("", loc="left")
    axes.set_title(title, fontsize=_RC["axes.titlesize"])
    return axes


def panels(
    columns: int, rows: int = 1, *, width: float = 4.1, height: float = 3.3, make: MakeFigure = Figure
) -> tuple[Figure, list[Axes]]:
    figure = make(figsize=(width * columns, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def band(axes: Axes, x: ArrayLike, y: ArrayLike, error: ArrayLike, **line: Any) -> ColorType:
    """A line with a band of one standard error. Returns its colour."""
    x, y, error = (np.asarray(values, dtype=float) for values in (x, y, error))
    colour = axes.plot(x, y, **line)[0].get_color()
    axes.fill_between(x, y - error, y + error, color=colour, alpha=0.22, linewidth=0)
    return colour


def legend(axes: Axes, handles: list[Any] | None = None, *, columns: int | None = None, below: float = 34) -> Legend:
    """So many points `below` the axes, where it can cover no data."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if not columns:
        inches = axes.get_position(original=True).width * axes.figure.bbox.width / axes.figure.dpi
        columns = max(int(inches * 16 / (max((len(str(each.get_label())) for each in handles), default=0) + 6)), 1)
    place = offset_copy(axes.transAxes, axes.figure, y=-below, units="points")  # type: ignore[arg-type]
    return axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=place, ncols=columns,
        borderaxespad=0, columnspacing=1, handletextpad=0.4, handlelength=1.6,
    )  # fmt: skip


def time_axis(axes: Axes, ticks: ArrayLike, units: Units) -> Floats:
    """Label the x axis, and return these ticks in its unit. Hours are marked at divisors of a day."""
    time, unit = np.asarray(ticks) * units.time_scale, units.time_name
    if units.lab and time.max() >= 180:
        time, unit = (time / 1440, "days") if time.max() > 7 * 1440 else (time / 60, "h")
    if unit in ("min", "h") and (span := np.ptp(time)) >= 2:
        steps = (1, 2, 3, 6, 12, 24, 48) if unit == "h" else (1, 2, 5, 10, 15, 30, 60)
        axes.xaxis.set_major_locator(MultipleLocator(next(step for step in steps if span <= 5 * step)))
    axes.set_xlabel(label("time", unit))
    return time


def log_ticks(axes: Axes, ticks: list[float]) -> None:
    """A logarithmic x axis with plain numbers, for ranges too short for powers of ten."""
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()


def label(text: str, unit: str = "") -> str:
    """An axis label, with the model's symbols typeset."""
    text = f"{text} ({'cycles' if unit == 'cycle' else unit})" if unit else text
    symbols = {"R_l": "R_l", "R_s": "R_s", "σ_γ": r"\sigma_\gamma", "σ_θ": r"\sigma_\theta", "μ_l": r"\mu_l"}
    text = text.replace("$", r"\$")
    for plain, typeset in symbols.items():
        text = text.replace(plain, f"${typeset}$")
    return text


@styled
def render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    figure.savefig(buffer, format=kind, metadata=undated, dpi=PRINT_DPI if undated else None)
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike, formats: Collection[str] = ()) -> None:
    """Also under the same name in each of `formats` that is one for figures."""
    for each in (Path(path), *(Path(path).with_suffix(f".{kind}") for kind in FIGURES if kind in formats)):
        with atomic_file(each, "wb") as file:
            file.write(render(figure, each.suffix[1:]))
