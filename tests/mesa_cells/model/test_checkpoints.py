import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import Cell, CellModel, InputError, Notice

CROWD = {"boundary": "periodic", "box_size": 30, "placement": "random", "stiffening": 5, "repulsion": 0.5}


def assert_same(first, second):
    np.testing.assert_array_equal(first.positions, second.positions)
    np.testing.assert_array_equal(first.space.table, second.space.table)
    assert (first.parameters, first.steps, first.rng.random(), first.random.random()) == (
        second.parameters, second.steps, second.rng.random(), second.random.random(),
    )  # fmt: skip
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        frames = [getattr(model.datacollector, table)() for model in (first, second)]
        pd.testing.assert_frame_equal(*frames, check_exact=True)


@pytest.mark.parametrize(
    "parameters", [{}, CROWD, CROWD | {"engine": "agents"}, {"start_headings": [0.5] * 20}], ids=str
)
def test_a_loaded_model_goes_on_bit_for_bit(tmp_path, parameters):
    model = CellModel(20, record_cells=True, **parameters)
    model.run(7, collect_every=3)
    model.agents[3].remove()
    model.add_cell(n_arms=3).label = {"born": (7, np.arange(2.0).tolist())}
    model.agents[-2].remove()
    model.update(gradient=0.2)
    model.rng.random()
    model.save(tmp_path / "saved")
    loaded = CellModel.load(tmp_path / "saved")
    for each in (model, loaded):
        each.add_cell()
        each.run(9)
    assert_same(model, loaded)
    assert loaded.agents[-2].label == {"born": (7, [0.0, 1.0])}


class Tiring(Cell):
    def __init__(self, model):
        super().__init__(model)
        self.arm_length, self.energy = 0.7, model.rng.random()

    def step(self):
        self.energy *= 0.9
        self.arm_length = self.energy


def slope(x, y):
    return 50 + x


def test_code_must_be_given_again(tmp_path):
    code = {"cell_class": Tiring, "substrate": slope}
    model = CellModel(3, record_cells=True, **code)
    model.run(3)
    model.save(tmp_path / "saved")
    for name in code:
        with pytest.raises(InputError, match="Give the same to load"):
            CellModel.load(tmp_path / "saved", **{name: code[name]})
    loaded = CellModel.load(tmp_path / "saved", **code)
    model.run(3)
    loaded.run(3)
    assert_same(model, loaded)


def test_saving_loses_nothing_in_silence(tmp_path):
    model = CellModel(2)
    model.save(tmp_path / "saved")
    with pytest.raises(InputError, match="exists"):
        model.save(tmp_path / "saved")
    model.agents[0].friend = model.agents[1]
    with pytest.raises(InputError, match="Cannot save 'friend'"):
        model.save(tmp_path / "saved", overwrite=True)
    assert len(CellModel.load(tmp_path / "saved").agents) == 2


def test_damaged_and_foreign_files(tmp_path):
    path = tmp_path / "saved.npz"
    model = CellModel(200)
    model.run(1)
    model.save(path)
    whole, arrays = path.read_bytes(), dict(np.load(path))
    flipped = whole[:1000] + bytes([whole[1000] ^ 1]) + whole[1001:]
    np.savez(path, header=np.array([object()]))
    for content in (b"", b"hello", whole[:-1], whole[: len(whole) // 2], flipped, path.read_bytes()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cut off, damaged, or not a model"):
            CellModel.load(path)
    header = json.loads(arrays["header"].tobytes()) | {"format": 99}
    np.savez(path, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(InputError, match="Upgrade"):
        CellModel.load(path)


def test_a_resumed_command_writes_what_an_unbroken_one_does(cli, refused):
    line = "run --n-cells 30 --seed 1 --record-every 4 --stiffening 5 --repulsion 0.5 --placement disc --json"
    assert cli(f"{line} --ticks 40 --out whole").status == cli(f"{line} --ticks 17 --save state").status == 0
    assert "keeps its parameters" in refused("run --resume state --gradient 2")
    assert "already at tick 17" in refused("run --resume state --ticks 5")
    assert cli("run --resume state --ticks 40 --out parts").status == 0
    for name in ("summary.json", "tracks.csv", "moments.csv", "run.toml"):
        assert Path("parts", name).read_text() == Path("whole", name).read_text()


def test_a_subclass_with_its_own_constructor(tmp_path):
    class Fading(CellModel):
        def __init__(self, rate):
            self.rate = rate
            super().__init__(4, substrate="ramp", record_cells=True)

        def step(self):
            self.gradient *= self.rate
            super().step()

    model = Fading(0.9)
    model.run(3)
    model.save(tmp_path / "saved")
    loaded = Fading.load(tmp_path / "saved")
    model.run(3)
    loaded.run(3)
    assert_same(model, loaded)
    with pytest.raises(InputError, match="Change n_arms afterwards"):
        Fading.load(tmp_path / "saved", n_arms=3)


def saved_and_loaded(model, folder, **code):
    model.save(folder / "saved", overwrite=True)
    return type(model).load(folder / "saved", **code)


def test_what_was_shared_stays_shared(tmp_path):
    model = CellModel(2)
    model.food, model.log = np.arange(6.0).reshape(2, 3), {"all": []}
    for row, cell in enumerate(model.agents):
        cell.food, cell.share, cell.log = model.food, model.food[row, ::-1], model.log["all"]
    model.scale = np.float32(0.1)
    loaded = saved_and_loaded(model, tmp_path)
    first, second = loaded.agents
    second.share[0] = 50
    first.log.append(1)
    assert first.food is loaded.food
    assert (loaded.food.tolist(), loaded.log) == ([[0, 1, 2], [3, 4, 50]], {"all": [1]})
    assert type(loaded.scale) is np.float32
    model.view = model.space.agent_positions[0]
    with pytest.raises(InputError, match="Cannot save 'view'"):
        saved_and_loaded(model, tmp_path)


def test_loading_runs_no_constructor_of_a_cell(tmp_path):
    class Marked(Cell):
        __slots__ = ("age",)

        def __init__(self, model):
            super().__init__(model)
            self.fresh, self.age = True, 0

    model = CellModel(2, cell_class=Marked)
    del model.agents[0].fresh
    model.agents[1].age = 7
    loaded = saved_and_loaded(model, tmp_path, cell_class=Marked)
    assert [(hasattr(cell, "fresh"), cell.age) for cell in loaded.agents] == [(False, 0), (True, 7)]


def test_another_function_as_the_substrate_is_noticed(tmp_path):
    def slope(rise):
        return lambda x, y: 2 + np.tanh(rise * x)

    model = CellModel(2, substrate=slope(1))
    with warnings.catch_warnings():
        warnings.simplefilter("error", Notice)
        saved_and_loaded(model, tmp_path, substrate=slope(1))
    with pytest.raises(InputError, match="other values"):
        saved_and_loaded(model, tmp_path, substrate=lambda x, y: 2)
    with pytest.warns(Notice, match="other values"):
        saved_and_loaded(model, tmp_path, substrate=slope(-1))


def test_saving_does_not_call_a_function_that_has_a_state(tmp_path):
    rng = np.random.default_rng(0)
    model, before = CellModel(2, substrate=lambda x, y: rng.random()), rng.bit_generator.state
    with pytest.warns(Notice, match="code is not"):
        saved_and_loaded(model, tmp_path, substrate=lambda x, y: 2 * rng.random())
    assert rng.bit_generator.state == before
