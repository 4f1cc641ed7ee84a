"""Our extension: do groups follow a shallow gradient better than as many cells with no bonds?"""

from itertools import product

import numpy as np
import pandas as pd

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curve, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import cluster_labels
from mesa_cells.plots.style import label, log_ticks, panels
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats
from mesa_cells.support.progress import progress_bar
from mesa_cells.support.schema import Values

DISH, TICKS = dishes.run_file("groups")
J, IOTA = "adhesion.strength", "adhesion.inhibition"
CASES = {"unbonded": (0, 0), "inhibition": (0, DISH[IOTA]), "bonds": (DISH[J], 0), "both": (DISH[J], DISH[IOTA])}
SETTLING, FRAME, SPACING, APART = 50, 10, 1.5, 200


def hexagon(rings: int) -> Floats:
    steps = np.array([it for it in product(range(-rings, rings + 1), repeat=2) if abs(sum(it)) <= rings])
    return SPACING * steps @ [[1, 0], [0.5, 0.75**0.5]]


def follow(lab: Lab, rings: int, case: str, replicate: int) -> Values:
    """Means over many groups in one dish, too far apart along y to meet."""
    shape = hexagon(rings)
    count, size = max(lab.cells(2400) // len(shape), 1), len(shape)
    starts = shape + np.column_stack([np.full(count, DISH["start_x"]), APART * np.arange(count)])[:, None]
    values = {name: it for name, it in DISH.items() if name not in ("n_cells", "placement", "disc_radius", "start_x")}
    values |= dict(zip((J, IOTA), CASES[case], strict=True))
    seed = derive_seed(lab.seed, [rings, case, replicate])
    model, middles = lab.model_class(start_positions=starts.reshape(-1, 2), seed=seed, **values), []
    for tick in range(SETTLING, TICKS + 1, FRAME):
        model.run(tick - model.tick)
        middles.append(model.centres.reshape(count, size, 2).mean(axis=1))
    steps = np.diff(middles, axis=0)
    progress, labels = steps[..., 0].sum(axis=0), cluster_labels(model.centres, model.contact_distance)
    return {
        **{"cells": size, "case": case, "replicate": replicate},
        "drift": progress.mean() / (TICKS - SETTLING),
        CF: np.mean(progress / np.linalg.norm(steps, axis=-1).sum(axis=0)),
        "together": np.bincount(labels)[labels].reshape(count, size).max(axis=1).mean() / size,
    }


def study(lab: Lab) -> Findings:
    runs = list(product((0, 2) if lab.quick else (0, 1, 2, 4, 7), CASES, range(dishes.seeds(lab))))
    rows = []
    with progress_bar(len(runs), "run", show=lab.progress) as bar:
        for run in runs:
            rows.append(follow(lab, *run))
            bar.update()
    table = over_seeds(pd.DataFrame(rows), ["cells", "case"], ["drift", CF, "together"])
    figure, plots = panels(3, width=3.7)
    names = label("drift of the middle", "R_l/cycle"), "CF of the middle", "share in the largest piece, at the end"
    for axes, statistic, name in zip(plots, ("drift", CF, "together"), names, strict=True):
        for case in CASES:
            curve(axes, table[table["case"] == case], "cells", statistic, label=case)
        log_ticks(axes, table["cells"].unique().tolist())
        axes.set(xlabel="cells in a group", ylabel=name, ylim=(0, None))
    figure.legend(handles=plots[0].get_legend_handles_labels()[0], loc="outside lower center", ncols=len(CASES))
    remarks, largest = [], table["cells"].max()
    for size, case, (statistic, word) in product(
        sorted({19, largest}), ("bonds", "both"), (("drift", "drift"), (CF, "CF"))
    ):
        found, control = (pick(table, statistic, cells=size, case=name) for name in (case, "unbonded"))
        question = f"With {case.replace('both', 'bonds and inhibition')}, does a group of {size} have a higher {word}?"
        evidence = f"{shown(found)}, against {shown(control)} for as many unbonded cells"
        remarks.append(dishes.verdict(lab, question, minus(found, control), evidence))
    caption = (
        f"Groups start as hexagons on a ramp of {DISH['gradient']:g}, with J = {DISH[J]:g} and ι = {DISH[IOTA]:g} or "
        f"without them. The mean of each group's centres is seen every {FRAME} cycles, from cycle {SETTLING} to "
        f"{TICKS}. Its CF rises with size even without bonds, from averaging alone."
    )
    exhibit = Exhibit("groups", caption, figure, table)
    return Findings("Our extension: groups in a gradient", [exhibit], remarks=[*remarks, dishes.method(lab)])


if __name__ == "__main__":
    run_alone(__file__)
