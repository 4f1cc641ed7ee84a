"""Whole fits. Most free few parameters, to be quick; the tutorial and the study run the usual ones."""

import errno
import json
import os
import re
import shutil
import tomllib
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from mesa_cells import InputError, fit_tracks, read_tracks
from mesa_cells.files.atomic import to_json
from mesa_cells.fitting.figures import _mark_values
from mesa_cells.fitting.likelihood import Likelihood
from mesa_cells.fitting.posterior import ROUNDS
from mesa_cells.fitting.priors import Prior
from mesa_cells.fitting.synthetic import synthetic_tracks
from visualization.session import Session

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
KNOWN = {
    "repolarization": 0.6, "front_weight": 0.8, "tick_minutes": 2.0, "arm_variation": 0.3, "arm_fluctuation": 0.4,
    "fluctuation_time": 3.0, "position_error": 0.5,
}  # fmt: skip
QUICK = {"length_um": 10, "burn_in": 10}
WIDE = {"gradient": [-5, 0]}  # 250 times the truth
NAME = "=<b>$low$</b>"


def write(path, count=200, seed=1, frames=12, **values):
    table = synthetic_tracks(frames, 2, n_cells=count, seed=seed, **QUICK | KNOWN | {"arm_length": 0.8} | values)
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fit")


@pytest.fixture(scope="module")
def doses(folder):
    """Cells that flee the cue."""
    return [
        {"name": "high", "files": [write(folder / "high.csv", gradient=-0.4)], "cue": 20},
        {"name": NAME, "files": [write(folder / "low.csv", seed=2, gradient=-0.1)], "cue": 5, "predict": True},
        {"name": "turned", "cue": [[0, 20], [10, -20]], "window": [10, 22]},
    ]


@pytest.fixture(scope="module")
def fit(doses, folder):
    fit = fit_tracks(condition=doses, fixed=KNOWN, free=WIDE, threads=3, **QUICK)
    fit.save(folder / "out", export="svg")
    return fit


def within_errors(truth, low, high):
    """A 90% interval spans 3.29 errors, and this allows 3.5 from its middle."""
    return abs(truth - (low + high) / 2) < 3.5 * (high - low) / 3.29


def test_it_finds_the_truth_and_predicts(fit):
    for name, truth in (("gradient", -0.02), ("arm_length", 0.8)):
        found = fit.parameters[name]
        assert within_errors(truth, found["low"], found["high"])
        assert found["low"] < found["median"] < found["high"]
        assert found["width_over_prior"] < 0.1
        assert fit.samples[name].between(found["low"], found["high"]).mean() == pytest.approx(0.9, abs=0.04)
    for row in fit.conditions[NAME].values():
        assert within_errors(row["data"], row["low"], row["high"])
        assert row["low"] <= row["mean_low"] <= row["model"] <= row["mean_high"] <= row["high"]
    turned = fit.conditions["turned"]["chemotactic_factor"]
    assert turned["data"] is None
    assert turned["low"] > fit.conditions["high"]["chemotactic_factor"]["high"]
    assert (fit.verdict.grade, fit.verdict.walk_does_as_well) == ("good", False)
    assert any("how fast cells answer" in text for text in fit.notices)


def test_what_no_fitted_track_tests_keeps_its_prior_and_widens_the_prediction(fit):
    for name, low, high in (("cue_exponent", 0.5, 2), ("cue_memory", 0.2, 22)):
        found = fit.parameters[name]
        expected = low * (high / low) ** np.array([0.05, 0.5, 0.95])
        assert [found["low"], found["chosen"], found["high"]] == pytest.approx(expected, rel=0.01)
    low, high = (fit.conditions[name]["chemotactic_factor"] for name in (NAME, "high"))
    assert low["mean_high"] - low["mean_low"] > 3 * (high["mean_high"] - high["mean_low"])
    assert ["such as 5" in fit.advice[0], "'turned'" in fit.advice[1]] == [True, True]
    assert fit.run_values()["anchor_offset"] == 0


def test_neither_threads_nor_held_out_data_change_a_result(fit, doses, folder):
    other = [doses[0], doses[1] | {"files": [write(folder / "other.csv", seed=3, arm_length=3)]}, doses[2]]
    shares = []
    again = fit_tracks(condition=other, fixed=KNOWN, free=WIDE, threads=1, progress=shares.append, **QUICK)
    assert np.diff(shares, prepend=0) == pytest.approx(1 / len(shares))
    assert to_json([again.parameters, again.conditions["turned"]]) == to_json(
        [fit.parameters, fit.conditions["turned"]]
    )
    for key in ("model", "low", "high", "walk"):
        assert again.conditions[NAME]["speed"][key] == fit.conditions[NAME]["speed"][key]
    assert "OUTSIDE" in again.verdict.predictions[0]


