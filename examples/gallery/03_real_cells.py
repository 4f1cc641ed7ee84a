"""How do real cells differ from the paper's?

They turn often, stop and go, and differ in speed. With those traits, paths wind as they do in a film.
"""

import matplotlib.pyplot as plt
import numpy as np

from mesa_cells import CellModel, read_tracks

real: dict = {"repolarization": 0.9, "front_weight": 0.75, "arm_variation": 0.3, "arm_fluctuation": 0.4}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained", sharex=True, sharey=True)
for ax, (name, traits) in zip(axes, {"the paper's cells": {}, "more like real ones": real}.items(), strict=True):
    model = CellModel(30, substrate="uniform", heading_sd=10, anchor_offset=0, seed=1, **traits)
    read_tracks(model.record("16 h", units="lab")).plot(ax)
    directness = np.hypot(*model.displacements.T) / model.path_lengths
    ax.set_title(f"{name}\ndirectness: {directness.mean():.2f}")
plt.show()
