"""Our extension: a scratch closes, with and without division, inhibition and adhesion."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import Exhibit, Findings, Lab, curve, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import mean_with_error
from mesa_cells.mechanisms.division.equations import growth_rate
from mesa_cells.plots.style import COLOURS, GREY
from mesa_cells.support.schema import Values

DISH, TICKS = dishes.run_file("scratch")
J, IOTA, OPEN = "adhesion.strength", "adhesion.inhibition", "open_fraction"
FACTORS = ["division", IOTA, J]


def _closing(lab: Lab, dish: Values, ticks: int) -> pd.DataFrame:
    vary, barren = {J: [0, 1], IOTA: [0, dish[IOTA]]}, {name: it for name, it in dish.items() if "division" not in name}
    parts = [dishes.series(lab, own, vary, ticks, ticks // 24).assign(division=own is dish) for own in (barren, dish)]
    return pd.concat(parts)


def _growth(lab: Lab, axes: Axes) -> tuple[pd.DataFrame, list[str]]:
    """A sparse culture in the same dish, with and without the limit."""
    time, count = 12 if lab.quick else DISH["division.time"], 200
    free = {name: it for name, it in DISH.items() if name not in ("wound.width", "division.limit")}
    free |= {"division.time": time, "n_cells": count}
    # Without a limit no neighbour matters, so those cells need not feel each other.
    lone = {"n_cells": lab.cells(), "heading_sd": 10, "division.time": time}
    unlimited = dishes.series(lab, lone, {"division.spread": [0.3, 1]}, 4 * time, time // 4)
    limited = dishes.series(
        lab, free, {"division.limit": [DISH["division.limit"]]}, (2 if lab.quick else 10) * time, time // 4
    )
    tables, remarks = [], []
    for spread, rows in unlimited.groupby("division.spread"):
        rows, rate = rows.assign(grown=rows["cell_count"] / lone["n_cells"]), growth_rate(float(str(spread))) / time
        tables.append(table := over_seeds(rows, ["tick"], ["grown"]).assign(case=f"σ = {spread:g}"))
        curve(axes, table[::2], "tick", "grown", linestyle="", label=table["case"][0])
        axes.plot(table["tick"], np.exp(rate * table["tick"]), "--", color=GREY, linewidth=1)
        ratio = mean_with_error(np.log(rows[rows["tick"] == 4 * time]["grown"]) / (4 * time * rate))
        remarks.append(f"With σ = {spread:g}, a culture grows at {shown(ratio)} times the rate of the closed form.")
    tables.append(
        table := over_seeds(
            limited.assign(grown=limited["cell_count"] / count), ["tick"], ["grown", "area_fraction"]
        ).assign(case="limited")
    )
    curve(axes, table, "tick", "grown", marker="", label=f"σ = 0.3, limit {DISH['division.limit']:g}")
    axes.plot([], [], "--", color=GREY, linewidth=1, label="closed form, exp(r t)")
    axes.set(yscale="log", xlabel="time (cycles)", ylabel="cells, over those at first", title=f"Growth, T = {time}")
    axes.legend(loc="lower right")
    last = table["tick"].max()
    remarks.append(
        f"With the limit, the area fraction is {shown(pick(table, 'area_fraction', tick=last))} at cycle {last:,}."
    )
    return pd.concat(tables), remarks


def study(lab: Lab) -> Findings:
    figure, top, bottom = dishes.two_rows(5.9, [0.5, 1])
    small = {"box_size": 60, "box_height": 20, "n_cells": 480, "wound.width": 30} if lab.quick else {}
    dish, ticks, (free, bonded, growth) = DISH | small, 72 if lab.quick else TICKS, bottom.subplots(1, 3)
    rows = _closing(lab, dish, ticks)
    course, mean = over_seeds(rows, [*FACTORS, "tick"], [OPEN]), over_seeds(rows, FACTORS, [OPEN])
    for axes, strength in ((free, 0), (bonded, 1)):
        cases = course[course[J] == strength].groupby(["division", IOTA])
        for colour, name, (_, own) in zip(COLOURS, ("neither", "inhibition", "division", "both"), cases, strict=False):
            curve(axes, own, "tick", OPEN, marker="", color=colour, label=name)
        axes.set(xlabel="time (cycles)", ylabel="share of floor open", ylim=(0, 0.55))
        axes.set_title(f"With bonds, J = {strength}" if strength else "Without bonds")
    free.legend()
    control, remarks = pick(mean, OPEN, **dict.fromkeys(FACTORS, 0)), []
    for name, factor, value in (("division", "division", 1), ("inhibition", IOTA, dish[IOTA]), ("adhesion", J, 1)):
        found = pick(mean, OPEN, **dict.fromkeys(FACTORS, 0) | {factor: value})
        evidence = f"a share of {shown(found)} of the floor is open over the run, against {shown(control)} without it"
        remarks.append(dishes.verdict(lab, f"Does {name} alone close a wound faster?", minus(control, found), evidence))
    grown, on_growth = _growth(lab, growth)
    for axes, (strength, tick) in zip(top.subplots(1, 3), ((0, 0), (0, ticks // 2), (1, ticks // 2)), strict=True):
        dishes.picture_after(axes, lab, dish | {J: strength}, tick, f"Both, J = {strength}, cycle {tick}")
    caption = (
        "Above: dishes with division and inhibition. Below: the share of the floor that is more than 2.5 R_l from "
        "every centre, which includes holes that open elsewhere; and the growth of a culture."
    )
    data = pd.concat({"mean": mean, "closing": course, "growth": grown}, names=["panel"]).reset_index("panel")
    exhibit = Exhibit("scratch", caption, figure, data)
    return Findings("Our extension: a scratch", [exhibit], remarks=[*remarks, *on_growth, dishes.method(lab)])


if __name__ == "__main__":
    run_alone(__file__)
