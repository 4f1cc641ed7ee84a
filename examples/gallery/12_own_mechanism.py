"""Can cells reach a stiff spot against a flow?

This needs a mechanism of your own, which takes three lines. A strong enough flow carries cells off, towards the left.
"""

import matplotlib.pyplot as plt
import numpy as np

from mesa_cells import CellModel, Cells, Mechanism


class Flow(Mechanism):
    def push(self, cells: Cells) -> np.ndarray:
        return np.tile([-0.4, 0], (len(cells), 1))


dish: dict = {"substrate": "spot", "pattern_x": 10, "boundary": "walls", "box_size": 60, "placement": "random"}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
for ax, (name, mechanisms) in zip(axes, {"no flow": [], "flow": [Flow()]}.items(), strict=True):
    model = CellModel(100, **dish, mechanisms=mechanisms, heading_sd=10, repolarization=0.3, repulsion=0.5, seed=1)
    model.run(300)
    model.plot(ax, units="lab")
    near = np.hypot(*(model.centres - [10, 0]).T) < 15
    ax.set_title(f"{name}\nshare near the spot: {near.mean():.2f}")
plt.show()
