"""Our extension: cells that consume an attractant make their own gradient, and follow it down a channel.

The experiment is that of Tweedy et al. 2016, doi:10.1371/journal.pbio.1002404.
"""

import numpy as np
import pandas as pd

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import Exhibit, Findings, Lab, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, Estimate
from mesa_cells.plots.style import label
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

DISH, TICKS = dishes.run_file("band")
DEPTH = 20  # R_l: a band is the cells that are this close behind the front
CONTROL, RICH, POOR = "control, no uptake", "u = 100", "u = 10"
CASES: dict[str, Values] = {CONTROL: {"uptake": 0}, RICH: {}, POOR: {"attractant_start": 10}}


def _distances(model: CellModel) -> Floats:
    return model.centres[:, 0] + model.box_size / 2


def median_distance(model: CellModel) -> float:
    return float(np.median(_distances(model)))


def front(model: CellModel) -> float:
    return float(np.quantile(_distances(model), 0.95))


def share_in_band(model: CellModel) -> float:
    return float(np.mean(_distances(model) > front(model) - DEPTH))


REPORTERS = {reporter.__name__: reporter for reporter in (median_distance, front, share_in_band)}


def study(lab: Lab) -> Findings:
    ticks, dish = (150, DISH | {"box_size": 120, "start_x": -50}) if lab.quick else (TICKS, DISH)

    def table(cases: dict[str, Values]) -> pd.DataFrame:
        runs = (
            dishes.series(lab, dish | case, {}, ticks, ticks // 25, reporters=REPORTERS).assign(case=name)
            for name, case in cases.items()
        )
        return over_seeds(pd.concat(runs), ["case", "tick"], list(REPORTERS))

    data = table(CASES | {"fine": {"grid_spacing": 0.5}})

    def last(case: str, statistic: str) -> Estimate:
        return pick(data, statistic, case=case, tick=ticks)

    def more(question: str, statistic: str, first: str, second: str) -> str:
        one, other = last(first, statistic), last(second, statistic)
        evidence = f"{statistic.replace('_', ' ')} is {shown(one)} ({first}), against {shown(other)} ({second})"
        return dishes.verdict(lab, question, minus(one, other), evidence)

    remarks = [
        more("Do consuming cells travel further?", "median_distance", RICH, CONTROL),
        more("Do more of them keep up with the front, as a band?", "share_in_band", RICH, CONTROL),
        more("With less attractant, is the front faster, as in the experiment?", "front", POOR, RICH),
        more("With more, does the band hold more cells, as in the experiment?", "share_in_band", RICH, POOR),
        dishes.finer_grid("the front", last(RICH, "front"), last("fine", "front")),
        f"Distances are in R_l from the near end, after {ticks} cycles. The front is ahead of 95% of the cells. "
        "The set-up is not scaled to the experiment's cells, so only trends can be compared.",
        dishes.method(lab),
    ]
    figure, top, bottom = dishes.two_rows(6.6, [1.05, 1])
    for axes, case in zip(top.subplots(3), CASES, strict=True):
        model = lab.model_class(**dish | CASES[case], seed=lab.seed)
        model.run(ticks)
        dishes.picture(axes, model, f"{case}, cycle {ticks}")
    titles = label("median distance", "R_l"), label("front", "R_l"), label(f"share within {DEPTH} R_l of the front")
    for place, (axes, statistic) in enumerate(zip(bottom.subplots(1, 3), REPORTERS, strict=True)):
        curves(axes, data[data["case"] != "fine"], "tick", statistic, "case", "{}", marker="")
        axes.set(xlabel="time (cycles)", ylabel=titles[place])
        axes.legend().set_visible(not place)
    caption = (
        "Cells start at the left end of a channel that is evenly filled with attractant. Full green is that level."
    )
    exhibit = Exhibit("band", caption, figure, data.replace({"case": {"fine": f"{RICH}, half the grid_spacing"}}))
    return Findings("Our extension: a self-made gradient", [exhibit], remarks=remarks)


if __name__ == "__main__":
    run_alone(__file__)
