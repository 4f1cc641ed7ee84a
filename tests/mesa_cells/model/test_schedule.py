import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import CellModel, InputError, Notice, Sweep, run_sweep
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
SAMPLES = Path(__file__).parents[2] / "samples"
REVERSAL = [{"tick": 4, "gradient": -1.0}, {"tick": 8, "n_arms": 3, "substrate": "ramp"}]
CHANGES = [{"gradient": -2}, {"gradient": 3}, {"n_arms": 4}, {"substrate": "spot"}, {"arm_fluctuation": 1}]


def entries(last):
    return st.lists(st.tuples(st.integers(0, last), st.sampled_from(CHANGES)), max_size=5)


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@given(entries(9), st.integers(0, 8), st.integers(1, 5))
def test_an_entry_acts_as_update_does_once_however_the_run_is_cut(tmp_path_factory, engine, pairs, cut, per_step):
    by_hand = CellModel(3, seed=1, engine=engine)
    for tick in range(8):
        for changes in [changes for when, changes in pairs if when == tick]:
            by_hand.update(**changes)
        by_hand.step()
    schedule = [{"tick": tick, **changes} for tick, changes in pairs]
    model, path = CellModel(3, seed=1, engine=engine, ticks_per_step=per_step, schedule=schedule), "saved.npz"
    model.run(cut)
    model.save(path := tmp_path_factory.mktemp("schedule") / path)
    model = CellModel.load(path)
    model.run(8 - cut)
    np.testing.assert_array_equal(model.positions, by_hand.positions)
    assert model.summary() == pytest.approx(by_hand.summary(), nan_ok=True)


def test_an_entry_does_not_act_again_after_loading(tmp_path):
    model = CellModel(3, schedule=REVERSAL)
    model.run(5)
    model.gradient = 7
    model.save(tmp_path / "model.npz")
    model = CellModel.load(tmp_path / "model.npz")
    model.run(5)
    assert (model.gradient, model.n_arms) == (7, 3)


def test_a_new_schedule_skips_the_past_and_says_so():
    model = CellModel(3)
    model.run(8)
    with pytest.warns(Notice, match="before tick 8"):
        model.schedule = REVERSAL
    model.step()
    assert (model.gradient, model.n_arms) == (1, 3)


def test_next_arms_foresee_an_entry_that_is_due():
    model = CellModel(3, schedule=[{"tick": 0, "n_arms": 2}])
    assert (model.next_arms().length.shape, model.n_arms) == ((3, 2), 10)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"gradient": 1}, "needs a tick"),
        ({"tick": 3}, "needs a tick and a parameter"),
        ({"tick": 2.5, "gradient": 1}, "tick must be a whole number"),
        ({"tick": -1, "gradient": 1}, "tick must be a whole number"),
        ({"tick": 9, "gradeint": 1}, "Entry 3 of schedule.*Did you mean 'gradient'"),
        ({"tick": 9, "repolarization": 2}, "from 0 to 1"),
        ({"tick": 9, "n_cells": 2}, "n_cells cannot be scheduled"),
        ({"tick": 9, "schedule": []}, "schedule cannot be scheduled"),
        ({"tick": 9, "substrate": np.hypot}, "substrate must be one of"),
        ({"tick": 9, "map_low": 1}, "at tick 9: Give both"),
        ({"tick": 9, "major_radius": 60}, "at tick 9: box_size"),
        ({"tick": 9, "map_file": "missing.png", "map_pixel_size": 1}, "missing.png"),
        (7, "must be a list such as"),
    ],
)
def test_every_entry_is_checked_at_the_start(entry, cause):
    with pytest.raises(InputError, match=cause):
        CellModel(3, boundary="walls", schedule=[*REVERSAL, entry])


