"""CF against the spreads of the arms' places and angles (the paper's paragraph on robustness)."""

import numpy as np
import pandas as pd

from batch_runs.kit.claims import minus, positive, small
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells.plots.style import legend, log_ticks, panels

SPREADS = [0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]  # in units of π


def study(lab: Lab) -> Findings:
    by_place = [lab.sweep({"front_sd": [share * np.pi]}, rear_sd=share * np.pi / 10).results for share in SPREADS]
    by_angle = lab.sweep({"arm_angle_sd": np.pi * np.array(SPREADS)}).results
    tables = {"σ₊": pd.concat(by_place).assign(spread=SPREADS), "σ_γ": by_angle.assign(spread=SPREADS)}
    data = pd.concat(rows.assign(varied=name) for name, rows in tables.items())

    figure, (axes,) = panels(1, width=6, height=3.8)
    axes.axvspan(0.01, 0.2, color="#eeeeee", label="flat in the paper")
    curves(axes, data, "spread", CF, "varied", "{}")
    legend(axes)
    log_ticks(axes, [0.01, 0.02, 0.05, 0.1, 0.2, 0.5])
    axes.set(xlabel="spread (π rad)", ylabel="CF")

    why = "Arms so close together feel almost no contrast, so cells are still turning after 500 cycles."
    claims = []
    for name, rows in tables.items():
        flat = sorted(pick(rows, spread=spread) for spread in SPREADS if spread <= 0.2)
        fall = minus(pick(rows, spread=0.2), pick(rows, spread=0.5))
        claims += [
            small(
                f"CF is nearly constant for {name} from 0.01π to 0.2π: its range",
                minus(flat[-1], flat[0]),
                why=why * (name == "σ₊"),
            ),
            positive(f"CF falls for broader {name}: 0.2π against 0.5π", fall),
        ]
    caption = "CF after 500 cycles. σ₋ is kept at a tenth of σ₊."
    return Findings("Spread of the arms", [Exhibit("spreads", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
