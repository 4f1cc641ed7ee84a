"""Can a few cells gather the rest?

Here six large cells secrete an attractant, which they cannot sense. The others climb towards them.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

dish: dict = {"substrate": "uniform", "boundary": "periodic", "box_size": 80, "placement": "random", "heading_sd": 10}
leaders: dict = {
    "name": "leader",
    "n_cells": 6,
    "secretion": 100,
    "sensitivity": 0,
    "major_radius": 2,
    "minor_radius": 1,
}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
for ax, sensitivity in zip(axes, [0, 5], strict=True):
    kinds = [leaders, {"name": "follower", "n_cells": 150, "sensitivity": sensitivity}]
    model = CellModel(**dish, kinds=kinds, attractant_decay=0.05, repolarization=0.5, repulsion=0.5, seed=1)
    model.run(400)
    model.plot(ax, units="lab")
    ax.set_title(f"sensitivity = {sensitivity}\nshare in clusters: {model.summary()['clustered_fraction']:.2f}")
plt.show()
