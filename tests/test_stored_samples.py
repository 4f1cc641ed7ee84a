"""The formats since 0.2. Each sample was written by the release that introduced its format. Never regenerate one."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import CellModel, Mechanism, Notice, fibre_field, run_sweep
from mesa_cells.runs.run import Run
from mesa_cells.statistics.names import NEWER

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("name", ["run.toml", "summary.json"])
def test_a_run_repeats(cli, name):
    stored = json.loads((SAMPLES / "run-2/summary.json").read_text(encoding="utf-8"))
    found = json.loads(cli("run --json --out again", SAMPLES / "run-2" / name).out)
    assert found.pop("notices") == stored["notices"]
    assert {key: found[key] for key in found.keys() - NEWER} == pytest.approx(stored["summary"] | {"seed": 1}, rel=1e-4)
    assert pd.read_csv("again/moments.csv")["tick"].tolist() == [0, 3, 6]


def test_a_run_resumes(cli):
    cli("run --ticks 12 --out resumed --resume", SAMPLES / "run-2/checkpoint.npz")
    cli("run --ticks 12 --out whole", SAMPLES / "run-2/run.toml")
    for name in ("tracks.csv", "moments.csv"):
        whole = pd.read_csv(f"whole/{name}").drop(columns=list(NEWER), errors="ignore")  # a history keeps its columns
        pd.testing.assert_frame_equal(pd.read_csv(f"resumed/{name}"), whole, atol=1e-4)


class Dosing(CellModel):
    def step(self):
        self.doses.append(self.tick)
        super().step()


def valley(x, y):
    return 1 + abs(y)


def test_a_model_saved_within_a_long_step_opens_whole():
    model = Dosing.load(SAMPLES / "checkpoints-2/subclass.npz", substrate=valley)
    assert model.agents.get("unique_id") == [3, 2, 1]
    assert all(cell.doses is model.doses for cell in model.agents)
    model.run(6)
    assert model.doses == [0, 4, 8]
    expected = json.loads((SAMPLES / "checkpoints-2/expected.json").read_text())
    np.testing.assert_allclose(model.positions, expected["six ticks later"], atol=1e-3)


def test_a_model_saved_within_its_schedule_opens_whole():
    model = CellModel.load(SAMPLES / "checkpoints-2/scheduled.npz")
    model.run(6)
    assert (model.gradient, model.n_arms) == (2, 4)
    expected = json.loads((SAMPLES / "checkpoints-2/scheduled.json").read_text())
    np.testing.assert_allclose(model.positions, expected, atol=1e-3)


def test_a_dish_with_kinds_opens_whole_without_its_picture():
    model = CellModel.load(SAMPLES / "checkpoints-2/dish.npz")
    assert model.agents.get("kind") == ["source", "sink", "sink"]
    model.run(6)
    expected = json.loads((SAMPLES / "checkpoints-2/dish.json").read_text())
    np.testing.assert_allclose(model.positions, expected["positions"], atol=1e-3)
    np.testing.assert_allclose(model.attractant, expected["attractant"], atol=2e-3)


def test_a_sweep_keeps_its_rows_and_notices(tmp_path):
    with pytest.warns(Notice, match="heading_sd"):
        stored = run_sweep(SAMPLES / "sweep-2.toml", shutil.copytree(SAMPLES / "sweep-2", tmp_path / "it"), workers=1)
        fresh = run_sweep(SAMPLES / "sweep-2.toml", workers=1)
    assert (stored.ran, stored.notices) == (0, fresh.notices)
    pd.testing.assert_frame_equal(stored.results, fresh.results[list(stored.results)], rtol=1e-4)


def test_a_report_keeps_its_study(cli):
    before = pd.read_csv(shutil.copytree(SAMPLES / "report-2", "out") + "/claims.csv")
    cli("reproduce gain --quick --out out --overwrite")
    pd.testing.assert_frame_equal(pd.read_csv("out/claims.csv")[list(before)].head(2), before)


def test_an_experiment_fits_again_and_its_model_runs(cli):
    stored = json.loads((SAMPLES / "fit-1/fit.json").read_bytes())
    found = json.loads(cli("fit --json", SAMPLES / "fit-1/experiment.toml").out)
    assert found.keys() >= stored.keys()
    for name, estimate in stored["parameters"].items():
        assert estimate["low"] < found["parameters"][name]["median"] < estimate["high"]
    compared = json.loads(
        cli("tracks --json", SAMPLES / "fit-1/tracks.csv", "--compare", SAMPLES / "fit-1/model.toml").out
    )
    rows = compared["comparison"]["rows"]
    assert all(abs(row["model"] - row["data"]) < 4 * np.hypot(row["model_sem"], row["data_sem"]) for row in rows[:4])


def test_a_scratch_assay_fits_again_and_its_model_runs(cli, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    stored = json.loads((SAMPLES / "crowd-fit-1/fit.json").read_bytes())
    found = json.loads(cli("fit --json --workers 1", SAMPLES / "crowd-fit-1/experiment.toml").out)
    assert found.keys() >= stored.keys()
    for name, estimate in stored["parameters"].items():
        assert estimate["low"] < found["parameters"][name]["median"] < estimate["high"]
    first, *_, last = stored["conditions"]["scratch"]["cells"]["model"]
    start, end = (
        json.loads(cli(f"run --json --seed 1 {flag}", SAMPLES / "crowd-fit-1/model.toml").out)["cell_count"]
        for flag in ("--division-time never", "")
    )
    assert end - start == pytest.approx(start * (last / first - 1), abs=4 * np.sqrt(start) / 2)


def test_a_model_with_a_hook_goes_on_as_it_would_have():
    released = runpy.run_path(str(SAMPLES.parent / "released/surface_0_2.py"))
    whole = CellModel(**released["RUNS"]["hook"], seed=1)
    model = CellModel.load(SAMPLES / "checkpoints-2/hook.npz", each_cycle=released["grow_divide_and_die"])
    whole.run(40)
    model.run(20)
    assert model.agents.get("unique_id") == whole.agents.get("unique_id")
    np.testing.assert_allclose(model.positions, whole.positions, atol=1e-3)


def test_a_run_with_kinds_keeps_its_tracks_and_the_paths_that_it_draws():
    resumed = Run.resume(SAMPLES / "checkpoints-2/run-of-kinds.npz", ticks=8)
    whole = Run.start(resumed.model.parameters, resumed.settings)
    assert list(resumed.stops()) == list(whole.stops())[2:]
    assert resumed.tracks()[0] == [0, 2, 4, 6, 8]
    np.testing.assert_allclose(resumed.tracks()[1], whole.tracks()[1], atol=1e-4)
    np.testing.assert_allclose(resumed.drawn_paths(), whole.drawn_paths(), atol=1e-4)


@pytest.mark.parametrize("name", ["paths", "msd", "films", "conditions"])
def test_the_tables_of_tracks_come_out_as_stored(cli, name):
    cli("tracks --group-by dose --out again", shutil.copy(SAMPLES / "tracks-1-input.csv", "films.csv"))
    stored = pd.read_csv(SAMPLES / f"tracks-1/{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(f"again/{name}.csv")[list(stored)], stored)


def test_the_summary_of_tracks_comes_out_as_stored(cli):
    stored = json.loads((SAMPLES / "tracks-1/summary.json").read_bytes())
    found = json.loads(cli("tracks --json --group-by dose", SAMPLES / "tracks-1-input.csv").out)
    numbers = {name: value for name, value in stored.items() if isinstance(value, int | float)}
    assert found.keys() >= stored.keys()
    assert {name: found[name] for name in numbers} == pytest.approx(numbers)


class Quickening(Mechanism):
    def __init__(self):
        self.speeds = [0.0]

    def push(self, cells):
        self.speeds.append(self.speeds[-1] + 0.01)
        return np.tile([0, self.speeds[-1]], (len(cells), 1))


@pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
def test_a_model_with_a_mechanism_opens_whole():
    model = CellModel.load(SAMPLES / "checkpoints-3/mechanism.npz", mechanisms=[Quickening()])
    whole = CellModel(3, seed=1, mechanisms=[Quickening()])
    model.run(4)
    whole.run(8)
    assert model.mechanisms[0].speeds == whole.mechanisms[0].speeds
    np.testing.assert_allclose(model.positions, whole.positions, atol=1e-3)


@pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
def test_remodelled_fibres_open_whole():
    model = CellModel.load(SAMPLES / "checkpoints-3/fibres.npz")
    whole = CellModel(3, seed=1, boundary="periodic", box_size=6, fibres={"order": 0.5, "remodelling": 0.3})
    model.run(3), whole.run(6)
    np.testing.assert_allclose(fibre_field(model), fibre_field(whole), atol=1e-3)
    assert model.summary()["mean_fibre_order"] == pytest.approx(np.abs(fibre_field(model)).mean())


def test_a_run_with_a_birth_and_a_death_keeps_its_tracks():
    run = Run.resume(SAMPLES / "checkpoints-3/run.npz", ticks=6)
    list(run.stops())
    ticks, poses = run.tracks()
    assert (ticks, np.isnan(poses[..., 0]).T.tolist()) == ([0, 2, 4, 6], [[0, 0, 1, 1], [0, 0, 0, 0], [1, 1, 0, 0]])
    (whole := CellModel(2, seed=1)).run(6)
    np.testing.assert_allclose(poses[-1, 1, :2], whole.positions[1], atol=1e-3)


def test_geff_gives_the_tracks_that_were_written_beside_it(cli):
    pytest.importorskip("geff")
    shutil.unpack_archive(SAMPLES / "geff-1/tracks.geff.zip")
    found = json.loads(cli("tracks tracks.geff --json").out)
    expected = json.loads(cli("tracks --json --towards [-50,0]", SAMPLES / "geff-1/tracks.csv").out)
    numbers = {name: value for name, value in expected.items() if isinstance(value, int | float)}
    assert numbers.keys() >= {"chemotactic_factor", "n_tracks"}
    assert {name: found[name] for name in numbers} == pytest.approx(numbers)
