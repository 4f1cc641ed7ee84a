"""CF against the cell's shape (figures 4 and S3)."""

import numpy as np
import pandas as pd

from batch_runs.kit.claims import crossing, equals, minus, positive, small
from batch_runs.kit.lab import CF, NARROW, TIMES, Exhibit, Findings, Lab, curve, curves, mark_paper, pick
from batch_runs.kit.reproduce import run_alone
from batch_runs.kit.stopping import CHECK_EVERY, stopped_cf
from mesa_cells import alignment_cf, fit_alignment, naive_cf, opening_angle
from mesa_cells.plots.style import GREY, label, legend, log_ticks, panels
from mesa_cells.statistics.motion import Estimate, mean_with_error

WIDTHS = [0.1, 0.17, 0.25, 0.35, 0.5, 0.7, 1.0, 1.3, 1.6, 2.0, 2.2, 2.6, 3.0]
CELL = {"anchor_offset": -0.9, **NARROW}
TILT = 0.3  # the heading, in radians, from which the turn towards the gradient is measured


def study(lab: Lab) -> Findings:
    reporters = {"stopped_cf": stopped_cf}
    data = lab.sweep({"minor_radius": WIDTHS}, ticks=2000, record_every=CHECK_EVERY, reporters=reporters, **CELL).series
    data = _with_shape(data[data["tick"].isin(TIMES)])
    turns = _turning(lab)

    figure, (by_aspect, stopped, by_chi, turning) = panels(2, 2, width=5, height=3.6)
    for axes, statistic, title in (
        (by_aspect, CF, "All runs to the end"),
        (stopped, "stopped_cf", "Stopped on turning downhill"),
    ):
        curves(axes, data, "aspect", statistic, "tick", "{:,} cycles")
        legend(axes)
        axes.set(xlabel=label("R_l / R_s"), ylabel="CF", title=title)
        log_ticks(axes, [0.3, 0.5, 1, 2, 5, 10])
        axes.axhline(0, color=GREY, linewidth=0.5)
    chi, misfit = np.geomspace(data["chi"].min(), data["chi"].max(), 200), {}
    for ticks, rows in data.groupby("tick"):
        fitted = rows.query("minor_radius <= 2")  # the formula cannot turn negative
        log_p = fit_alignment(fitted["chi"], fitted[CF])
        data.loc[rows.index, "log_p"], data.loc[rows.index, "fit"] = log_p, alignment_cf(rows["chi"], log_p)
        residual = np.sqrt(np.mean((alignment_cf(fitted["chi"], log_p) - fitted[CF]) ** 2))
        misfit[ticks] = Estimate(residual, np.sqrt(np.mean(fitted[f"{CF}_sem"] ** 2) / len(fitted)))
        colour = curve(by_chi, rows, "chi", linestyle="", label=f"{ticks:,} cycles, ln p = {log_p:.3f}")
        by_chi.plot(chi, alignment_cf(chi, log_p), color=colour, linewidth=1)
    by_chi.plot(chi, naive_cf(chi), ":", color="black", label="exp(−χ²/2)")
    log_ticks(by_chi, [0.03, 0.06, 0.1, 0.2, 0.4, 0.8])
    by_chi.set(xlabel="opening angle χ (rad)", ylabel="CF", title="Lines: the alignment formula, fitted")
    legend(by_chi)
    curve(turning, turns, "chi", "turn")
    mark_paper(turning, 0.06, 0, "paper's threshold")
    turning.axhline(0, color=GREY, linewidth=0.5)
    turning.set(xlabel="opening angle χ (rad)", ylabel="turn uphill (rad/cycle)", title=f"From a heading of {TILT} rad")
    legend(turning)

    def final(width: float) -> Estimate:
        return pick(data, tick=2000, minor_radius=width)

    threshold, away = (
        crossing(turns["chi"], turns["turn"], turns["turn_sem"], Estimate(0, 0)),
        pick(turns, "turn", minor_radius=2.2),
    )
    claims = [
        positive("Longer cells have higher CF: R_s = 0.25 against 1", minus(final(0.25), final(1.0))),
        positive(
            "CF rises with time as cells align: 2,000 against 50 cycles",
            minus(final(0.5), pick(data, tick=50, minor_radius=0.5)),
        ),
        equals("Least χ at which cells align (rad)", 0.06, threshold, 0, rounding=0.005),
        positive("Cells with R_s > 2 R_l turn downhill: rad/cycle at R_s = 2.2", Estimate(-away.value, away.error)),
        positive("Their CF turns negative: −CF at R_s = 3", minus(Estimate(0, 0), final(3.0))),
        small(
            "The alignment formula fits at long times: RMS residual for R_s ≤ 2",
            misfit[2000],
            why="The formula falls gently as χ shrinks, while CF stays high and then drops at the threshold.",
            note=f"At 500 cycles the residual is {misfit[500].value:.3f}.",
        ),
    ]
    caption = "δ = −0.9, σ₊ = 0.1 and σ₋ = 0.01; χ = arctan(R_l/R_s · tan σ₊). Claims are judged at 2,000 cycles."
    return Findings("Cell shape", [Exhibit("geometry", caption, figure, pd.concat([data, turns]))], claims)


def _turning(lab: Lab) -> pd.DataFrame:
    reporters = {"turn": lambda model: mean_with_error((TILT - model.headings) / max(model.tick, 1))}
    widths = {"minor_radius": [1.2, 1.4, 1.5, 1.6, 1.7, 1.8, 2.0, 2.2, 2.6]}
    rows = lab.sweep(
        widths, ticks=300, reporters=reporters, n_cells=lab.cells(8000), heading=TILT, heading_sd=0, **CELL
    )
    return _with_shape(rows.results)


def _with_shape(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(aspect=1 / rows["minor_radius"], chi=opening_angle(1, rows["minor_radius"], NARROW["front_sd"]))


if __name__ == "__main__":
    run_alone(__file__)
