"""Division and death, against their closed forms."""

import math

import mesa
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mesa_cells import Cell, CellModel, InputError, analyse_tracks, read_tracks
from mesa_cells.cli.main import main
from mesa_cells.mechanisms.division import equations
from mesa_cells.mechanisms.division.mechanism import Division
from mesa_cells.model import division

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
STILL = {"arm_length": 0, "arm_length_sd": 0, "n_arms": 1, "seed": 1}
BOX = {"boundary": "periodic", "box_size": 40, "placement": "random", "heading_sd": 10, "seed": 1}


def after(ticks, n_cells, **values):
    model = CellModel(n_cells, **values)
    model.run(ticks)
    return model


@pytest.mark.parametrize(("time", "spread", "death"), [(6, 0, None), (0.8, 0.3, None), (6, 1, 20), (20, 2, None)])
def test_a_culture_grows_exponentially_from_the_first_cycle(time, spread, death):
    model = CellModel(2000, **STILL, division={"time": time, "spread": spread}, death={"time": death})
    rate = ((2 ** (spread**2) - 1) / spread**2 if spread else math.log(2)) / time - 1 / (death or math.inf)
    while rate * model.tick < 1.5:
        model.step()
        clones = np.bincount(model.space.table["founder"], minlength=2001)[1:]
        assert abs(clones.mean() - math.exp(rate * model.tick)) < 4 * stats.sem(clones) + 1e-12


@pytest.mark.parametrize("spread", [1e-5, 0.3, 2])
def test_lives_are_gamma_distributed(spread):
    lives = equations.newborn_clocks((np.arange(200_000) + 0.5) / 200_000, spread)
    assert (lives.mean(), lives.std()) == pytest.approx((1, spread), rel=1e-3)


def test_without_spread_a_mother_divides_once_in_each_period():
    table = after(50, 5, **STILL, division={"time": 10, "spread": 0}).space.table
    assert len(table) == 5 * 2**5
    assert set(np.diff(table["born"][table["parent"] == 3])) == {10}


@pytest.mark.parametrize("time", [0.3, 5, 200])
def test_cells_die_with_no_memory(time):
    model = CellModel(5000, **STILL, death={"time": time})
    for ticks in (1, 3):
        model.run(ticks)
        assert stats.binomtest(len(model.agents), 5000, math.exp(-model.tick / time)).pvalue > 1e-4


@pytest.mark.parametrize("substrate", ["uniform", "spot"])
@pytest.mark.parametrize("anchor_offset", [-1, 0.3])
def test_sisters_lie_side_by_side_and_face_opposite_ways_without_having_crawled(anchor_offset, substrate):
    model = CellModel(
        40, **STILL | BOX, substrate=substrate, anchor_offset=anchor_offset, division={"time": 1, "spread": 0}
    )
    centres, facing = model.centres, np.exp(1j * model.headings)
    model.step()
    assert model.space.table["parent"].tolist() == [0] * 40 + list(range(1, 41))
    mothers, daughters = np.split(model.space.box.wrap(model.centres - np.tile(centres, (2, 1))) @ [1, 1j], 2)
    np.testing.assert_allclose(np.exp(1j * model.headings), np.r_[facing, -facing], atol=1e-6)
    np.testing.assert_allclose(mothers, -daughters, atol=1e-6)
    assert set(np.round(mothers / facing, 5)) == {0.25j, -0.25j}
    assert (model.path_lengths.max(), model.summary()["drift"]) == pytest.approx((0, 0), abs=1e-6)


def test_daughters_stay_clear_of_walls_and_obstacles(tmp_path):
    np.save(path := tmp_path / "pillar.npy", np.pad(np.zeros((4, 4)), 2, constant_values=1))
    for more in ({"obstacle_file": path}, {}):
        model = after(7, 10, **STILL | BOX | {"boundary": "walls", "box_size": 8}, **more, division={"time": 1})
        reach = np.abs(model.centres).max(axis=1)
        assert reach.max() <= 3.5 + 1e-6
        assert not more or reach.min() > 2


@pytest.mark.parametrize("boundary", ["periodic", "walls", "open"])
def test_both_forms_give_the_local_area_fraction(boundary):
    model = CellModel(1500, **BOX | {"boundary": boundary, "box_height": 60}, minor_radius=0.3)
    for cell in list(model.agents)[::3]:
        cell.major_radius = 1.4
    compiled = model._mechanism_set[Division]._area_fractions()
    np.testing.assert_allclose(
        compiled, equations.local_area_fractions(model.centres, model.space.table, model.space.box), atol=1e-12
    )
    if boundary == "periodic":  # random points see the mean
        assert abs(compiled.mean() - model.summary()["area_fraction"]) < 4 * math.sqrt(2) * stats.sem(compiled)


def test_a_neighbour_slows_the_clock_by_its_share_of_the_limit():
    model = CellModel(
        **STILL, start_positions=[[0, 0], [0, 2], [50, 0]], heading_sd=0, division={"time": 1e4, "limit": 0.1}
    )
    model.step()
    before = model.space.table["division.clock"].copy()
    model.step()
    slowed = 1 - 0.5 * 2 * (1 - 4 / 16) / 16 / 0.1
    assert (before - model.space.table["division.clock"]) * 1e4 == pytest.approx([slowed, slowed, 1])


def test_errors_go_over_clones():
    model = after(30, 25, seed=2, substrate="uniform", division={"time": 10}, arm_variation=0.5)
    table = model.space.table[model.space.table["born"] < model.tick]
    speeds = pd.Series(table["path_length"] / (model.tick - table["born"]))
    sums = (speeds - speeds.mean()).groupby(table["founder"]).sum()
    assert model.summary()["speed_sem"] == pytest.approx(math.sqrt((sums**2).sum() * 25 / 24) / len(speeds))
    assert math.isnan(after(30, 1, division={"time": 10}).summary()["speed_sem"])


