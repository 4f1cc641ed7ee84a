"""Whole fits of crowds. They have long cycles and few free parameters, to be quick."""

import json
import re
import signal
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import fit_crowds, fit_tracks
from mesa_cells.files.atomic import to_json
from mesa_cells.fitting.crowds import jobs
from mesa_cells.fitting.crowds.posterior import choose_directly
from mesa_cells.fitting.crowds.synthetic import in_columns, synthetic_scratch
from visualization.session import Session

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
KNOWN = {
    "tick_minutes": 120, "repolarization": 0.5, "front_weight": 0.9, "adhesion.inhibition": 0, "division.limit": 2,
    "wound.delay": 0,
}  # fmt: skip
TRUTH, NAME = {"arm_length": 2, "division.time": 12}, "=<b>$new$</b>"
EXPERIMENT = (
    'field = ["0.6 mm", 400]\nlength_um = 10\neffort = 0.1\n[[condition]]\nname = "a"\ncounts = "a.csv"\n'
    f'[[condition]]\nname = "{NAME}"\ncounts = "b.csv"\npredict = true\n'
    '[[condition]]\nname = "planned"\ncounts = "first.csv"\ntimes = ["8 h", "16 h"]\n'
    "[fixed]\n" + "".join(f"{name} = {value}\n" for name, value in KNOWN.items())
)


def scratch(density, seed, replicates=2, **values):
    values = KNOWN | TRUTH | {"length_um": 10, "seed": seed, "replicates": replicates} | values
    return synthetic_scratch((600, 400), 250, density, (0, 8, 16), **values)


def within_errors(truth, low, high):
    """A 90% interval spans 3.29 errors, and this allows 3.5 from its middle."""
    return np.all(np.abs(np.subtract(truth, np.add(low, high) / 2)) <= 3.5 * np.subtract(high, low) / 3.29 + 1e-9)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crowds")
    in_columns(scratch(700, 1), 600).to_csv(folder / "a.csv", index=False)
    (held_out := in_columns(scratch(600, 2), 600)).to_csv(folder / "b.csv", index=False)
    held_out.query("t_h == 0").to_csv(folder / "first.csv", index=False)
    (folder / "scratch.toml").write_text(EXPERIMENT)
    return folder / "scratch.toml"


@pytest.fixture(scope="module")
def fit(file):
    fit = fit_tracks(file, workers=1, store=file.parent)
    fit.save(file.parent / "out", export="svg")
    return fit


def test_each_figure_of_the_report_is_exported_with_its_text(fit, file):
    figures = [each.read_text("utf-8") for each in file.parent.glob("out/*.svg")]
    assert sum("<text" in each for each in figures) == (file.parent / "out/report.html").read_text("utf-8").count(
        "<img"
    )


def test_it_finds_the_truth_and_predicts(fit, file):
    for name, truth in TRUTH.items():
        found = fit.parameters[name]
        assert within_errors(truth, found["low"], found["high"])
        assert found["fixed_by_data"]
    assert fit.verdict.grade == "good"
    measured, profile = pd.read_csv(file.parent / "b.csv"), fit.conditions[NAME]["profile"]
    assert (profile["t_min"], profile["x_um"]) == ([0, 480, 960], list(range(25, 600, 50)))
    assert profile["data"] == measured.pivot_table("count", "t_h", "x_um").to_numpy().tolist()
    assert profile["model"][0] == profile["low"][0] == profile["high"][0] == profile["data"][0]
    for name in ("cells", "cells_in_wound"):
        row, planned = fit.conditions[NAME][name], fit.conditions["planned"][name]
        assert within_errors(row["data"], row["low"], row["high"])
        assert within_errors(row["data"], planned["low"], planned["high"])
        assert planned["data"] == [row["data"][0], None, None]
    cells = fit.conditions[NAME]["cells"]
    assert cells["high"][-1] - cells["low"][-1] < 2 * 3.29 * np.sqrt(cells["model"][-1] / 2)  # twice Poisson's
    assert not list(file.parent.glob(".fit*"))


def test_the_equations_find_the_growth_rate_and_are_said_to_do_as_well(fit):
    for equation in fit.as_dict()["equations"].values():
        assert equation["parameters"]["growth_rate"]["high"] > np.log(2) / 24
    assert fit.verdict.equations_that_do_as_well
    assert "do not call for our model" in fit.verdict.equations


def test_an_equation_does_not_keep_a_best_point_that_misses(fit):
    simulator, found = fit._solutions["porous_fisher"]
    corner = replace(found, chosen=np.zeros_like(found.chosen))
    chosen = choose_directly(simulator, fit._observed[:1], jobs.Runner(None, None, 0), corner).chosen
    assert (found.points == chosen).all(axis=1).any()


