import cProfile
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from mesa_cells import CellModel, Notice, Sweep, run_sweep
from mesa_cells.model.notices import OUT_OF_REACH, PATTERN_CHANGED, START_BIAS
from mesa_cells.substrates.paper import Gradient, Uniform
from mesa_cells.support.notices import gathering

CROWD = {"boundary": "periodic", "box_size": 16, "placement": "random", "repulsion": 0.5}


def notices(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(each.message) for each in caught if each.category is Notice]


def two_runs(**parameters):
    model = CellModel(**{"n_cells": 100, "seed": 1, **parameters})
    model.run(2)
    model.run(2)
    model.summary()


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"substrate": "step"},
        {"substrate": "ring"},
        {"substrate": "uniform", "heading_sd": 10},
        {"placement": "random", "box_size": 30},
    ],
    ids=str,
)
def test_an_ordinary_run_gives_none(parameters):
    assert not notices(lambda: two_runs(**parameters))


CASES = [
    ({"substrate": "uniform"}, "heading_sd"),
    ({"gradient": 0}, "heading_sd"),
    ({"substrate": "step", "step_ratio": 1}, "heading_sd"),
    ({"substrate": "uniform", "heading_sd": 10, **CROWD}, "too small"),
    (CROWD | {"n_cells": 2, "box_size": 3}, "images"),
    ({"substrate": "spot", "pattern_x": 200}, "near the cue"),
    ({"substrate": "ring", "pattern_x": 200}, "near the cue"),
    ({"substrate": "step", "start_x": -300}, "near the cue"),
    ({"box_size": 30}, "box_size has no effect"),
    ({"disc_radius": 3}, "disc_radius has no effect"),
    ({"substrate": "spot", "pattern_width": 2}, "pattern_width has no effect"),
    ({"substrate": "spot", "axis_angle": 1}, "axis_angle has no effect"),
    ({"placement": "random", "start_x": 3}, "start_x has no effect"),
    ({"stiffening_range": 3}, "stiffening_range has no effect"),
]


@pytest.mark.parametrize(("parameters", "words"), CASES, ids=str)
def test_each_comes_once_in_python_on_standard_error_and_in_the_json(cli, parameters, words):
    (text,) = notices(lambda: two_runs(**parameters))
    assert words in text
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in {"n_cells": 100, **parameters}.items())
    result = cli(f"run --ticks 4 --seed 1 --json {flags}")
    assert (result.err, json.loads(result.out)["notices"]) == (f"Note: {text}\n", [text])


def test_the_folder_keeps_them_and_the_warning_names_the_users_line(cli):
    cli("run --ticks 2 --n-cells 50 --seed 1 --substrate uniform --out out")
    assert "heading_sd" in json.loads(Path("out/summary.json").read_text())["notices"][0]
    with pytest.warns(Notice) as caught:
        CellModel(1, box_size=5)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("vary", "fixed", "words"),
    [
        ({"box_size": [100, 50]}, {}, "box_size has no effect"),
        ({"baseline": [1, 5]}, {"substrate": "step"}, "baseline has no effect"),
        ({"gradient": [0, 1]}, {}, "heading_sd"),
        ({"pattern_x": [10, 200]}, {"substrate": "spot"}, "near the cue"),
        ({"gradient": [-1, 1]}, {"baseline": 0}, None),
        ({"start_x": [0, 5]}, {"substrate": "ramp"}, None),
        ({"substrate": ["ramp", "step"]}, {"step_ratio": 3}, None),
        ({"stiffening": [0, 1]}, {"stiffening_range": 3, "placement": "disc"}, None),
    ],
    ids=str,
)
def test_a_sweep_gives_each_once_and_again_when_it_is_reopened(tmp_path, vary, fixed, words):
    sweep = Sweep(vary, fixed | {"n_cells": 30}, ticks=2, replicates=2)
    first, second = (notices(lambda: run_sweep(sweep, tmp_path, workers=1)) for _ in range(2))
    assert first == second == json.loads((tmp_path / "sweep.json").read_text()).get("notices", [])
    assert [words in text for text in first] == [True] * bool(words)


