"""Our extension: how well lone cells keep to fibres, alone and with a chemical gradient along or across them."""

import math

import pandas as pd
from matplotlib.axes import Axes

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curve, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import Estimate
from mesa_cells.plots.style import BLUE, GREY, label, legend
from mesa_cells.plots.surroundings import director_lines, draw_directors
from mesa_cells.support.schema import Values

G, ALIGNMENT, TICKS = "fibres.guidance", "fibre_alignment", 150
CELLS: Values = {"heading_sd": 10, "repolarization": 0.5, "gradient": 0.3, "fibres.order": 1}
WITHOUT_GRADIENT: dict[str, Values] = {
    "repolarization 0": {"gradient": 0, "repolarization": 0},
    "repolarization 0.5": {"gradient": 0},
}
IN_A_GRADIENT: dict[str, Values] = {"along": {}, "across": {"fibres.angle": math.pi / 2}}


def _table(lab: Lab, guidances: list[float]) -> pd.DataFrame:
    cases = {
        name: dishes.series(lab, CELLS | own, {G: guidances}, TICKS, TICKS).query(f"tick == {TICKS}")
        for name, own in (WITHOUT_GRADIENT | IN_A_GRADIENT).items()
    }
    return over_seeds(pd.concat(cases, names=["case"]).reset_index("case"), ["case", G], [ALIGNMENT, CF])


def _paths(axes: Axes, lab: Lab, values: Values, title: str) -> None:
    model = lab.model_class(40, **CELLS | values, seed=lab.seed)
    paths = model.record(TICKS).table[["x", "y"]].to_numpy().reshape(40, -1, 2)
    draw_directors(axes, director_lines(model, extent := (-60, 60, -60, 60)))
    axes.plot(*paths.T, color=BLUE, linewidth=0.7)
    axes.plot(*paths[:, -1].T, ".", color="black")
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect=1, title=title, xlabel=label("x", "R_l"))


def study(lab: Lab) -> Findings:
    table = _table(lab, [0, 0.3, 1, 3] if lab.quick else [0, 0.01, 0.03, 0.1, 0.3, 0.5, 1, 2, 3, 5])

    def at(statistic: str, case: str, guidance: float) -> Estimate:
        return pick(table[table[G] == guidance], statistic, case=case)

    figure, top, bottom = dishes.two_rows(6.6, [0.8, 1])
    pictures: dict[str, Values] = {
        "Fibres alone": {"gradient": 0, G: 0.3},
        "Gradient → alone": {"fibres.order": 0},
        "Fibres along it": {G: 0.3},
        "Fibres across it": IN_A_GRADIENT["across"] | {G: 0.3},
    }
    for axes, (title, values) in zip(top.subplots(1, 4, sharey=True), pictures.items(), strict=True):
        _paths(axes, lab, values, title)
    shown_in = (WITHOUT_GRADIENT, ALIGNMENT, "No gradient"), (IN_A_GRADIENT, ALIGNMENT, "In a gradient")
    for axes, (cases, statistic, title) in zip(
        bottom.subplots(1, 3), (*shown_in, (IN_A_GRADIENT, CF, "")), strict=True
    ):
        for case in cases:
            curve(axes, table[table["case"] == case], G, statistic, label=case)
        axes.axhline(0 if statistic == ALIGNMENT else at(CF, "along", 0).value, color=GREY, lw=0.7)
        axes.set_xscale("symlog", linthresh=0.01, linscale=0.4)
        axes.set_xticks([0, 0.01, 0.1, 1, 5], ["0", "0.01", "0.1", "1", "5"])
        axes.set(xlabel="guidance G", ylabel="alignment with fibres" if statistic == ALIGNMENT else "CF", title=title)
        axes.set_xlim(-0.002, 6)
        legend(axes)
    # Each asks whether the first case and guidance give more than the second.
    questions = {
        "Do cells align with fibres?": (ALIGNMENT, ("repolarization 0.5", 0.3), ("repolarization 0.5", 0)),
        "Does alignment fall again?": (ALIGNMENT, ("repolarization 0.5", 1), ("repolarization 0.5", 3)),
        "Do fibres across a gradient lower CF?": (CF, ("across", 0), ("across", 0.3)),
        "Do fibres along a gradient raise CF?": (CF, ("along", 0.3), ("along", 0)),
    }
    remarks = []
    for question, (statistic, *sides) in questions.items():
        first, second = (at(statistic, *side) for side in sides)
        evidence = f"{shown(first)} at G = {sides[0][1]}, against {shown(second)} at G = {sides[1][1]}"
        remarks.append(dishes.verdict(lab, question, minus(first, second), evidence))
    caption = (
        f"Lone cells on parallel fibres, after {TICKS} cycles. Above: 40 paths, at G = 0.3. Below: the mean of "
        f"cos 2(θ − φ), and CF, in a gradient of {CELLS['gradient']}. G = 0 is the control."
    )
    remarks += [dishes.method(lab), "It has not been compared with an experiment."]
    return Findings("Our extension: contact guidance", [Exhibit("guidance", caption, figure, table)], remarks=remarks)


if __name__ == "__main__":
    run_alone(__file__)
