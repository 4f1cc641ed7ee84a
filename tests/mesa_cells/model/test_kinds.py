"""Several kinds of cell in one dish."""

import json

import mesa
import numpy as np
import pandas as pd
import pytest

from mesa_cells import Cell, CellModel, InputError, Notice, Parameters, Sweep, run_sweep
from mesa_cells.cli.main import main
from mesa_cells.plots.view import Viewer
from mesa_cells.statistics.names import MOTION
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
KINDS = [
    {"name": "Leader", "n_cells": 3, "arm_length": 1, "secretion": 5, "placement": "disc", "disc_radius": 2},
    {"name": "follower", "n_cells": 6, "n_arms": 4},
]
DISH = {"seed": 1, "boundary": "walls", "box_size": 30, "placement": "random", "kinds": KINDS}
RUN_FILE = """
ticks = 6
seed = 1
boundary = "periodic"
units = "lab"
[[kinds]]
name = "Wild-type"
N_Cells = 4
[[kinds]]
name = "Arp2/3 (KO)"
n_cells = 2
arm_length = 0.1
[[schedule]]
tick = 3
kinds.Wild-type.secretion = 2
"""


def column(model, name):
    return model.space.table[name].tolist()


def test_each_kind_has_its_own_values_and_the_models_for_the_rest():
    model = CellModel(**DISH, arm_length=0.3)
    assert [cell.kind for cell in model.agents] == ["Leader"] * 3 + ["follower"] * 6
    assert (column(model, "arm_length"), column(model, "n_arms")) == ([1] * 3 + [0.3] * 6, [10] * 3 + [4] * 6)
    assert model.n_cells == 9 and np.hypot(*model.positions[:3].T).max() <= 2 < np.hypot(*model.positions[3:].T).min()
    assert len(CellModel(4, kinds=[{"name": "a"}, {"name": "b"}, {"name": "c", "n_cells": 0}]).agents) == 8
    assert CellModel(1).agents[0].kind is None


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_independent_kinds_move_and_count_as_they_would_alone(engine):
    alone = CellModel(5, seed=2, arm_length=1, heading=2, engine=engine)
    together = CellModel(5, seed=2, kinds=[{"name": "a", "arm_length": 1, "heading": 2}, {"name": "b"}], engine=engine)
    for model in (alone, together):
        model.run(8)
    np.testing.assert_array_equal(together.positions[:5], alone.positions)
    summary = together.summary()
    for name in ("cell_count", "polar_order", *MOTION, *(f"{name}_sem" for name in MOTION)):
        assert summary[f"kinds.a.{name}"] == alone.summary()[name]
    assert summary["speed"] == pytest.approx((summary["kinds.a.speed"] + summary["kinds.b.speed"]) / 2)


def test_a_cluster_counts_for_all_kinds_in_it():
    kinds = [{"name": "a", "start_positions": [[0, 0], [50, 0]]}, {"name": "b", "n_cells": 4}]
    summary = CellModel(kinds=kinds, heading_sd=0).summary()
    assert [summary[f"kinds.{kind}.clustered_fraction"] for kind in "ab"] == [0.5, 1]


def test_the_models_lists_are_dealt_out():
    kinds = [{"name": "a", "n_cells": 1}, {"name": "b", "start_positions": [[9, 9]]}, {"name": "c", "n_cells": 2}]
    model = CellModel(kinds=kinds, start_positions=[[1, 0], [2, 0], [3, 0]])
    assert model.positions[:, 0].tolist() == [1, 9, 2, 3]


def test_a_trait_is_set_on_every_kind_unless_one_is_named():
    changes = [{"tick": 1, "kinds.follower.secretion": 2}, {"tick": 2, "kinds.Leader.secretion": 1, "secretion": 7}]
    model = CellModel(**DISH, schedule=changes)
    first = model.parameters
    model.run(3, collect_every=1)
    assert np.diff(model.datacollector.model_vars["attractant_total"]) == pytest.approx([15, 27, 45])
    assert model._starting_parameters() == first
    model.arm_length = 0.2
    newcomer = model.add_cell(kind="Leader")
    assert (newcomer.kind, newcomer.arm_length, newcomer.secretion) == ("Leader", 0.2, 1)
    assert np.hypot(*newcomer.position) <= 2


def test_a_cell_changes_its_kind():
    model = CellModel(**DISH)
    cell = model.add_cell()
    assert cell.kind is None
    cell.kind = "Leader"
    model.agents[0].update(kind="follower", n_arms=2)
    assert (cell.secretion, model.agents[0].secretion, model.agents[0].n_arms) == (5, 0, 2)
    assert [model.summary()[f"kinds.{kind}.cell_count"] for kind in ("Leader", "follower")] == [3, 7]
    with pytest.raises(InputError, match="Did you mean 'follower'"):
        model.add_cell(kind="folower")
    assert len(model.agents) == 10


def test_a_subclass_reads_its_kind_or_keeps_its_own():
    class Mine(Cell):
        pass

    model = CellModel(**DISH, cell_class=Mine, record_cells=True)
    assert (model.agents[0].kind, model.agents[0].secretion, model.engine) == ("Leader", 5, "compiled")
    with pytest.warns(Notice, match="attribute of your own"):
        model.agents[0].kind = "follower"
    model.run(1)
    assert model.datacollector.get_agent_vars_dataframe()["kind"].tolist().count("Leader") == 6


