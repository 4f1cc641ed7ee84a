"""Code that is older than a parameter may have an attribute of that name."""

from itertools import product

import numpy as np
import pytest

from mesa_cells import Cell, CellModel, InputError, Notice
from mesa_cells.parameters import NEWER_NAMES, TRAITS, Parameters
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
NEWER_TRAITS = sorted(NEWER_NAMES.intersection(TRAITS))
VALUES = [0.7, -3, "fast", {2: 5.0}, [], [{"tick": 2, "gradient": -1}]]


def ends(model):
    model.run(5)
    return model.positions


def owners(base, name, value):
    """Every way in which a subclass can have an attribute."""

    def early(self, *arguments, **options):
        setattr(self, name, value)
        base.__init__(self, *arguments, **options)

    def late(self, *arguments, **options):
        base.__init__(self, *arguments, **options)
        if not hasattr(self, name):
            setattr(self, name, value)

    bodies = [{"__init__": early}, {"__init__": late}, {"__init__": late, "__slots__": (name,)}]
    return [type("Own", (base,), body) for body in (*bodies, {name: value}, {name: property(lambda self: value)})]


LIKELY = ["schedule", "secretion", "sensitivity", "kinds", "kind"]


@pytest.mark.parametrize(
    ("name", "value"), [*product(LIKELY, VALUES), *product(sorted(NEWER_NAMES - {*LIKELY}), VALUES[:1])], ids=str
)
def test_a_subclass_keeps_its_attribute_and_switches_nothing_on(tmp_path, name, value):
    plain = ends(CellModel(3, seed=1))
    cases = [(kind, {}) for kind in owners(CellModel, name, value)]
    for kind, code in cases + [(CellModel, {"cell_class": kind}) for kind in owners(Cell, name, value)]:
        model = kind(3, seed=1, **code)
        model.save(tmp_path / "model.npz", overwrite=True)
        for each in (model, kind.load(tmp_path / "model.npz", **code)):
            np.testing.assert_array_equal(ends(each), plain)
            assert getattr(each.agents[0] if code else each, name) == value
            assert each.engine == "compiled"


@pytest.mark.parametrize("name", NEWER_TRAITS)
def test_plain_classes_set_the_parameter(name):
    model = CellModel(3, seed=1, boundary="walls")
    setattr(model, name, 0.5)
    setattr(model.agents[1], name, 0.25)
    assert getattr(model.parameters, name) == 0.5
    assert model.space.table[name].tolist() == [0.5, 0.25, 0.5]
    with pytest.raises(InputError, match=name):
        setattr(model, name, -1e10)


def test_a_subclass_sets_the_parameter_by_name_and_is_told_so(tmp_path):
    class Mine(CellModel):
        pass

    model = Mine(3, seed=1, repolarization=0)
    model.update(arm_variation=0.2)
    model.agents[0].update(arm_fluctuation=0.3)
    model.save(tmp_path / "model.npz")
    model = Mine.load(tmp_path / "model.npz")
    assert (model.repolarization, model.arm_variation, model.agents[0].arm_fluctuation) == (0, 0.2, 0.3)
    with pytest.raises(AttributeError, match=r"model\.parameters\.fluctuation_time"):
        _ = model.fluctuation_time
    with pytest.warns(Notice, match=r"update\(repolarization="):
        model.repolarization = 0.5
    assert model.parameters.repolarization == 0
    with pytest.warns(Notice, match="stays an attribute of your own"):
        type("Own", (Cell,), {"repolarization": 0.5})


@pytest.mark.filterwarnings("error")
def test_what_could_not_be_the_parameter_gets_no_remark():
    class Mine(CellModel):
        def __init__(self):
            super().__init__(3, reporters={"repolarization": lambda model: 1})
            self.repolarization, self.arm_variations = "slow", 2

    with gathering() as notices:
        assert Mine().datacollector.model_vars["repolarization"] == [1]
    assert not notices


@pytest.mark.parametrize("name", sorted(name for name in NEWER_NAMES if Parameters.about()[name].limits))
@pytest.mark.parametrize("how", ["at once", "after the default", "back to the default", "in the class"])
def test_a_subclass_is_told_whenever_a_value_sets_nothing(name, how):
    default, value = Parameters.model_fields[name].default, 20 if name == "box_height" else 0.7
    given = {name: value} if how == "back to the default" else {}
    with gathering() as notices:
        model = type("Own", (CellModel,), {name: value} if how == "in the class" else {})(1, boundary="walls", **given)
        for each in {"at once": [value], "after the default": [default, value], "in the class": []}.get(how, [default]):
            setattr(model, name, each)
    assert any(f"Own.{name} stays an attribute of your own" in text for text in notices)


def test_assigning_an_attractant_that_does_not_exist_is_noticed():
    with pytest.warns(Notice, match="no attractant yet"):
        CellModel(1, boundary="walls").attractant = np.ones((100, 100))
