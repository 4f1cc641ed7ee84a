"""Override one stage: a cell whose polarity wanders, so that it forgets its heading sooner."""

from mesa_cells import Cell, CellModel


class WanderingCell(Cell):
    def polarize(self) -> None:
        self.heading += self.rng.normal(0, 0.2)


for kind in (Cell, WanderingCell):
    model = CellModel(30, cell_class=kind, seed=1)
    model.run(100)
    print(f"{kind.__name__} on the {model.engine} engine: CF {model.summary()['chemotactic_factor']:.2f}")