def test_a_change_that_a_substrate_object_ignores():
    model = CellModel(1, substrate=Gradient(1, 2))
    assert "gradient has no effect" in notices(lambda: model.update(gradient=-1))[0]
    assert "keeps its own" in notices(lambda: model.update(baseline=3))[0]
    assert "Set baseline" in notices(lambda: CellModel(1, substrate=lambda x, y: 5, elongation_max=0.5))[0]
    assert not notices(lambda: CellModel(1, substrate=Uniform(5), elongation_max=0.5))


@pytest.mark.parametrize("change", [{"pattern_x": -20}, {"substrate": "gradient"}], ids=str)
def test_moving_the_goal_keeps_the_progress_made(change):
    model = CellModel(100, seed=1, substrate="spot")
    model.run(50)
    before, anchors = model.summary(), model.positions
    assert "centre" in notices(lambda: model.update(**change))[0]
    assert model.summary()["chemotactic_factor"] == pytest.approx(before["chemotactic_factor"])
    model.run(10)
    gained = model.positions[:, 0] - anchors[:, 0]
    if "pattern_x" in change:
        gained = np.hypot(*(anchors - [-20, 0]).T) - np.hypot(*(model.positions - [-20, 0]).T)
    assert 60 * model.summary()["drift"] == pytest.approx(50 * before["drift"] + gained.mean())


def test_turning_the_axis_measures_anew():
    model = CellModel(10, seed=1)
    model.run(20)
    assert "new axis" in notices(lambda: model.update(axis_angle=np.pi / 2))[0]
    assert 20 * model.summary()["drift"] == pytest.approx(model.summary()["mean_y"])


ON_A_MAP = {"map_file": "map.npy", "map_pixel_size": 5}


@pytest.mark.parametrize(
    ("name", "values", "fixed"),
    [
        ("baseline", [1, 5], ON_A_MAP),
        ("map_high", [1, 8], {"map_low": 0, **ON_A_MAP}),
        ("gradient", [1, 8], {"baseline": 0}),
        ("start_x", [0, 5], {}),
        ("start_y", [0, 5], {"substrate": "step"}),
        ("elongation_half", [1, 5], {"substrate": "uniform", "elongation_max": 0.5, "heading_sd": 10}),
    ],
    ids=str,
)
def test_an_axis_that_is_called_idle_changes_nothing(tmp_path, monkeypatch, name, values, fixed):
    monkeypatch.chdir(tmp_path)
    np.save("map.npy", [[1.0, 2, 9], [1, 3, 7]])
    assert list(Sweep({name: values}, fixed).idle) == [name]
    models = [CellModel(5, seed=1, **fixed, **{name: value}) for value in values]
    for model in models:
        model.run(20)
    np.testing.assert_allclose(*(model.displacements for model in models), atol=1e-4)


def test_a_map_out_of_reach(tmp_path):
    np.save(path := tmp_path / "map.npy", [[1.0, 2], [1, 2]])
    assert "near the cue" in notices(lambda: two_runs(map_file=path, map_pixel_size=1, map_origin_x=-500))[0]


def said_by(ticks=1, **values):
    with gathering() as said:
        model = CellModel(seed=1, **values)
        model.run(ticks)
        model.summary()
    return said


CHAMBER = {"substrate": "uniform", "boundary": "walls", "placement": "random", "box_size": 30}
SENSING, DEAF = {"name": "sensing", "n_cells": 30}, {"name": "deaf", "n_cells": 30, "sensitivity": 0}


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ({"attractant_right": 9, "kinds": [SENSING, DEAF]}, [f"Kind 'deaf': {START_BIAS}"]),
        ({"attractant_right": 9, "kinds": [SENSING, DEAF | {"heading_sd": 10}]}, []),
        ({"attractant_right": 9, "kinds": [SENSING, DEAF], "schedule": [{"tick": 5, "sensitivity": 1}]}, []),
        ({"kinds": [SENSING, SENSING | {"name": "back", "heading": np.pi}]}, [START_BIAS]),
        ({"attractant_start": 1, "schedule": [{"tick": 5, "arm_length": 1}]}, [START_BIAS]),
        ({"attractant_start": 1, "schedule": [{"tick": 5, "attractant_right": 9}]}, []),
        ({"attractant_start": 1, "schedule": [{"tick": 5, "attractant_right": 9, "sensitivity": 0}]}, [START_BIAS]),
    ],
)
def test_a_missing_cue_is_judged_for_each_kind_and_stretch(values, wanted):
    assert [text for text in said_by(6, **CHAMBER, **values) if START_BIAS in text] == wanted


