"""Can cells find their way through a maze?

The maze starts full of attractant, and its right end stays full. Cells that consume it make their own gradient.
"""

from importlib.resources import files

import matplotlib.pyplot as plt

from mesa_cells import CellModel

maze = files("batch_runs") / "dishes" / "maze.toml"  # its obstacles are the picture maze.png beside it

figure, axes = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
for ax, uptake in zip(axes, [0, 10], strict=True):
    model = CellModel.from_file(str(maze), uptake=uptake)
    model.run(250)
    model.plot(ax, units="lab")
    ax.set_title(f"uptake = {uptake}\nshare in the right half: {(model.centres[:, 0] > 0).mean():.2f}")
plt.show()
