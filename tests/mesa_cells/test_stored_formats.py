"""Files in tests/samples were written by the release that introduced their format. Never regenerate them."""

import json
import shutil
from pathlib import Path

import pytest

from mesa_cells import CellModel, analyse_tracks, read_tracks, run_sweep

SAMPLES = Path(__file__).parents[1] / "samples"
RUN = SAMPLES / "run-1"
SUMMARY = json.loads((RUN / "summary.json").read_text())["summary"]


@pytest.mark.parametrize("name", ["run.toml", "summary.json"])
def test_a_stored_run_repeats(cli, name):
    assert json.loads(cli("run --json", RUN / name).out) == pytest.approx(SUMMARY | {"seed": 1}, rel=1e-4)


def test_stored_tracks_open():
    summary = analyse_tracks(read_tracks(RUN / "tracks.csv")).summary
    assert summary["chemotactic_factor"] == pytest.approx(SUMMARY["chemotactic_factor"])


def test_a_stored_checkpoint_resumes(cli):
    assert CellModel.load(RUN / "checkpoint.npz").summary() == pytest.approx(SUMMARY)
    resumed = json.loads(cli("run --json --ticks 8 --resume", RUN / "checkpoint.npz").out)
    assert resumed == pytest.approx(json.loads(cli("run --json --ticks 8", RUN / "run.toml").out), rel=1e-4)


def test_a_stored_sweep_is_recognised_as_finished(tmp_path):
    stored = run_sweep(SAMPLES / "sweep-1.toml", shutil.copytree(SAMPLES / "sweep-1", tmp_path / "sweep"), workers=1)
    fresh = run_sweep(SAMPLES / "sweep-1.toml", workers=1)
    assert (stored.ran, fresh.ran) == (0, 4)
    assert stored.results["mean_x"].tolist() == pytest.approx(fresh.results["mean_x"].tolist(), rel=1e-4)
