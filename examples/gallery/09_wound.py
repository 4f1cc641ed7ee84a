"""Does contact inhibition help to close a wound?

Yes. An inhibited arm has little grip on another cell, so the arms that reach the open floor lead the way.
"""

import matplotlib.pyplot as plt

from mesa_cells import CellModel

sheet: dict = {"substrate": "uniform", "boundary": "periodic", "box_size": 80, "box_height": 50, "placement": "packed"}
cells: dict = {"heading_sd": 10, "anchor_offset": 0, "repolarization": 0.5, "repulsion": 0.5, "arm_length": 0.2}

figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for ax, inhibition in zip(axes, [0, 0.9], strict=True):
    model = CellModel(1500, **sheet, **cells, adhesion={"inhibition": inhibition}, wound={"width": 40}, seed=1)
    model.run("24 h")
    model.plot(ax, units="lab")
    ax.set_title(f"inhibition = {inhibition}\nshare of open floor: {model.summary()['open_fraction']:.2f}")
plt.show()
