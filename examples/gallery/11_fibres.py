"""Can cells lay paths for each other?

Cells turn the fibres under them, which are drawn as short lines. If they also follow fibres, aligned domains form.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

dish: dict = {"substrate": "uniform", "boundary": "periodic", "box_size": 50, "placement": "random", "heading_sd": 10}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained")
for ax, guidance in zip(axes, [0, 0.5], strict=True):
    fibres = {"guidance": guidance, "remodelling": 0.013}
    model = CellModel(230, **dish, fibres=fibres, repolarization=0.5, repulsion=0.5, seed=1)
    model.run(4000)
    model.plot(ax, units="lab")
    ax.set_title(f"guidance = {guidance}\norder of the fibres: {model.summary()['mean_fibre_order']:.2f}")
plt.show()
