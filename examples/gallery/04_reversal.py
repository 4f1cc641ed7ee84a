"""How soon do cells turn round when the gradient is reversed?

That depends on `repolarization`. The paper's cell has none, and keeps its course for hours.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel, Units

reverse = [{"tick": "20 h", "gradient": -1}]

figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained", sharey=True)
for ax, turning in zip(axes, [0, 0.5], strict=True):
    model = CellModel(200, gradient=1, schedule=reverse, repolarization=turning, seed=1)
    model.run("60 h", collect_every="1 h")
    table = Units.from_model(model).convert(model.datacollector.get_model_vars_dataframe(), as_table=True)
    x = table.set_index(table["time_min"] / 60)["mean_x"]
    x.plot(ax=ax, xlabel="time (h)", ylabel="mean x (µm)")
    ax.axvline(20, color="grey", linestyle=":")
    ax.set_title(f"repolarization = {turning}\nhours until they head back: {x.idxmax() - 20:.0f}")
plt.show()
