"""CF and speed against mean arm length, with and without regulation (figure S5)."""

import numpy as np
import pandas as pd

from batch_runs.kit.claims import crossing, equals, minus, over, paper_error, positive, small
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curves, mark_paper, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel
from mesa_cells.plots.style import label, panels
from mesa_cells.statistics.motion import Estimate, mean_with_error

AXES = {"elongation_max": [0, 0.5], "arm_length": [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0]}
UNSTATED = "The paper gives neither δl_max nor k_c; we use 0.5 and 1."


def mean_length(model: CellModel) -> Estimate:
    return mean_with_error(model.next_arms().length.mean(axis=1))


def study(lab: Lab) -> Findings:
    cells = 4000  # in a quick run too, since the largest of 13 noisy savings would be too high
    data = lab.sweep(AXES, n_cells=cells, reporters={"mean_length": mean_length}).results
    data["case"] = np.where(data["elongation_max"] > 0, "regulated", "not regulated")
    plain, regulated = data.query("elongation_max == 0"), data.query("elongation_max > 0")

    figure, (efficiency, speed) = panels(2, width=5, height=3.6)
    for axes, statistic, name in ((efficiency, CF, "CF"), (speed, "speed", label("path length per cycle", "R_l"))):
        curves(axes, data, "mean_length", statistic, "case", "{}")
        axes.set(xlabel=label("mean arm length, with elongation", "R_l"), ylabel=name)
    mark_paper(efficiency, [2.2, 2.2], [0.95, 0.96], "paper's best, without and with")
    efficiency.legend()

    def saving(row: pd.Series) -> Estimate:
        """How much shorter regulated arms are than plain ones with the same CF."""
        needed = crossing(plain["mean_length"], plain[CF], plain[f"{CF}_sem"], Estimate(row[CF], row[f"{CF}_sem"]))
        return minus(Estimate(1, 0), over(Estimate(row["mean_length"], row["mean_length_sem"]), needed))

    def speed_lead(length: float) -> Estimate:
        row = regulated.query("arm_length == @length")
        rival = (
            np.interp(row["mean_length"].item(), plain["mean_length"], plain[name]) for name in ("speed", "speed_sem")
        )
        return minus(pick(row, "speed"), Estimate(*rival))

    def change(statistic: str, low: float, high: float) -> Estimate:
        return minus(pick(plain, statistic, arm_length=high), pick(plain, statistic, arm_length=low))

    best_plain, best_regulated = (pick(rows.nlargest(1, CF)) for rows in (plain, regulated))
    lead, savings = minus(best_regulated, best_plain), [saving(row) for _, row in regulated.iterrows()]
    most = max((value for value in savings if np.isfinite(value.value)), default=Estimate(np.nan, np.nan))
    claims = [
        positive("CF rises with arm length: 0.5 against 0.1", change(CF, 0.1, 0.5)),
        small("CF saturates for long arms: change from 1 to 2", change(CF, 1.0, 2.0)),
        positive("Speed rises with arm length: 0.5 against 0.1 (R_l/cycle)", change("speed", 0.1, 0.5)),
        equals("Best CF without regulation", 0.95, best_plain, paper_error(best_plain, cells), rounding=0.005),
        equals(
            "Best CF with regulation",
            0.96,
            best_regulated,
            paper_error(best_regulated, cells),
            rounding=0.005,
            why=UNSTATED,
        ),
        equals("Regulation raises the best CF by", 0.01, lead, paper_error(lead, cells), rounding=0.005, why=UNSTATED),
        equals(
            "Regulated arms give the same CF when shorter by up to",
            0.4,
            most,
            paper_error(most, cells),
            rounding=0.05,
            why=UNSTATED,
        ),
        positive("At equal mean length, regulated cells are faster (R_l/cycle)", speed_lead(0.5), why=UNSTATED),
        positive(
            "That lead grows with length: μ_l = 1.5 against 0.2", minus(speed_lead(1.5), speed_lead(0.2)), why=UNSTATED
        ),
    ]
    caption = f"After 500 cycles. {UNSTATED}"
    return Findings("Regulation of arm length", [Exhibit("regulation", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
