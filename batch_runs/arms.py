"""CF, speed and drift against the number of arms (figure 3)."""

from batch_runs.kit.claims import minus, positive, small
from batch_runs.kit.lab import CF, NARROW, TIMES, Exhibit, Findings, Lab, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells.plots.style import label, panels
from mesa_cells.statistics.motion import Estimate

COUNTS = [1, 2, 3, 4, 5, 7, 10, 15, 20, 30]


def study(lab: Lab) -> Findings:
    data = lab.sweep({"n_arms": COUNTS}, ticks=2000, record_every=50, **NARROW).series
    data = data[data["tick"].isin(TIMES)]
    figure, grid = panels(3)
    titles = {CF: "CF", "speed": label("path length per cycle", "R_l"), "drift": label("drift per cycle", "R_l")}
    for axes, (statistic, title) in zip(grid, titles.items(), strict=True):
        curves(axes, data, "n_arms", statistic, "tick", "{:,} cycles")
        axes.set(xlabel="number of arms $N$", ylabel=title)

    def change(statistic: str, low: int, high: int) -> Estimate:
        return minus(pick(data, statistic, tick=500, n_arms=high), pick(data, statistic, tick=500, n_arms=low))

    why = "One arm moves the cell by its whole length, and more arms only average. The paper may mean drift."
    claims = [
        positive("CF rises with N: gain from 1 to 10 arms", change(CF, 1, 10)),
        small("CF saturates: change from 10 to 30 arms", change(CF, 10, 30)),
        positive(
            "Speed, as path length per cycle, rises with N: gain from 1 to 10 arms", change("speed", 1, 10), why=why
        ),
        positive("Speed, as drift up the gradient, rises with N: gain from 1 to 10 arms", change("drift", 1, 10)),
        small("Speed saturates: change in drift from 10 to 30 arms", change("drift", 10, 30), 0.025),
    ]
    caption = "σ₊ = 0.1 and σ₋ = 0.01. Claims are judged at 500 cycles."
    return Findings("Number of arms", [Exhibit("arms", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
