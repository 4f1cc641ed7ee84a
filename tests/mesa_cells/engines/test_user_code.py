"""The compiled engine runs only what it understands."""

import subprocess
import sys

import numpy as np
import pytest

import mesa_cells.cell
from mesa_cells import Cell, CellModel, InputError, Substrate
from mesa_cells.substrates.paper import Gradient, Ramp, Step, Uniform

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def after(ticks, kind=CellModel, n_cells=4, **parameters):
    model = kind(n_cells, seed=1, **parameters)
    model.run(ticks)
    return model


class Reversing(CellModel):
    @property
    def gradient(self):
        return 1 if self.tick < 5 else -3


class Swapping(CellModel):
    @property
    def substrate(self):
        return Gradient(1, 1 if self.tick < 5 else -3)


class Changing(Gradient):
    model = None
    numbers = property(lambda self: np.array([1, -3.0 if self.model and self.model.tick >= 5 else 1]), lambda *_: None)


def test_properties_are_read_in_every_cycle():
    expected = after(5)
    expected.update(gradient=-3)
    expected.run(15)
    changing = CellModel(4, seed=1, substrate=Changing(1, 1))
    changing.substrate.model = changing
    changing.run(20)
    for model in (after(20, Reversing), after(20, Swapping), changing):
        np.testing.assert_allclose(model.positions, expected.positions, atol=1e-4)


def test_a_property_that_would_compound_is_refused():
    class Fading(CellModel):
        gradient = property(lambda self: 0.9 * self.parameters.gradient)

    with pytest.raises(InputError, match="new value each time"):
        after(2, Fading)


def test_a_models_own_place_cell_is_honoured():
    class Fenced(CellModel):
        def place_cell(self, row, value):
            super().place_cell(row, np.minimum(value, 2))

    assert after(30, Fenced).positions.max() == pytest.approx(2)
    with pytest.raises(InputError, match=r"would ignore Fenced\.place_cell"):
        Fenced(1, engine="compiled")


@pytest.mark.parametrize(
    ("base", "name"),
    [
        *((Cell, name) for name in ("state", "_row", "__setattr__", "__getattribute__")),
        *((CellModel, name) for name in ("_sense", "centres", "seed", "stiffening", "__getattribute__")),
    ],
)
def test_any_name_of_ours_counts_as_an_override(base, name):
    old = getattr(base, name)
    kind = type("Mine", (base,), {name: property(old.fget) if isinstance(old, property) else lambda *all: old(*all)})
    assert (CellModel(1, cell_class=kind) if base is Cell else kind(1)).engine == "agents"


def test_patches_on_modules_instances_and_classes_count(monkeypatch):
    model = CellModel(2)
    for owner, name in [
        (mesa_cells.cell, "rotate"),
        (model, "place_cell"),
        (model.substrate, "sense"),
        (Substrate, "__call__"),
    ]:
        with monkeypatch.context() as patch:
            patch.setitem(vars(owner), name, len) if owner in (model, model.substrate) else patch.setattr(
                owner, name, len
            )
            assert model.engine == "agents"
        assert model.engine == "compiled"


def test_a_patch_made_before_the_model_is_imported_counts():
    code = "import mesa_cells as m; m.Cell.contract = lambda self: None; print(m.CellModel(1).engine)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "agents\n"


def test_what_plays_no_part_in_a_cycle_stays_compiled():
    class Mine(CellModel):
        rate = 3

        def step(self):
            super().step()

        def summary(self):
            return {}

        def divide(self):
            pass

    assert Mine(1, engine="compiled").engine == "compiled"


@pytest.mark.parametrize(
    ("made", "named"),
    [(Uniform(5), {"substrate": "uniform"}), (Step(5, 10), {"substrate": "step"}), (Gradient(5, 1), {})],
)
def test_a_substrate_object_brings_its_baseline(made, named):
    expected = after(20, baseline=5, elongation_max=0.5, **named)
    later = CellModel(4, seed=1, elongation_max=0.5)
    later.substrate = made
    later.run(20)
    for model in (after(20, substrate=made, elongation_max=0.5), later):
        np.testing.assert_array_equal(model.positions, expected.positions)


@pytest.mark.parametrize("baseline", [1e-3, 1, 1e4, 1e8, 1e12])
@pytest.mark.parametrize("more", [{}, {"substrate": "ramp"}, {"substrate": "uniform", "stiffening": 2}], ids=str)
def test_regulation_is_right_at_any_baseline(baseline, more):
    agents, compiled = (
        after(5, baseline=baseline, elongation_max=0.5, start_x=3, engine=engine, **more)
        for engine in ("agents", "compiled")
    )
    np.testing.assert_allclose(compiled.positions, agents.positions, atol=1e-3)


def test_numbers_cut_short_later_are_an_error():
    model = CellModel(1, substrate=Ramp(1, 1))
    model.substrate.numbers = np.ones(1)
    with pytest.raises(InputError, match="past the end"):
        model.run(1)


def test_a_models_own_stiffness_at_finds_the_field_on_the_cycle():
    class Restated(CellModel):
        def stiffness_at(self, cell, offsets):
            return 1 + self.cycle.stiffening.at(cell.position + offsets, self.space.row_of(cell))

    values = {"substrate": "uniform", "placement": "disc", "stiffening": 5, "seed": 1}
    own, plain = Restated(9, **values), CellModel(9, **values)
    own.run(3)
    plain.run(3)
    np.testing.assert_allclose(own.positions, plain.positions, atol=2e-4)
