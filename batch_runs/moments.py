"""Moments with and without a gradient and regulation (figures 2 and S6), and diffusion from one cycle."""

from typing import Any

import numpy as np
import pandas as pd

from batch_runs.kit.claims import PAPER_RUNS, Claim, equals, minus, over, paper_error, positive, small
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curves, mark_paper, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import diffusion, predict_diffusion
from mesa_cells.plots.style import label, legend, panels
from mesa_cells.statistics.motion import Estimate, mean_with_error
from mesa_cells.support.wording import plus_minus

FIT_FROM = 5000
NO_DRIFT = 0.003  # a hundredth of the drift in a gradient
REGULATED = {"elongation_max": 0.5, "elongation_half": 1.0}
# Slopes scatter by 6% over the paper's 500 cells, so the cases that test them get more.
CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "no gradient": (4000, {"substrate": "uniform"}),
    "gradient": (4000, {"substrate": "gradient"}),
    "gradient, regulated": (500, {"substrate": "gradient", **REGULATED}),
}
INFERRED = "The reading of the model was chosen among a few by this number; nothing was fitted."


def study(lab: Lab) -> Findings:
    ticks, reporters = 20_000 if lab.quick else 81_000, {"where": lambda model: model.displacements}
    runs = {
        case: lab.record(
            ticks, 500, reporters, n_cells=max(lab.cells(cells), PAPER_RUNS), arm_angle_sd=0.7, **parameters
        )
        for case, (cells, parameters) in CASES.items()
    }
    d_x, d_y, across = (
        diffusion(runs[case]["tick"], np.stack(runs[case]["where"])[..., axis], fit_from=FIT_FROM).slope
        for case, axis in (("no gradient", 0), ("no gradient", 1), ("gradient", 1))
    )
    theory = predict_diffusion(samples=50_000 if lab.quick else 500_000, seed=lab.seed, arm_angle_sd=0.7)
    data = pd.concat(run.drop(columns="where").assign(case=case) for case, run in runs.items())

    figure, grid = panels(2, 2, width=5)
    for axes, name, text in zip(
        grid, ("mean_x", "mean_y", "mean_x2", "mean_y2"), ("⟨x⟩", "⟨y⟩", "⟨x²⟩", "⟨y²⟩"), strict=True
    ):
        curves(axes, data.query("tick > 0"), "tick", name, "case", "{}", marker="")
        axes.set(xlabel="time (cycles)", ylabel=label(text, "R_l²" if "2" in name else "R_l"))
        axes.locator_params(axis="x", nbins=5)
        axes.legend().remove()  # the lower panels get one below them
    times = np.geomspace(FIT_FROM, ticks, 5)
    for axes, slopes in ((grid[2], [43.77]), (grid[3], [43.77, 0.32])):
        mark_paper(axes, np.tile(times, len(slopes)), np.outer(slopes, times).ravel(), "paper's slope × time")
        axes.plot(
            times,
            theory.slope.value * (times - theory.persistence_time.value),
            "k--",
            linewidth=1,
            label="from one cycle",
        )
        axes.set(xscale="log", yscale="log")
        legend(axes)

    final = data.query("tick == @ticks")
    free, steered = (runs[case]["cell_count"][0] for case in ("no gradient", "gradient"))
    suppression = over(d_y, across)
    paper_suppression = suppression.value * np.hypot(
        paper_error(d_y, free) / d_y.value, paper_error(across, steered) / across.value
    )
    claims = [
        equals(
            "D_x without a gradient (R_l²/cycle)", 43.77, d_x, paper_error(d_x, free), rounding=0.005, note=INFERRED
        ),
        equals(
            "D_y without a gradient (R_l²/cycle)", 43.77, d_y, paper_error(d_y, free), rounding=0.005, note=INFERRED
        ),
        equals(
            "D_y across a gradient (R_l²/cycle)",
            0.32,
            across,
            paper_error(across, steered),
            rounding=0.005,
            note=INFERRED,
        ),
        equals("Factor by which a gradient suppresses D_y", 135, suppression, paper_suppression, rounding=2.5),
    ]

    def late_drift(case: str, axis: int) -> Estimate:
        """Cells start facing +x, which leaves an offset that is no drift."""
        late = runs[case][runs[case]["tick"] >= FIT_FROM]["where"]
        return mean_with_error((late.iloc[-1] - late.iloc[0])[:, axis] / (ticks - FIT_FROM))

    offset = plus_minus(*pick(runs["no gradient"], "mean_x", tick=FIT_FROM))
    notes = f"Cells start facing +x, which has moved ⟨x⟩ to {offset} R_l by cycle {FIT_FROM:,}.", ""
    claims += [
        *(
            small(
                f"⟨{name}⟩ vanishes without a gradient: late drift (R_l/cycle)",
                late_drift("no gradient", axis),
                NO_DRIFT,
                note=notes[axis],
            )
            for axis, name in enumerate("xy")
        ),
        positive("A gradient biases the walk: late drift (R_l/cycle)", late_drift("gradient", 0)),
        *_regulation_claims(lab, final),
    ]

    caption = (
        f"Moments at σ_γ = 0.7 over {ticks:,} cycles. The paper's D is the slope "
        "of the second moment, here fitted from "
        f"cycle {FIT_FROM:,}; the textbook diffusion coefficient is half of it."
    )
    remark = (
        "Beyond the paper: slope = ⟨u² + v²⟩/2 + ⟨u⟩⟨u cos α + v sin α⟩ / (1 − "
        "⟨cos α⟩), for a step (u, v) and a turn α. "
        f"Single cycles give ⟨u⟩ = {theory.forward_step.value:.4f}, var α = {theory.turn_variance.value:.5f} and "
        f"cov(v, α) = {theory.step_turn_covariance.value:.4f}, so a slope of "
        f"{plus_minus(*theory.slope)}. The long run gives "
        f"{plus_minus(*d_x)} along x and {plus_minus(*d_y)} along y (textbook coefficients "
        f"{d_x.value / 2:.1f} and {d_y.value / 2:.1f})."
    )
    return Findings("Moments and diffusion", [Exhibit("moments", caption, figure, data)], claims, [remark])


def _regulation_claims(lab: Lab, final: pd.DataFrame) -> list[Claim]:
    def gain(statistic: str) -> Estimate:
        return minus(pick(final, statistic, case="gradient, regulated"), pick(final, statistic, case="gradient"))

    plain, regulated = (
        pick(
            lab.record(500, 500, {}, n_cells=lab.cells(500), substrate="uniform", arm_angle_sd=0.7, **extra).tail(1),
            "speed",
        )
        for extra in ({}, REGULATED)
    )
    change, note = minus(regulated, plain), "Our rule for regulation was chosen to make this so."
    return [
        equals(
            "Regulation leaves speed without a gradient as it is: change",
            0,
            change,
            change.error,
            calibrated=True,
            note=note,
        ),
        positive("Regulation speeds motion up a gradient: gain in drift (R_l/cycle)", gain("drift")),
        small("Regulation leaves CF in a gradient as it is: change", gain(CF)),
    ]


if __name__ == "__main__":
    run_alone(__file__)