def test_what_a_later_stage_uses_is_not_called_idle_and_a_later_crowd_is_measured():
    later = [{"tick": 2, "substrate": "step", "repulsion": 0.5}]
    with gathering() as notices:
        model = CellModel(3, step_ratio=4, pattern_width=2, schedule=later)
    assert [text.split()[0] for text in notices] == ["pattern_width"]
    assert "contact_fraction" in model.datacollector.model_vars


def test_notices_allow_for_a_later_cue_and_for_an_entry_that_is_never_reached():
    with gathering() as notices:
        CellModel(50, gradient=0, schedule=[{"tick": 5, "gradient": 1}]).run(2)
    assert not notices
    assert "schedule at 8" in Sweep({}, {"schedule": REVERSAL}, ticks=8).idle["schedule"]


def test_a_run_stores_its_starting_values_repeats_and_resumes(cli):
    start = "run --n-cells 5 --seed 1 --record-every 1 --moments-every 1 --repolarization 0.3"
    cli(f"{start} --ticks 12 --out whole --schedule", json.dumps(REVERSAL))
    stored = tomllib.loads(Path("whole/run.toml").read_text(encoding="utf-8"))
    assert (stored["gradient"], stored["substrate"], stored["schedule"]) == (1, "gradient", REVERSAL)
    assert json.loads(Path("whole/summary.json").read_bytes())["parameters"]["n_arms"] == 10
    assert "entry of schedule at 8" in cli("run whole/run.toml --ticks 6 --out cut --save cut/checkpoint.npz").err
    assert cli("run whole/run.toml --out cut --resume cut/checkpoint.npz").status == 0
    cli("run whole/summary.json --out again")
    for name in ("tracks.csv", "run.toml"):
        assert len({Path(folder, name).read_bytes() for folder in ("whole", "cut", "again")}) == 1


def test_a_scheduled_map_is_found_beside_its_run_file(cli):
    Path("lab").mkdir()
    np.save("lab/gel.npy", np.arange(1.0, 10).reshape(3, 3))
    Path("lab/run.toml").write_text('ticks = 4\n[[schedule]]\nTick = 2\nmap_file = "gel.npy"\nmap-pixel-size = 1')
    assert "on 'gradient', then 'map'" in cli("run lab/run.toml --n-cells 3 --out out").out


def test_a_sweep_varies_schedules_and_its_rows_hold_the_starting_values(tmp_path):
    turned = [{"tick": 1, "gradient": -5}]
    sweep = Sweep({"schedule": [[], turned]}, {"n_cells": 50, "gradient": 5, "repolarization": 0.5}, ticks=100)
    run_sweep(sweep, tmp_path, workers=1)
    rows = pd.read_csv(tmp_path / "results.csv")
    assert rows["gradient"].tolist() == [5, 5]
    assert [json.loads(text) for text in rows["schedule"]] == [[], turned]
    assert np.sign(rows["chemotactic_factor"]).tolist() == [1, -1]
    assert run_sweep(sweep, tmp_path, workers=1).ran == 0
    assert (
        "sets it at tick 0" in Sweep({"gradient": [1, 2]}, {"schedule": [{"tick": 0, "gradient": 3}]}).idle["gradient"]
    )


class Dosed(CellModel):
    def step(self):
        for entry in self.schedule:
            if entry["tick"] == self.tick:
                self.gradient = 3 * entry["gradient"]
        super().step()


@pytest.mark.parametrize(("name", "kind"), [("subclass", Dosed), ("plain", CellModel)])
def test_a_first_release_checkpoint_keeps_its_own_schedule(tmp_path, name, kind):
    kind.load(SAMPLES / f"own-names-1/{name}.npz").save(tmp_path / "again.npz")
    model = kind.load(tmp_path / "again.npz")
    model.run(6)
    assert (model.schedule, model.parameters.schedule) == ([{"tick": 6, "gradient": -1}], ())
    expected = json.loads((SAMPLES / "own-names-1/expected.json").read_text())[name]
    np.testing.assert_allclose(model.positions, expected, atol=1e-4)
