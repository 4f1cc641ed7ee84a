"""What the studies of many cells share. Cells in one dish are not independent, so all errors are over seeds."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy.stats import t as student

from batch_runs.kit.lab import Lab
from mesa_cells import CellModel, Estimate
from mesa_cells.compiled.threads import available_cores
from mesa_cells.files.config import read_run_file
from mesa_cells.plots.scene import draw_scene
from mesa_cells.plots.view import Viewer, box_aspect
from mesa_cells.support.schema import Values
from mesa_cells.support.wording import plus_minus

RUN_FILES = Path(__file__).parents[1] / "dishes"
CONFIDENCE = 0.99


def run_file(name: str) -> tuple[Values, int]:
    """The parameters and the length of a shipped run, so that it and its study cannot drift apart."""
    values = read_run_file(RUN_FILES / f"{name}.toml")
    return {name: value for name, value in values.items() if name not in ("ticks", "seed")}, values["ticks"]


def seeds(lab: Lab) -> int:
    return 2 if lab.quick else 6


def method(lab: Lab) -> str:
    return (
        f"None of this is a claim of the paper. Errors are standard errors over {seeds(lab)} seeds, and a verdict "
        f"needs {CONFIDENCE:.0%} confidence by Student's t."
    )


def series(lab: Lab, dish: Values, vary: Values, ticks: int, every: int, **extra: Any) -> pd.DataFrame:
    """A row for each seed of each point, every so many cycles."""
    fixed = {name: value for name, value in (dish | extra).items() if name not in vary}
    workers = 1 if lab.quick else available_cores()
    return lab.sweep(vary, ticks=ticks, record_every=every, replicates=seeds(lab), workers=workers, **fixed).series


def over_seeds(rows: pd.DataFrame, axes: list[str], statistics: list[str]) -> pd.DataFrame:
    """Each run's rows are averaged first."""
    runs = rows.groupby([*axes, "replicate"], sort=False)[statistics].mean().groupby(axes, sort=False)
    return runs.mean().join(runs.sem().add_suffix("_sem")).reset_index()


def verdict(lab: Lab, statement: str, excess: Estimate, evidence: str) -> str:
    """`statement` is true if `excess` is above 0."""
    margin = student.ppf((1 + CONFIDENCE) / 2, seeds(lab) - 1) * excess.error
    word = "Yes" if excess.value > margin else "No" if excess.value < -margin else "Cannot tell"
    return f"{statement} {word}: {evidence}."


def finer_grid(what: str, coarse: Estimate, fine: Estimate, spacing: str = "grid_spacing") -> str:
    errors = abs(fine.value - coarse.value) / ((fine.error**2 + coarse.error**2) ** 0.5 or float("nan"))
    return f"Halving {spacing} takes {what} from {shown(coarse)} to {shown(fine)}, {errors:.1f} errors apart."


def shown(estimate: Estimate) -> str:
    return plus_minus(*estimate)


def two_rows(height: float, ratios: list[float]) -> tuple[Figure, SubFigure, SubFigure]:
    figure = Figure(figsize=(11, height), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=ratios)
    return figure, figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def picture(axes: Axes, model: CellModel, title: str) -> None:
    draw_scene(axes, Viewer(aspect=box_aspect(model)).look(model))
    axes.set_title(title)


def picture_after(axes: Axes, lab: Lab, dish: Values, ticks: int, title: str) -> None:
    (model := lab.model_class(**dish, seed=lab.seed)).run(ticks)
    picture(axes, model, title)