def test_a_checkpoint_goes_on_bit_for_bit(tmp_path):
    values = DISH | {"repulsion": 0.5, "schedule": [{"tick": 2, "secretion": 1}, {"tick": 6, "kinds.Leader.uptake": 3}]}
    whole, part = (CellModel(**values, record_cells=True) for _ in range(2))
    whole.run(8, collect_every=4)
    part.run(4)
    part.save(tmp_path / "saved.npz")
    loaded = CellModel.load(tmp_path / "saved.npz")
    loaded.run(4)
    assert loaded.summary() == whole.summary() and loaded.parameters == whole.parameters
    assert loaded._starting_parameters() == Parameters(**values)
    assert loaded.datacollector.get_agent_vars_dataframe().equals(whole.datacollector.get_agent_vars_dataframe())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"kinds": {"name": "a"}}, "must be a list"),
        ({"kinds": [{"n_cells": 2}]}, "Entry 1 of kinds has no name"),
        *(({"kinds": [{"name": name}]}, "has the name") for name in ("=1+1", "a.b", "a,b", "", "a\n", "<b>", 3)),
        ({"kinds": [{"name": "a"}, {"name": "A"}]}, "Two kinds"),
        ({"kinds": [{"name": f"k{number}"} for number in range(101)]}, "limit is 100"),
        ({"kinds": [{"name": "a", "seed": 1}]}, "Kind 'a': seed is shared by all cells"),
        ({"kinds": [{"name": "a", "secreton": 1}]}, "Did you mean 'secretion'"),
        ({"kinds": [{"name": "a", "uptake": -1}]}, "Kind 'a': uptake must be"),
        ({"kinds": [{"name": "a", "secretion": 1}]}, "needs a box"),
        ({"kinds": [{"name": "a", "start_x": 60}], "boundary": "walls"}, "Kind 'a': Cells would start outside"),
        ({"kinds": [{"name": "a"}, {"name": "b"}], "n_cells": 6_000_000}, "limit is 10,000,000"),
        ({"kinds": [{"name": "a", "n_cells": 2}], "start_headings": [1]}, "kinds that share it have 2"),
        ({"kinds.a.n_arms": 3}, r"no kind 'a'.*\[\[kinds\]\]"),
        (DISH | {"kinds.leader.n_arms": 3}, "Did you mean 'Leader'"),
        (DISH | {"schedule": [{"tick": 5, "kinds.other.n_arms": 3}]}, "no kind 'other'"),
        (DISH | {"schedule": [{"tick": 5, "kinds.Leader.n_cells": 3}]}, "cannot be scheduled"),
    ],
)
def test_bad_kinds_are_refused_with_the_cause(values, message):
    with pytest.raises(InputError, match=message):
        CellModel(**values)


def test_only_values_that_no_kind_uses_get_a_notice():
    kinds = [{"name": "a", "secretion": 0, "sensitivity": 3, "disc_radius": 3}, {"name": "b", "arm_length": 1}]
    with gathering() as notices:
        CellModel(2, boundary="walls", secretion=1, arm_length=0.2, kinds=kinds)
        CellModel(n_arms=3, kinds=[{"name": "a", "n_cells": 1, "n_arms": 5}])
    assert notices == [
        "kinds.a.disc_radius has no effect unless cells start in a disc.",
        "n_arms has no effect since every kind has its own.",
    ]


def test_a_run_file_needs_no_python_and_repeats(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.toml").write_text(RUN_FILE)
    assert main(["run", "run.toml", "--out", "first"]) == 0
    assert "Arp2/3 (KO): 2 cells" in capsys.readouterr().out
    assert main(["run", "first/run.toml", "--out", "again"]) == 0
    assert (tmp_path / "first/tracks.csv").read_text() == (tmp_path / "again/tracks.csv").read_text()
    summary = json.loads((tmp_path / "first/summary.json").read_text())["summary"]
    assert summary["attractant_total"] == pytest.approx(4 * 2 * 3 * 14**2)  # in µm²
    tracks = pd.read_csv("first/tracks.csv").query("kind == 'Arp2/3 (KO)' and tick == 6")
    assert summary["kinds.Arp2/3 (KO).mean_x"] == pytest.approx(tracks["x_um"].mean())
    assert main(["tracks", "first/tracks.csv", "--json"]) == 0
    assert "pool all kinds" in capsys.readouterr().out


def test_a_sweep_and_batch_run_vary_one_value_of_one_kind(tmp_path):
    (tmp_path / "sweep.toml").write_text(
        'ticks = 2\nplot = "kinds.a.speed"\n[vary]\nkinds.a.secretion = [0, 3]\n'
        '"kinds.b.n_cells" = {start = 1, stop = 2, count = 2}\n'
        '[fixed]\nboundary = "walls"\nn_cells = 5\nsecretion = 1\nkinds = [{name = "a"}, {name = "b"}]\n'
    )
    rows = run_sweep(Sweep.from_file(tmp_path / "sweep.toml"), tmp_path / "out", workers=1, progress=False).results
    assert rows["attractant_total"].tolist() == pytest.approx([2, 4, 32, 34])
    assert rows["seed"].nunique() == 4 and (tmp_path / "out/plot.png").exists()
    grid = {"kinds": [KINDS], "boundary": "walls", "kinds.follower.n_cells": [1, 2]}
    assert [row["cell_count"] for row in mesa.batch_run(CellModel, grid, max_steps=1, display_progress=False)] == [4, 5]


def test_a_picture_shows_every_kind_in_its_own_colour():
    model = CellModel(placement="random", kinds=[{"name": "many", "n_cells": 3000}, {"name": "_few", "n_cells": 30}])
    scene = Viewer().look(model)
    assert set(scene.colours) == set(scene.kinds.values()) and len(set(scene.colours)) == 2
    assert [text.get_text().strip() for text in model.plot().axes[0].get_legend().get_texts()] == ["many", "_few"]
