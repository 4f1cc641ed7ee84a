"""Our extension: do consuming cells take the open branch of a maze, rather than a dead end?

The experiment is that of Tweedy et al. 2020, doi:10.1126/science.aay9792.
"""

import math
import tempfile
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import Exhibit, Findings, Lab, curve, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, Estimate
from mesa_cells.plots.style import GREY, label, log_ticks
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

DISH, TICKS = dishes.run_file("maze")
SHORT, LONG = 4, 28  # lengths of the dead end, in R_l
FORK, CORNER = -15, 8  # a cell right of this x has chosen once it is this far from the middle line
LOOK_EVERY = 5  # cycles, too few for a cell to enter a branch and leave it
OPEN = "share_in_open_branch"
_choices: WeakKeyDictionary[CellModel, Floats] = WeakKeyDictionary()


def draw_maze(dead_end: int) -> Image.Image:
    """A well, a channel, a fork with the open branch above, and a reservoir. A pixel is one R_l."""
    floor = np.zeros((DISH["box_height"], DISH["box_size"]), bool)
    floor[10:30, :20] = floor[17:23, 20:46] = floor[7:33, 40:46] = True
    floor[7:13, 46:80] = floor[27:33, 46 : 46 + dead_end] = floor[:, 80:] = True
    return Image.fromarray(floor)


def first_choices(model: CellModel) -> Floats:
    """1 for the open branch, −1 for the dead end, and 0 for a cell that has not chosen."""
    choices, (x, y) = _choices.setdefault(model, np.zeros(len(model.centres))), model.centres.T
    choosing = (choices == 0) & (x > FORK) & (np.abs(y) > CORNER)
    choices[choosing] = np.sign(y[choosing])
    return choices


def cells_that_chose(model: CellModel) -> int:
    return int(np.count_nonzero(first_choices(model)))


def share_in_open_branch(model: CellModel) -> float:
    return float(np.count_nonzero(first_choices(model) > 0)) / (cells_that_chose(model) or math.nan)


def study(lab: Lab) -> Findings:
    ticks, usual, uptake = TICKS // 2 if lab.quick else TICKS, DISH["attractant_diffusion"], DISH["uptake"]
    lengths, diffusions = ((SHORT, LONG), [1, 100]) if lab.quick else ((SHORT, 10, 18, LONG), [1, 3, 30, 100])
    reporters = {reporter.__name__: reporter for reporter in (share_in_open_branch, cells_that_chose)}
    axes_names = ["dead_end", "uptake", "attractant_diffusion", "grid_spacing"]

    def ends(dead_end: int, **vary: list[float]) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            draw_maze(dead_end).save(path := Path(folder, "maze.png"))
            dish: Values = DISH | {"obstacle_file": path, "grid_spacing": 1}
            rows = dishes.series(lab, dish, vary, ticks, LOOK_EVERY, reporters=reporters)
        return rows[rows["tick"] == ticks].assign(dead_end=dead_end)

    runs = [ends(length, uptake=[0, uptake]) for length in lengths]
    runs += [ends(SHORT, attractant_diffusion=list(diffusions)), ends(SHORT, grid_spacing=[0.5])]
    data = over_seeds(pd.concat(runs), axes_names, list(reporters))
    plain = data[data["grid_spacing"] == 1]
    by_length = plain[plain["attractant_diffusion"] == usual]
    by_diffusion = plain[(plain["dead_end"] == SHORT) & (plain["uptake"] > 0)].sort_values("attractant_diffusion")
    short, long, control = (
        pick(by_length, OPEN, dead_end=length, uptake=rate)
        for length, rate in ((SHORT, uptake), (LONG, uptake), (SHORT, 0))
    )
    slow, fast = (pick(by_diffusion, OPEN, attractant_diffusion=value) for value in (1, 100))
    remarks = [
        dishes.verdict(
            lab,
            "Do consuming cells prefer the open branch to a short dead end?",
            minus(short, Estimate(0.5, 0)),
            f"a share of {shown(short)} take it, and {shown(control)} in the control",
        ),
        dishes.verdict(
            lab,
            "Does a long dead end mislead more of them?",
            minus(short, long),
            f"with {LONG} R_l it is {shown(long)}",
        ),
        dishes.verdict(lab, "Does slow diffusion?", minus(short, slow), f"with D = 1 it is {shown(slow)}"),
        dishes.verdict(
            lab,
            "Does diffusion so fast that the cells cannot drain the maze?",
            minus(short, fast),
            f"with D = 100 it is {shown(fast)}",
        ),
        dishes.finer_grid("the share", short, pick(data, OPEN, grid_spacing=0.5)),
        "The maze is our own, and was chosen after a few trial runs. Only trends can be compared with the experiment.",
        dishes.method(lab),
    ]
    caption = (
        "Above: cells leave a well for a fork, with the attractant in green. Below: of the cells that chose, the "
        "share that first turned into the open branch. Both branches look the same from the fork."
    )
    exhibit = Exhibit("maze", caption, _figure(lab, by_length, by_diffusion), data)
    return Findings("Our extension: a maze", [exhibit], remarks=remarks)


def _figure(lab: Lab, by_length: pd.DataFrame, by_diffusion: pd.DataFrame) -> Figure:
    figure, top, bottom = dishes.two_rows(5.8, [1, 1.45])
    cases: dict[str, Values] = {"control": {"uptake": 0}, "consuming": {}}
    for axes, (name, change) in zip(top.subplots(1, 2), cases.items(), strict=True):
        model = lab.model_class(**DISH | change, seed=lab.seed)
        model.run(TICKS // 3)
        dishes.picture(axes, model, f"{name}, cycle {model.tick}")
    lengths, diffusions = bottom.subplots(1, 2, sharey=True)
    named = by_length.assign(case=np.where(by_length["uptake"], "consuming", "control, no uptake"))
    curves(lengths, named.sort_values("case", kind="stable"), "dead_end", OPEN, "case", "{}")
    lengths.set(xlabel=label("length of the dead end", "R_l"), ylabel="share that takes the open branch", ylim=(0.2, 1))
    curve(diffusions, by_diffusion, "attractant_diffusion", OPEN)
    log_ticks(diffusions, by_diffusion["attractant_diffusion"].tolist())
    diffusions.set_xlabel(label("diffusion coefficient D, with the shortest dead end", "R_l²/cycle"))
    for axes in (lengths, diffusions):
        axes.axhline(0.5, color=GREY, linewidth=0.5)
    return figure


if __name__ == "__main__":
    run_alone(__file__)