def test_the_folder_stands_alone_and_names_stay_text(fit, file):
    report = (file.parent / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in report
    assert report.index("Does it fit? Yes") < report.index("it predicts") < report.index("<img")
    assert not re.search('(src|href)="(?!data:|#)', report)
    assert json.loads((file.parent / "out/fit.json").read_bytes())["conditions"] == fit.conditions
    for name in ("profiles", "dishes"):
        assert f"'{NAME}" in set(pd.read_csv(file.parent / f"out/{name}.csv")["condition"])
    assert not fit.dishes("a", 2, run=1).equals(fit.dishes("a", 2))
    assert len(fit.plot().axes) == 9


def test_the_model_file_works_in_every_command(fit, file, cli, monkeypatch):
    model = file.parent / "out/model.toml"
    text = model.read_text(encoding="utf-8")
    start = np.array(tomllib.loads(text)["start_positions"])[:, 0] * 10 + 300
    first = pd.read_csv(file.parent / "a.csv").query("replicate == 1 and t_h == 0")["count"]
    assert np.histogram(start, 12, (0, 600))[0].tolist() == first.tolist()
    cells = fit.conditions["a"]["cells"]["model"]
    grown = pytest.approx(len(start) * cells[-1] / cells[0], abs=4 * np.sqrt(len(start)))
    assert json.loads(cli("run --json --seed 1", model).out)["cell_count"] == grown
    Path("sweep.toml").write_text(f"[vary]\nn_arms = [9]\n[fixed]\n{text}", "utf-8")
    assert cli("sweep sweep.toml --workers 1 --out swept").status == 0
    assert pd.read_csv("swept/results.csv")["cell_count"].item() == grown
    monkeypatch.setenv("MESA_CELLS_START", str(model))
    assert len(Session().model.agents) == len(start)


def test_it_goes_on_after_ctrl_c_to_the_same_result_on_any_workers(fit, file, spawn, cli, wait_until, monkeypatch):
    process = spawn(f"fit {file} --workers 2 --out out")
    wait_until(lambda: any(it.read_bytes().count(b"\n") > 20 for it in Path("out").glob(".fit*")))
    process.send_signal(signal.SIGINT)
    assert ("does the rest" in process.communicate(timeout=60)[1], process.returncode) == (True, 130)
    (store,) = Path("out").glob(".fit*")
    kept, repeated, simulate = {line.split()[1] for line in store.read_text().splitlines()}, [], jobs.simulate
    monkeypatch.setattr(jobs, "simulate", lambda job: repeated.append(job.key in kept) or simulate(job))
    monkeypatch.setattr("mesa_cells.fitting.crowds.report.render_report", lambda *_: "")
    assert "cells in the wound" in cli(f"fit {file} --workers 1 --out out").out
    assert (any(repeated), store.exists()) == (False, False)
    assert Path("out/fit.json").read_text(encoding="utf-8") == to_json(fit.as_dict())


def test_neither_a_cluster_nor_held_out_data_change_a_result(fit, file, tmp_path):
    distributed = pytest.importorskip("distributed")
    other = pd.read_csv(file.parent / "b.csv")
    other.assign(count=other["count"] * (1 + other["t_h"])).to_csv(tmp_path / "other.csv", index=False)
    conditions = [{"name": "a", "counts": file.parent / "a.csv"}]
    conditions += [{"name": NAME, "counts": tmp_path / "other.csv", "predict": True}]
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=1, set_as_default=False, **local) as client:
        shares = []
        again = fit_crowds(file, condition=conditions, client=client, store=tmp_path, progress=shares.append)
    assert np.diff(shares, prepend=0) == pytest.approx(1 / len(shares))
    assert again.parameters == fit.parameters
    for key in ("model", "low", "high", "fisher", "porous_fisher"):
        assert again.conditions[NAME]["profile"][key] == fit.conditions[NAME]["profile"][key]
    assert "OUTSIDE" in again.verdict.predictions[0]


def test_centres_give_the_size_of_cells_and_any_mechanism_can_differ_between_conditions(tmp_path):
    conditions = []
    for name, lifetime in {"control": 60, "drug": 8}.items():
        table = scratch(1500, lifetime, 1, **{"death.time": lifetime, "length_um": 12})
        table.to_csv(tmp_path / name, index=False)
        conditions.append({"name": name, "positions": tmp_path / name})
    options = {"free": {"death": {"time": [5, 200]}}, "per_condition": ["death.time"], "workers": 1, "store": tmp_path}
    fit = fit_crowds(condition=conditions, field=(600, 400), effort=0.1, fixed=KNOWN | TRUTH, **options)
    for name, truth in {"length_um": 12, "death.time[control]": 60, "death.time[drug]": 8}.items():
        assert within_errors(truth, fit.parameters[name]["low"], fit.parameters[name]["high"])
    assert fit.parameters["death.time[drug]"]["high"] < fit.parameters["death.time[control]"]["low"]
    assert fit.parameters["length_um"]["fixed_by_data"]
    assert any("nothing tells how wells differ" in text for text in fit.notices)


def test_a_poor_fit_says_where_and_widens_its_bands(fit, file):
    condition = [{"name": "a", "counts": file.parent / "a.csv"}]
    wrong = fit_crowds(
        file, condition=condition, fixed=KNOWN | {"division.time": "never"}, workers=1, store=file.parent
    )
    assert wrong.verdict.grade == "poor"
    assert any("cells in the field" in text for text in wrong.verdict.misses)
    assert len(wrong.verdict.equations_that_do_as_well) == 2
    widths = [it.conditions["a"]["cells"]["high"][-1] - it.conditions["a"]["cells"]["low"][-1] for it in (fit, wrong)]
    assert widths[1] > 2 * widths[0]
