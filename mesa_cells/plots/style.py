"""The one style that all figures share."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from mesa_cells.files.atomic import PathLike, atomic_file

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555",
)  # fmt: skip
SUBSTRATE_COLOURS = LinearSegmentedColormap.from_list("substrate", ["#fbfaf5", "#e6dcb8", "#b9a468"])
OVERLAY_COLOURS = LinearSegmentedColormap.from_list("overlay", [(0.55, 0.8, 0.7, 0), (0.1, 0.6, 0.45, 0.7)])
WALL = "#3b3f46"
FORCE_COLOURS = LinearSegmentedColormap.from_list("force", mpl.colormaps["plasma_r"](np.linspace(0.2, 0.95, 8)))

_RC: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),  # under Solara, a string would go unparsed
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 5),
    "font.size": 10,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 140,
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
    figure.savefig(buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    with atomic_file(path, "wb") as file:
        file.write(render(figure, Path(path).suffix[1:]))
