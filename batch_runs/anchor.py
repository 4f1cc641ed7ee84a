"""CF against the anchor's position (figure 5)."""

from batch_runs.kit.claims import crossing, minus, positive, small
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curve, pick
from batch_runs.kit.reproduce import run_alone
from batch_runs.kit.stopping import CHECK_EVERY, stopped_cf
from mesa_cells.plots.style import GREY, label, panels
from mesa_cells.statistics.motion import Estimate

OFFSETS = [-1, -0.75, -0.5, -0.25, 0, 0.2, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9, 1]


def study(lab: Lab) -> Findings:
    data = lab.sweep({"anchor_offset": OFFSETS}, record_every=CHECK_EVERY, reporters={"stopped_cf": stopped_cf}).results
    figure, (axes,) = panels(1, width=6, height=3.8)
    curve(axes, data, "anchor_offset", label="all runs to the end")
    curve(axes, data, "anchor_offset", "stopped_cf", label="stopped on turning downhill")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel=label("anchor position δ", "R_l from the centre"), ylabel="CF")
    axes.legend()

    rear, forward = pick(data, anchor_offset=-1.0), pick(data, anchor_offset=0.8)
    zero, shoulder = (
        crossing(OFFSETS, data[CF], data[f"{CF}_sem"], level)
        for level in (Estimate(0, 0), Estimate(0.9 * rear.value, rear.error))
    )
    stopped = pick(data, "stopped_cf", anchor_offset=0.8)
    why = (
        f"Such cells turn round and crawl downhill. With runs stopped on turning, CF there is {stopped.value:.2f}. "
        "The paper's figure may show only the drop."
    )
    claims = [
        positive("A forward anchor spoils CF: δ = −1 against 0.8", minus(rear, forward)),
        small("The drop is sharp: range of δ from 90% of full CF to 0", minus(zero, shoulder), 0.25),
        small("CF is zero beyond the drop: CF at δ = 0.8", forward, why=why),
    ]
    return Findings("Anchor position", [Exhibit("anchor", "CF after 500 cycles.", figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
