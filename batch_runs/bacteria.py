"""CF against the gradient's strength, beside swim-tumble bacteria (figure 7)."""

import mesa
import numpy as np
import pandas as pd

from batch_runs.kit.claims import crossing, equals, minus, paper_error, positive, small
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curves, mark_paper, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells.arms import unit_vector
from mesa_cells.plots.style import label, panels
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.motion import Estimate, chemotactic_factor, flatten
from mesa_cells.support.arrays import Floats

GRADIENTS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]
# The paper gives no constants. These are about the best for the bacteria at c₀ = 1.
BASAL, RESPONSE = 0.5, 0.003


def keep_going(change: Floats, basal: float = BASAL, response: float = RESPONSE) -> Floats:
    """The chance of not tumbling after a run along which c changed by `change` (supplement, section II)."""
    loss, gain = np.minimum(change, 0), np.maximum(change, 0)
    downhill = basal / (1 - loss * (1 - basal) ** 2 / (response * basal))
    uphill = 1 / (1 + response * (1 - basal) / (gain + basal * (response - gain)))
    return np.where(change <= 0, downhill, uphill)


class SwimTumble(mesa.Model):
    """Bacteria that run for a length of N(0.5, 0.05), then keep their direction or pick any other."""

    def __init__(self, count: int, gradient: float, rng: int) -> None:
        super().__init__(rng=rng)
        self.gradient, self.heading = gradient, self.rng.uniform(0, 2 * np.pi, count)
        self.position, self.path = np.zeros((count, 2)), np.zeros(count)
        self.datacollector = mesa.DataCollector(
            {CF: lambda model: chemotactic_factor(model.position[:, 0], model.path)}
        )

    def step(self) -> None:
        length = self.rng.normal(0.5, 0.05, len(self.path))
        run = length[:, None] * unit_vector(self.heading)
        self.position += run
        self.path += length
        tumbles = self.rng.random(len(length)) > keep_going(self.gradient * run[:, 0])
        self.heading[tumbles] = self.rng.uniform(0, 2 * np.pi, tumbles.sum())
        self.datacollector.collect(self)


def study(lab: Lab) -> Findings:
    cells, rows = lab.sweep({"gradient": GRADIENTS}).results, []
    for gradient in GRADIENTS:
        model = SwimTumble(lab.cells(1000), gradient, derive_seed(lab.seed, gradient))
        for _ in range(500):
            model.step()
        rows.append({"gradient": gradient, **flatten({CF: model.datacollector.model_vars[CF][-1]})})
    bacteria = pd.DataFrame(rows)
    data = pd.concat([cells.assign(kind="crawling cells"), bacteria.assign(kind="swim-tumble bacteria")])

    figure, (axes,) = panels(1, width=6, height=3.8)
    mark_paper(axes, 100, 0.95, "paper's plateau")
    curves(axes, data, "gradient", CF, "kind", "{}")
    axes.set(xscale="log", xlabel=label("gradient c₀", "1/R_l"), ylabel="CF", ylim=(0, 1))

    def near_best(table: pd.DataFrame) -> Estimate:
        best = pick(table.nlargest(1, CF))
        return crossing(np.log10(GRADIENTS), table[CF], table[f"{CF}_sem"], Estimate(0.9 * best.value, best.error))

    def at(gradient: float) -> Estimate:
        return pick(cells, gradient=gradient)

    lead = min(minus(at(gradient), pick(bacteria, gradient=gradient)) for gradient in GRADIENTS)
    why = "The paper gives no constants for its bacteria, and their k shifts the curve along c₀ at will."
    claims = [
        positive("CF rises strongly at small gradients: c₀ = 0.1 against 0.01", minus(at(0.1), at(0.01))),
        small("CF saturates: change from c₀ = 1 to 100", minus(at(100.0), at(1.0))),
        equals(
            "CF at saturation (c₀ = 100)",
            0.95,
            at(100.0),
            paper_error(at(100.0), lab.cells()),
            rounding=0.025,
            note="“Around 95%” is read to the nearest 5%.",
        ),
        positive("Cells beat bacteria: smallest lead in CF", lead, why=why),
        positive(
            "Cells near their best CF at smaller gradients: lead in decades of c₀",
            minus(near_best(bacteria), near_best(cells)),
            why=why,
        ),
    ]
    caption = (
        f"CF after 500 cycles or runs. Bacteria have p₀ = {BASAL} and k = {RESPONSE}, and start in any direction. "
        "Cells start facing roughly uphill, which gives them a CF above 0 even in the weakest gradient."
    )
    return Findings("Gradient strength, beside bacteria", [Exhibit("bacteria", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
