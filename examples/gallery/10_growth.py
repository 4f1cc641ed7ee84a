"""What stops a culture from growing?

Here more cells are born than die. With a limit, crowded cells divide more slowly, and growth levels off.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

dish: dict = {"substrate": "uniform", "boundary": "periodic", "box_size": 50, "placement": "random", "heading_sd": 10}

figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained", sharey=True)
for ax, limit in zip(axes, [None, 0.2], strict=True):
    life: dict = {"division": {"time": "20 h", "limit": limit}, "death": {"time": "100 h"}}
    model = CellModel(50, **dish, **life, repolarization=0.5, seed=1)
    model.run("130 h", collect_every="2 h")
    table = model.datacollector.get_model_vars_dataframe()
    ax.plot(table["tick"] / 6, table["cell_count"])  # an hour has six cycles
    ax.set(xlabel="time (h)", ylabel="cells", yscale="log")
    ax.set_title(f"limit = {limit}\ncells at the end: {len(model.agents)}")
plt.show()