class Marked(Cell):
    seen = 0

    def step(self):
        self.seen += 1


def test_daughters_are_agents_of_their_mothers_class_and_kind():
    kinds = [{"name": "a", "n_cells": 4, "arm_length": 0.2}, {"name": "b", "n_cells": 4, "division": {"time": None}}]
    model = after(6, None, cell_class=Marked, kinds=kinds, division={"time": 2, "spread": 0}, record_cells=True)
    assert (
        sorted((cell.kind, cell.arm_length, cell.seen) for cell in model.agents)
        == [("a", 0.2, 6)] * 32 + [("b", 0.5, 6)] * 4
    )
    rows = model.datacollector.get_agent_vars_dataframe().reset_index()
    assert rows["parent"].tolist() == [0] * 8 + model.space.table["parent"].tolist()


def test_records_gain_parents_with_the_first_daughter_of_a_hook_and_keep_them_in_a_file(tmp_path):
    model = CellModel(2, record_cells=True)
    model.step()
    model.update(division={"time": 1, "spread": 0})
    model.step()
    model.save(tmp_path / "it.npz")
    (model := CellModel.load(tmp_path / "it.npz")).step()
    assert model.datacollector.get_agent_vars_dataframe()["parent"].tolist() == [0] * 6 + [1, 2, 0, 0, 1, 2, 1, 2, 3, 4]


def test_batch_run_takes_it():
    rows = mesa.batch_run(
        CellModel, {"n_cells": 3, "division.time": [2, 4], "division.spread": 0, "stop_tick": 4}, display_progress=False
    )
    assert [row["cell_count"] for row in rows] == [12, 6]


def test_a_time_may_be_unset_again_anywhere(tmp_path):
    (path := tmp_path / "run.toml").write_text(
        'ticks = 9\nseed = 1\n[division]\ntime = 2\nspread = 0\n[[kinds]]\nname = "a"\nn_cells = 1\n'
        '[[kinds]]\nname = "b"\nn_cells = 1\ndivision.time = "never"\n[[schedule]]\ntick = 4\ndivision.time = "never"\n'
    )
    for name in ("one", "two", "three"):
        assert main(["run", str(path), "--out", str(tmp_path / name)]) == 0
        assert pd.read_csv(tmp_path / name / "moments.csv")["cell_count"].iloc[-1] == 5
        path = tmp_path / name / ("run.toml" if name == "one" else "summary.json")


def test_growth_past_the_limit_stops_and_keeps_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(division, "MAX_CELLS", 100)
    assert main(f"run --n-cells 10 --division-time 5 --seed 1 --out {tmp_path}/it".split()) != 0
    assert "limit of 100 cells. The run stopped at tick" in capsys.readouterr().err
    assert 80 < pd.read_csv(tmp_path / "it/moments.csv")["cell_count"].iloc[-1] <= 100
    with pytest.raises(InputError, match="limit of 100"):
        CellModel.load(tmp_path / "it/checkpoint.npz").run(10)


@pytest.mark.parametrize("point", ["anchor", "centre"])
def test_tracks_name_parents_and_readers_end_a_mothers_path_at_each_birth(tmp_path, point):
    flags = (
        f"run --n-cells 6 --seed 1 --division-time 8 --record-every 1 --track-point {point} --save {tmp_path}/it.npz"
    )
    assert main([*flags.split(), "--ticks", "11", "--json"]) == 0
    assert main(f"run --resume {tmp_path}/it.npz --save {tmp_path}/it.npz --ticks 20 --out {tmp_path}/it".split()) == 0
    model, rows = CellModel.load(tmp_path / "it.npz"), pd.read_csv(tmp_path / "it/tracks.csv")
    table, last = model.space.table, rows[rows["tick"] == 20]
    assert last["parent"].tolist() == table["parent"].tolist()
    np.testing.assert_allclose(last[["x", "y"]], model.centres if point == "centre" else model.positions, atol=1e-9)
    tracks = read_tracks(tmp_path / "it/tracks.csv")
    starts = tracks.points.drop_duplicates("path")
    expected = {(cell[name], cell["born"]) for cell in table for name in ("id", "parent") if cell[name]}
    assert set(zip(starts["track"].astype(int), starts["time"], strict=True)) == expected
    analysis = analyse_tracks(tracks)
    paths = analysis.per_path
    if point == "anchor":  # no step holds the move of a division
        assert paths["speed"].max() < 0.6
    sums = (paths["speed"] - paths["speed"].mean()).groupby(table["founder"][paths["track"].astype(int) - 1]).sum()
    assert analysis.summary["speed_sem"] == pytest.approx(math.sqrt((sums**2).sum() * 6 / 5) / len(paths))


def test_readers_tell_the_families_of_several_runs_apart():
    given = {"n_cells": 3, "division.time": 4, "stop_tick": 8, "record_cells": True, "seed": [1, 2]}
    rows = pd.DataFrame(mesa.batch_run(CellModel, given, data_collection_period=1, display_progress=False))
    tracks, cells = read_tracks(rows), rows.drop_duplicates(["RunId", "AgentID"])
    assert tracks.groups["clone"].nunique() == 6
    assert len(tracks.groups) == len(cells) + (cells["parent"] > 0).sum()


def test_a_hook_sees_an_unset_time_as_infinite():
    def stop_the_first(cells):
        setattr(cells, "division.time", np.where(cells.ids == 1, np.inf, getattr(cells, "division.time")))

    model = after(4, 2, division={"time": 1, "spread": 0}, each_cycle=stop_the_first)
    assert len(model.agents) == 1 + 8 + 16
