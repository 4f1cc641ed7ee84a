"""Beyond the paper: its adapting `gradient` beside a `ramp` that is fixed in the lab, as in a real gel."""

from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells.plots.style import label, panels


def study(lab: Lab) -> Findings:
    data = lab.sweep({"substrate": ["gradient", "ramp"]}, ticks=4000, record_every=20).series.query("tick > 0")
    figure, grid = panels(3)
    titles = {CF: "CF", "mean_x": label("⟨x⟩", "R_l"), "mean_y2": label("⟨y²⟩", "R_l²")}
    for axes, (statistic, title) in zip(grid, titles.items(), strict=True):
        curves(axes, data, "tick", statistic, "substrate", "{}", marker="")
        axes.set(xlabel="time (cycles)", ylabel=title)
    grid[2].set_yscale("log")
    ramp = data.query("substrate == 'ramp'")
    remark = (
        f"On the ramp, CF peaks at {ramp[CF].max():.2f} and is {ramp[CF].iloc[-1]:.2f} after 4,000 cycles, against "
        f"{pick(data, substrate='gradient', tick=4000).value:.2f} on the paper's "
        "gradient. A cell steers by the contrast "
        "among its arms, c₀/c, which fades as it climbs. Use ramp for a real gel or chamber."
    )
    caption = "Both have c₀ = 1. On gradient, each cell feels the same contrast wherever it is."
    return Findings(
        "Beyond the paper: a gradient fixed in the lab", [Exhibit("ramp", caption, figure, data)], remarks=[remark]
    )


if __name__ == "__main__":
    run_alone(__file__)