def test_the_folder_stands_alone_and_names_stay_text(fit, folder):
    report = (folder / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in report
    assert report.index("Does it fit? Yes") < report.index("it predicts CF") < report.index("<img")
    assert not re.search('(src|href)="(?!data:|#)', report)
    assert f"'{NAME}" in set(pd.read_csv(folder / "out/statistics.csv")["condition"])
    assert json.loads((folder / "out/fit.json").read_bytes())["conditions"] == fit.conditions
    with pytest.raises(InputError, match="not empty"):
        fit.save(folder / "out")
    assert len(fit.plot().axes) == 3
    assert sum("<text" in file.read_text("utf-8") for file in folder.glob("out/*.svg")) == report.count("<img")


def test_a_full_disk_leaves_the_old_fit(fit, refused, monkeypatch):
    fit.save("out")
    Path("out/fit.json").write_text("old")
    old = {file.name: file.read_bytes() for file in Path("out").iterdir()}
    monkeypatch.setattr("mesa_cells.fitting.fit.fit_tracks", lambda *_, **__: fit)
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[None, None, OSError(errno.ENOSPC, "No space left on device")]))
    assert "No space left" in refused("fit cells.csv --out out --overwrite")
    assert {file.name: file.read_bytes() for file in Path("out").iterdir()} == old


def test_the_model_file_works_in_every_command(fit, folder, cli, monkeypatch):
    model = folder / "out/model.toml"
    values = tomllib.loads(model.read_text(encoding="utf-8"))
    assert values["gradient"] == pytest.approx(20 * fit.parameters["gradient"]["chosen"], rel=1e-4)
    assert fit.run_values(NAME)["gradient"] == pytest.approx(values["gradient"] / 4, rel=1e-4)
    assert json.loads(cli("run --json --ticks 50", model).out)["chemotactic_factor"] < 0
    rows = json.loads(cli("tracks --json", folder / "high.csv", "--compare", model).out)["comparison"]["rows"]
    assert [
        row for row in rows if abs(row["model"] - row["data"]) > 4 * np.hypot(row["data_sem"], row["model_sem"])
    ] == []
    Path("sweep.toml").write_text(f"ticks = 5\n[vary]\nn_arms = [5]\n[fixed]\n{model.read_text('utf-8')}", "utf-8")
    result = cli("sweep sweep.toml --workers 1 --out swept")
    assert (result.status, "does not use tick_minutes" in result.err) == (0, True)
    monkeypatch.setenv("MESA_CELLS_START", str(model))
    assert Session().model.gradient == values["gradient"]


def test_a_poor_fit_says_where_and_widens_its_intervals(fit, doses):
    wrong = fit_tracks(read_tracks(doses[0]["files"]), fixed=KNOWN | {"arm_fluctuation": 1.2}, **QUICK)
    misfit = wrong.as_dict()["misfit"]
    assert wrong.verdict.grade == "poor"
    assert any("variation of pace within a track is too high" in text for text in wrong.verdict.misses)
    assert misfit["intervals_widened_by"] == pytest.approx(np.sqrt(misfit["chi2"] / misfit["degrees_of_freedom"]))
    widths = [each.parameters["arm_length"]["width_over_prior"] for each in (fit, wrong)]
    assert widths[1] > 2 * widths[0]


def test_a_mutant_has_its_own_value_and_a_late_answer_to_the_cue_is_found(cli):
    late = {"gradient": 0, "schedule": [{"tick": 18, "gradient": 1}], "frames": 30}  # minute 15 ± 1, after burn_in
    write("wild.csv", **late)
    write("mutant.csv", seed=2, arm_length=0.4, **late)
    conditions = "".join(
        f'[[condition]]\nname = "{name}"\nfiles = "{name}.csv"\ncue = [[0, 0], [10, 2]]\n'
        for name in ("wild", "mutant")
    )
    fixed = "".join(f"{name} = {value}\n" for name, value in (KNOWN | {"gradient": 0.5}).items())
    Path("both.toml").write_text(
        f'length_um = 99\nburn_in = 10\nper_condition = ["arm_length"]\n{conditions}'
        f'[[condition]]\nname = "more"\ncue = 4\nlike = "mutant"\n[fixed]\n{fixed}[free]\narm_length = [0.2, 1.5]'
    )
    found = json.loads(cli("fit both.toml --length-um 10 --json").out)
    for name, truth in (("arm_length[wild]", 0.8), ("arm_length[mutant]", 0.4), ("cue_delay", 5)):
        assert within_errors(truth, found["parameters"][name]["low"], found["parameters"][name]["high"])
    speeds = {name: rows["speed"]["model"] for name, rows in found["conditions"].items()}
    assert speeds["mutant"] < speeds["more"] < speeds["wild"]
    assert any("extrapolation" in text for text in found["notices"])
    assert not Path("results").exists()


