"""The statistics of each step, against their statement in NumPy."""

import numpy as np
import pytest

from mesa_cells import Cell, CellModel
from mesa_cells.model.collection import progress_of, summarise
from mesa_cells.statistics.motion import motion_summary

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


@pytest.mark.parametrize("more", [{"axis_angle": 0.7}, {"substrate": "spot"}], ids=str)
@pytest.mark.parametrize("n_cells", [0, 1, 2, 7, 8, 9, 127, 128, 129, 500, 3001])
def test_the_kernel_gives_numpys_bits(n_cells, more):
    model = CellModel(n_cells, seed=1, **more)
    for ticks in (0, 5, 0, 2):
        model.run(ticks)
        table = model.space.table
        motion = model.displacements, progress_of(model), table["path_length"], model.tick - table["born"]
        expected = {"tick": model.tick, "cell_count": len(table), **motion_summary(*motion)}
        found = summarise(model, crowd=False)
        assert [(name, repr(value)) for name, value in found.items()] == [(k, repr(v)) for k, v in expected.items()]
        model.add_cell(arm_length=0, arm_length_sd=0)


def test_reporters_may_be_added_replaced_and_dropped_between_steps():
    model = CellModel(3, reporters={"seen": lambda model: model.datacollector.model_vars["tick"][-1]})
    collector = model.datacollector
    model.step()
    collector.model_reporters["speed"] = lambda model: -1
    collector.model_reporters["extra"], collector.model_vars["extra"] = "tick", [None, None]
    del collector.model_reporters["drift"], collector.model_vars["drift"]
    model.step()
    last = collector.get_model_vars_dataframe().iloc[-1]
    assert (last["speed"], last["extra"], last["seen"], "drift" in last) == (-1, 2, 2, False)


def test_a_class_that_changes_between_steps_is_noticed():
    base = type("Base", (Cell,), {"weights": np.ones(2)})
    model = CellModel(2, cell_class=type("Mine", (base,), {}))
    model.step()
    base.weights = np.zeros(2)
    assert model.engine == "compiled"
    base.contract, before = lambda self: None, model.positions
    model.step()
    np.testing.assert_array_equal(model.positions, before)
    del base.contract
    assert model.engine == "compiled"
