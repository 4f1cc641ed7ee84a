import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import mesa_cells
from mesa_cells import CellModel


def test_the_folder_repeats_the_run(cli):
    first = cli("run --n-cells 20 --ticks 30 --substrate spot")
    assert first.status == 0
    assert "chemotactic factor" in first.out
    assert Image.open("results/run-1/figure.png").width > 1000
    summary = json.loads(Path("results/run-1/summary.json").read_text())
    assert summary["version"] == mesa_cells.__version__
    for source in ("run.toml", "summary.json"):
        assert json.loads(cli(f"run results/run-1/{source} --json").out) == summary["summary"] | {
            "seed": summary["seed"]
        }
    tracks, moments = pd.read_csv("results/run-1/tracks.csv"), pd.read_csv("results/run-1/moments.csv")
    assert tracks.query("tick == 30")["x"].mean() == pytest.approx(moments["mean_x"].iloc[-1])


def test_flags_win_over_the_file_and_match_python(cli):
    Path("run.toml").write_bytes("# µ\r\nN_Cells = 7\r\nticks = 99\r\nseed = 3\r\n".encode("utf-16"))
    model = CellModel(7, seed=3, gradient=-1e-3)
    model.run(12)
    assert json.loads(cli("run run.toml --ticks 12 --gradient -1e-3 --json").out) == model.summary() | {"seed": 3}
    assert not Path("results").exists()


def test_lab_units(cli):
    line = "run --n-cells 5 --ticks 6 --seed 1 --json"
    model, lab = (json.loads(cli(line + extra).out) for extra in ("", " --units lab --length-um 20 --tick-minutes 5"))
    assert lab["time_min"] == 30
    for name, factor in {"chemotactic_factor": 1, "speed_sem": 4, "mean_x": 20, "mean_y2": 400}.items():
        assert lab[name] == pytest.approx(model[name] * factor)


def test_tracks_stay_small_by_default_and_do_not_change_cf(cli):
    sparse = cli("run --n-cells 1000 --ticks 601 --seed 1 --json --out sparse")
    assert len(pd.read_csv("sparse/tracks.csv")) <= 52_000
    assert pd.read_csv("sparse/tracks.csv")["tick"].max() == 601
    assert cli("run --n-cells 1000 --ticks 601 --seed 1 --json --record-every 7").out == sparse.out


@pytest.mark.parametrize("line", ["--ticks 0", "--n-cells 0", "--n-cells 1 --baseline 0 --substrate uniform"])
def test_empty_runs_work(cli, line):
    assert "undefined" in cli(f"run {line}").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu", "Did you mean 'run'"),
        ("run --n-cell 5", "Did you mean '--n-cells'"),
        ("run --front-weight 1.5", "from 0 to 1"),
        ("run --gradient nan", "gradient must be a number from"),
        ("run --gradient -inf", "gradient must be a number from"),
        ("run --ticks 1000000000 --record-every 1", "Raise record_every"),
        ("run --out a --save a/summary.json", "different names"),
        ("run missing.toml", "no file missing.toml"),
    ],
)
def test_bad_flags(refused, line, message):
    assert message in refused(line)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tick = 5", "Did you mean 'ticks'"),
        ("gradient = 0,5", "decimals with a point"),
        ("substrate = step", "in quotes"),
        ("gradient = inf", "must be a number from"),
        ("format = 99", "Upgrade"),
        ("format = '2'", "without quotes"),
        ("", "is empty"),
    ],
)
def test_bad_files(refused, text, message):
    Path("bad.toml").write_text(text)
    assert message in refused("run bad.toml")


def test_results_are_not_overwritten_unasked(cli, refused):
    Path("out").mkdir()
    Path("out/summary.json").write_text("mine")
    assert "--overwrite" in refused("run --out out")
    assert "not a folder" in refused("run --out out/summary.json/x")
    assert Path("out/summary.json").read_text() == "mine"
    assert cli("run --n-cells 2 --ticks 2 --out out --overwrite").status == 0


def test_help_loads_neither_mesa_nor_numba():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mesa_cells", "run", "--help"],
        capture_output=True,
        text=True,
    )
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "--n-arms" in result.stdout
    assert "pydantic" in loaded
    assert not loaded & {"mesa", "numba", "matplotlib", "pandas"}
    assert "scipy" not in loaded


def test_ctrl_c_keeps_what_had_finished(spawn, wait_until, tmp_path):
    process = spawn("run --n-cells 100 --ticks 1000000000 --seed 1 --out out --save state.npz --save-every 5000")
    wait_until((tmp_path / "state.npz").exists)
    process.send_signal(signal.SIGINT)
    assert "--resume state.npz" in process.communicate(timeout=120)[1]
    assert process.returncode == 130
    summary = json.loads((tmp_path / "out/summary.json").read_text())["summary"]
    model = CellModel(100, seed=1)
    model.run(summary["tick"])
    assert summary == model.summary() == CellModel.load(tmp_path / "state.npz").summary()


def test_an_install_that_cannot_be_written_to_caches_elsewhere(tmp_path):
    package = shutil.copytree(
        Path(mesa_cells.__file__).parent,
        tmp_path / "site/mesa_cells",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()  # a file in the way stops even root

    def run(cache):
        code = "from mesa_cells import cluster_sizes; print(cluster_sizes([[0, 0], [1, 0]]))"
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
        environment |= {"XDG_CACHE_HOME": str(cache), "HOME": str(cache), "NUMBA_DEBUG_CACHE": "1"}
        return subprocess.check_output([sys.executable, "-c", code], cwd=package.parent, env=environment, text=True)

    assert f"data saved to '{tmp_path}/cache" in run(tmp_path / "cache")
    assert "data loaded" in run(tmp_path / "cache")
    assert run(package / "__pycache__") == "[2]\n"


def test_a_movie(cli):
    assert cli("run --n-cells 10 --ticks 6 --substrate ring --stiffening 3 --json --movie cells.gif").status == 0
    assert Image.open("cells.gif").n_frames == 7


def test_a_parameter_without_effect_is_pointed_out(cli):
    assert "no effect unless substrate is step" in cli("run --ticks 1 --json --step-ratio 3").err
    assert "no effect" not in cli("run --ticks 1 --json --step-ratio 3 --substrate step").err


def test_without_the_compiler_there_is_a_message(spawn):
    run = spawn("run --json", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert run.communicate()[1].startswith("mesa-cells: NUMBA_DISABLE_JIT")
