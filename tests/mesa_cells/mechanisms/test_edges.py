"""An edge never counts as crawling, and never cuts a pattern."""

import numpy as np
import pytest

from mesa_cells import Cell, CellModel
from mesa_cells.plots.field import sample_field

ENGINES = ["agents", "compiled"]


def test_a_stage_that_sets_a_wrapped_point():
    class Drifting(Cell):
        def contract(self):
            super().contract()
            self.centre = self.centre + np.array([0.01, 0])

    plane, torus = (
        CellModel(5, seed=1, cell_class=Drifting, **box) for box in ({}, {"boundary": "periodic", "box_size": 9})
    )
    plane.run(60)
    torus.run(60)
    np.testing.assert_allclose(torus.displacements, plane.displacements, atol=1e-9)
    np.testing.assert_allclose(torus.path_lengths, plane.path_lengths, atol=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["spot", "ring", "stripes", "map"])
def test_a_pattern_goes_on_across_a_periodic_edge(name, engine, tmp_path):
    np.save(tmp_path / "map.npy", np.random.default_rng(0).uniform(1, 5, (10, 10)))

    def run(x):
        place = (
            {"map_file": tmp_path / "map.npy", "map_pixel_size": 3, "map_origin_x": x - 15}
            if name == "map"
            else {"pattern_x": x}
        )
        model = CellModel(5, seed=1, substrate=name, boundary="periodic", start_x=x + 3, engine=engine, **place)
        model.run(30)
        return (
            model.displacements,
            model.summary()["chemotactic_factor"],
            sample_field(model, (x - 20, x + 20, -9, 9), 50),
        )

    for middle, near_the_edge in zip(run(0), run(45), strict=True):
        np.testing.assert_allclose(near_the_edge, middle, atol=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("how", ["added", "moved", "turned", "grown"])
def test_an_armless_cell_put_across_a_wall_has_no_path(how, engine):
    model = CellModel(0, boundary="walls", box_size=20, arm_length=0, arm_length_sd=0, engine=engine)
    cell = model.add_cell((9.9, 0), 0) if how == "added" else model.add_cell((9, 0), np.pi / 2)
    if how != "added":
        setattr(cell, *{"moved": ("position", (0, 9.9)), "turned": ("heading", 0), "grown": ("minor_radius", 3)}[how])
    model.run(3)
    assert cell.path_length < 1e-6
    assert np.abs(cell.centre).max() <= 9 + 1e-6


def test_a_point_a_hair_inside_a_periodic_edge():
    model = CellModel(0, boundary="periodic", box_size=14)
    assert abs(model.add_cell((np.nextafter(7, 0), 0)).position[0]) == pytest.approx(7)
