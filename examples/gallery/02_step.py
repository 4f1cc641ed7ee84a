"""What does a cell do at a step in stiffness?

The arms on the stiff side pull harder. So a cell bends into a stiff substrate, and turns away from a soft one.
The paths follow the rear of each cell, and so bend before they reach the step.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

start: dict = {"start_positions": [(-4, y) for y in range(0, 20, 2)], "heading": "55 deg", "heading_sd": 0}

figure, axes = plt.subplots(1, 2, figsize=(8, 5), layout="constrained")
for ax, ratio in zip(axes, [20, 0.05], strict=True):
    model = CellModel(10, substrate="step", step_ratio=ratio, n_arms=30, seed=1, **start)
    for _, track in model.record(50).table.groupby("track"):
        ax.plot(track["x"], track["y"], color="tab:blue")
    ax.axvspan(0, 12 if ratio > 1 else -12, color="tan", alpha=0.5, label="stiff")
    ax.set(aspect="equal", xlim=(-12, 12), xlabel="x (R_l)", ylabel="y (R_l)")
    ax.legend(loc="lower left")
    ax.set_title(f"step_ratio = {ratio}\nshare that has crossed: {(model.positions[:, 0] > 0).mean():.2f}")
plt.show()
