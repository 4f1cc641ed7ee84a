"""Can two kinds of cell sort themselves?

Yes, if each binds far more firmly to its own kind than to the other. Both dishes start mixed.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

dish: dict = {"substrate": "uniform", "boundary": "walls", "box_size": 40, "placement": "disc", "heading_sd": 10}
kinds = [{"name": "a", "n_cells": 80}, {"name": "b", "n_cells": 80}]

figure, axes = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained")
for ax, between in zip(axes, [10, 0.5], strict=True):
    bonds = {"strength": 10, "inhibition": 1, "between": {"a": {"b": between}}}
    model = CellModel(**dish, kinds=kinds, adhesion=bonds, repolarization=0.5, repulsion=0.5, seed=1)
    model.run(600)
    model.plot(ax, units="lab")
    ax.set_title(f"between = {between}\nshare of unlike pairs: {model.summary()['unlike_fraction']:.2f}")
plt.show()