def test_a_cue_out_of_one_kind_s_reach():
    said = said_by(substrate="step", kinds=[SENSING, SENSING | {"name": "far", "start_x": -500}])
    assert said == [f"Kind 'far': {OUT_OF_REACH}"]


def test_a_value_that_the_schedule_replaces_before_it_counts():
    on = {"tick": 5, "substrate": "step"}
    assert not said_by(9, step_ratio=3, schedule=[on])
    assert "step_ratio has no effect" in said_by(9, step_ratio=3, schedule=[on | {"step_ratio": 4}])[0]


def test_an_axis_of_n_cells_beside_kinds():
    assert (
        "since every kind has its own" in Sweep(fixed={"kinds": [SENSING]}, vary={"n_cells": [30, 100]}).idle["n_cells"]
    )


@pytest.mark.parametrize("name", ["gradient", "step_ratio"])
def test_a_schedule_costs_in_proportion(name):
    def calls(count):
        with cProfile.Profile() as profile:
            said_by(count, n_cells=1, schedule=[{"tick": tick, name: 2 + tick % 2} for tick in range(count)])
        return sum(entry.callcount for entry in profile.getstats())

    calls(2)
    assert calls(400) < 4.4 * calls(100)


@pytest.mark.parametrize(
    ("pattern", "crosses"),
    [
        ({"substrate": "spot", "pattern_radius": 1}, False),
        ({"substrate": "spot", "pattern_x": 0}, False),
        ({"substrate": "spot"}, True),
        ({"substrate": "ring", "pattern_x": 0, "pattern_y": -20}, True),
        ({"substrate": "ring", "pattern_x": 5}, False),
        ({"substrate": "stripes"}, True),
        ({"substrate": "stripes", "pattern_width": 5}, False),
    ],
)
def test_work_of_0_1_with_a_pattern_across_an_edge(cli, pattern, crosses):
    values = "".join(
        f"{name} = {value!r}\n" for name, value in (pattern | {"boundary": "periodic", "box_size": 50}).items()
    )
    Path("run.toml").write_text(f"format = 1\nticks = 2\n{values}")
    assert (PATTERN_CHANGED in cli("run run.toml --json").err) == crosses
    Path("sweep.toml").write_text(f"ticks = 2\n[fixed]\nn_cells = 2\n{values}[vary]\nn_arms = [3]")
    cli("sweep sweep.toml --out out --workers 1")
    Path("out/sweep.json").write_text(Path("out/sweep.json").read_text().replace('"format": 2', '"format": 1'))
    assert (PATTERN_CHANGED in cli("sweep sweep.toml --out out --workers 1").err) == crosses
    CellModel(2, boundary="periodic", box_size=50, **pattern).save("model.npz")
    arrays = dict(np.load("model.npz"))
    header = json.loads(arrays["header"].tobytes()) | {"format": 1}
    np.savez("model.npz", **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with gathering() as said:
        CellModel.load("model.npz")
    assert (PATTERN_CHANGED in said) == crosses


@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_a_cue_out_of_reach_in_a_box(boundary):
    far = {"substrate": "spot", "pattern_x": 490, "boundary": boundary, "box_size": 1000}
    assert said_by(**far) == [OUT_OF_REACH]
    assert said_by(start_x=-495, **far) == [OUT_OF_REACH] * (boundary == "walls")


def test_a_result_that_is_read_before_the_cue_comes():
    late = {"substrate": "uniform", "schedule": [{"tick": 5, "substrate": "gradient"}, {"tick": 7, "gradient": 0}]}
    late["schedule"].append({"tick": 99, "gradient": 1})
    assert (said_by(3, **late), said_by(9, **late)) == ([START_BIAS], [])
