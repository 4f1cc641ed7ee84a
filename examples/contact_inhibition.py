"""An interaction of your own: arms that land on another cell find no hold."""

import numpy as np

from mesa_cells import Cell, CellModel
from mesa_cells.arms import rotate


class ShyCell(Cell):
    def adhere(self) -> None:
        super().adhere()
        # No cell moves before all have adhered, so all see the same neighbours.
        tips = self.position + rotate(self.arms.tip, self.heading)
        for other in self.get_neighbors_in_radius(5)[0]:
            offsets = rotate(self.space.box.wrap(tips - other.centre), -other.heading)
            on_body = np.hypot(*(offsets / [other.major_radius, other.minor_radius]).T) < 1
            self.arms.stiffness[on_body] = 0


for kind in (Cell, ShyCell):
    model = CellModel(
        40, cell_class=kind, seed=1, substrate="uniform", heading_sd=10,
        boundary="periodic", box_size=25, placement="random", repulsion=0.5,
    )  # fmt: skip
    model.run(100)
    print(f"{kind.__name__}: speed {model.summary()['speed']:.3f}")
