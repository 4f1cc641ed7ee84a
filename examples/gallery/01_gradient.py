"""How does a cell find its way up a gradient?

Arms on the uphill side grip harder, and turn the cell. Without a gradient, each cell keeps the direction that it has.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel, read_tracks

figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained", sharex=True, sharey=True)
for ax, gradient in zip(axes, [0, 1], strict=True):
    model = CellModel(60, gradient=gradient, heading_sd=10, seed=1)
    read_tracks(model.record("60 h", units="lab")).plot(ax)
    ax.set_title(f"gradient = {gradient}\nCF: {model.summary()['chemotactic_factor']:.2f}")
plt.show()
