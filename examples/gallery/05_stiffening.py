"""Can cells gather with no chemical at all?

Yes, if each stiffens the substrate around it, since others are drawn to stiff places. `repulsion` keeps bodies apart.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

dish: dict = {"substrate": "uniform", "boundary": "periodic", "box_size": 70, "placement": "random", "heading_sd": 10}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
for ax, stiffening in zip(axes, [0, 30], strict=True):
    model = CellModel(200, **dish, repolarization=0.5, repulsion=0.5, stiffening=stiffening, seed=1)
    model.run(1000)
    model.plot(ax, units="lab")
    ax.set_title(f"stiffening = {stiffening}\nshare in clusters: {model.summary()['clustered_fraction']:.2f}")
plt.show()