def test_it_says_so_when_the_walk_does_as_well(tmp_path):
    steps = np.random.default_rng(1).normal([0.5, 0], 2, (100, 12, 2))  # no persistence at all
    x, y = steps.cumsum(axis=1).reshape(-1, 2).T
    table = pd.DataFrame({"track": np.arange(1200) // 12, "t_min": np.arange(1200) % 12, "x_um": x, "y_um": y})
    table.to_csv(tmp_path / "walks.csv", index=False)
    verdict = fit_tracks(tmp_path / "walks.csv", fixed=KNOWN, **QUICK).verdict
    assert verdict.walk_does_as_well
    assert "does as well" in verdict.walk


def test_threads_that_share_a_heap_touch_no_freed_memory(spawn, cli):
    """With these settings glibc hands one thread's freed memory to the next, filled with rubbish."""
    shutil.copytree(Path(__file__).parents[2] / "samples/fit-1", ".", dirs_exist_ok=True)
    harsh = os.environ | {"MALLOC_ARENA_MAX": "1", "MALLOC_PERTURB_": "165"}
    process = spawn("fit experiment.toml --json --threads 4", env=harsh)
    alone = cli("fit experiment.toml --json --threads 1").out
    assert process.communicate(timeout=180)[0] == alone


def test_paths_set_real_tracks_beside_simulated_ones(fit, folder):
    paths, real = fit.paths("high"), pd.read_csv(folder / "high.csv").groupby("track")
    ends = paths.groupby(["source", "track"]).last()
    assert not paths.groupby(["source", "track"]).first().to_numpy().any()
    assert (len(ends), set(ends["t_min"])) == (3 * 40, {22})
    assert set(ends.loc["data", "x_um"].round(6)) <= set((real["x_um"].last() - real["x_um"].first()).round(6))
    data, model = ends.loc["data", "x_um"], ends.loc["model", "x_um"]
    assert abs(data.mean() - model.mean()) < 3.5 * np.hypot(data.sem(), model.sem())
    assert set(fit.paths("turned")["source"]) == {"model", "walk"}
    assert tomllib.loads(fit.as_toml(NAME))["gradient"] == fit.run_values(NAME)["gradient"]


def test_cells_that_move_against_the_cue_are_said_to(fit):
    assert "move against the stated cue: gradient is negative" in fit.verdict.fit


class Ridge(Likelihood):
    """A Gaussian about the middle of the priors."""

    def __init__(self, width):
        self.width = width

    def _density(self, points, widening):
        return -0.5 * (((points - 0.5) / self.width) ** 2).sum(axis=1)


@pytest.mark.parametrize("values", [2, 40])
def test_chains_run_until_they_forget_a_wide_start(values):
    rng = np.random.default_rng(1)
    start = rng.normal(0.5, 0.02, (120, values))
    chain, mixed = Ridge(0.01).sample_until_mixed(start, 1, 500, 16_000, rng)
    assert mixed
    # At least 60 walkers with 2 independent draws each, for each value.
    assert chain.std(axis=0).mean() == pytest.approx(0.01, rel=3 / (2 * 60 * 2 * values) ** 0.5)
    assert Ridge(0.01).sample_until_mixed(start, 1, 100, 100, rng)[1] == (values == 2)


def test_a_fit_of_40_values(folder, monkeypatch):
    for name, steps in (("STEPS", 10), ("LAST_STEPS", 50), ("MOST_STEPS", 100), ("ROUNDS", ROUNDS[:2])):
        monkeypatch.setattr(f"mesa_cells.fitting.posterior.{name}", steps)
    groups = [{"name": f"drug {n}", "files": [write(folder / f"{n}.csv", 12, n, 6)], "cue": 1} for n in range(20)]
    found = fit_tracks(condition=groups, fixed=KNOWN, per_condition=["arm_length", "gradient"], **QUICK)
    assert len(found.parameters) == 40
    assert any("before its chains had mixed" in text for text in found.notices)


@pytest.mark.parametrize(
    "prior", [Prior(0, 1), Prior(0.2, 30, "log"), Prior(2, 25, "log"), Prior(-30, 30, "asinh", 1e-3)]
)
def test_ticks_of_a_histogram_stand_at_their_values(prior):
    axes = Figure().subplots()
    _mark_values(axes, prior)
    written = [float(label.get_text().replace("−", "-")) for label in axes.get_xticklabels()]
    assert len(written) >= 3
    assert prior.at(axes.get_xticks()) == pytest.approx(written, abs=1e-12)
    assert (len(axes.get_xticks(minor=True)) > 5) == (prior.scale != "linear")
