import json
import math
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from mesa_cells import InputError, Notice, fit_tracks
from mesa_cells.fitting.experiment import check_experiment
from mesa_cells.fitting.loading import load_conditions
from mesa_cells.fitting.notices import check_data
from mesa_cells.fitting.setup import cell_model
from mesa_cells.fitting.synthetic import synthetic_tracks

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
KNOWN = {
    "repolarization": 0.6, "front_weight": 0.8, "arm_length": 0.8, "tick_minutes": 2.0, "arm_variation": 0.3,
    "arm_fluctuation": 0, "position_error": 0.5,
}  # fmt: skip
FIBRES = {"angle": "120 deg", "order": 0.8}


@pytest.fixture(scope="module")
def condition(tmp_path_factory):
    """The cue points along +y, and so 30° from the fibres."""
    fibres = {"angle": "30 deg", "order": 0.8, "guidance": 0.3}
    table = synthetic_tracks(12, 2, n_cells=300, seed=1, length_um=10, gradient=0.2, fibres=fibres, **KNOWN)
    path = tmp_path_factory.mktemp("fibres") / "a.csv"
    table.assign(x_um=-table["y_um"], y_um=table["x_um"]).to_csv(path, index=False)
    return {"name": "a", "files": [path], "cue": 1, "gradient_direction": "+y", "fibres": FIBRES}


def test_guidance_is_recovered_beside_a_gradient_and_the_model_file_repeats_it(condition, cli):
    fit = fit_tracks(condition=[condition], fixed=KNOWN, length_um=10)
    for name, truth in {"fibres.guidance": 0.3, "gradient": 0.2}.items():
        found = fit.parameters[name]
        assert abs(found["median"] - truth) < found["high"] - found["low"] < truth  # 3.3 errors
    row = fit.conditions["a"]["step_order"]
    assert max(abs(row[rival] - row["data"]) for rival in ("model", "walk")) < 0.1 < row["data"]
    fit.save("out")
    stored = tomllib.loads(Path("out/model.toml").read_text("utf-8"))["fibres"]
    assert (stored["angle"], stored["order"]) == pytest.approx((math.pi / 6, 0.8), rel=1e-4)
    assert "step_order" in set(pd.read_csv("out/statistics.csv")["statistic"])
    seen = json.loads(
        cli("tracks --json --gradient-direction +y --axis 120 --compare out/model.toml", *condition["files"]).out
    )
    assert seen["step_order"] == pytest.approx(row["data"])
    (compared,) = (each for each in seen["comparison"]["rows"] if each["statistic"] == "order of steps")
    assert compared["verdict"] == "agrees"


def priors(conditions, **more):
    experiment = check_experiment({"condition": conditions, "length_um": 10, **more})
    return cell_model(experiment, load_conditions(experiment.entries))[1].priors


def test_the_prior_ends_at_the_peak_unless_it_is_given(condition):
    assert priors([condition])["fibres.guidance"][:2] == pytest.approx((0, 1 / 0.8))
    assert "fibres.guidance" not in priors([condition], fixed={"fibres": {"guidance": 1}})
    assert "fibres.guidance" not in priors([condition | {"fibres": {}}])
    with pytest.warns(Notice, match="can fall again"):
        assert priors([condition], free={"fibres": {"guidance": [0, 3]}})["fibres.guidance"].high == 3


@pytest.mark.parametrize(
    ("own", "more", "message"),
    [
        ({"fibres": {"angle": 1}}, {}, "needs fibres.order"),
        ({"fibres": {"angle": 90, "order": 1}}, {}, "from -7 to 7"),
        ({"fibres": {"file": "a.png"}}, {}, "no parameter"),
        ({"axis": 30}, {}, "does not take axis"),
        ({}, {"fixed": {"fibres.order": 1}}, "each ..condition.. its own"),
        ({"gradient_direction": None, "towards": [0, 0]}, {}, "not beside towards"),
        ({"fibres": {}}, {"free": {"fibres.guidance": [0, 1]}}, "no fitted condition has fibres"),
    ],
)
def test_refusals(condition, own, more, message):
    with pytest.raises(InputError, match=message):
        priors([condition | own], **more)


@pytest.mark.parametrize(("angle", "wrong"), [("12 deg", False), ("-12 deg", True), ("102 deg", True)])
def test_a_wrong_angle_gets_a_notice(tmp_path, angle, wrong):
    fibres = {"angle": "12 deg", "order": 1}
    synthetic_tracks(12, 10, n_cells=100, gradient=0, seed=1, fibres=fibres).to_csv(tmp_path / "a.csv", index=False)
    own = {"files": [tmp_path / "a.csv"], "cue": 0, "fibres": fibres | {"angle": angle}}
    experiment = check_experiment({"condition": [own]})
    with pytest.warns(Notice) as said:
        check_data(experiment, load_conditions(experiment.entries))
    assert any("flip_y" in str(each.message) for each in said) == wrong


def test_fibres_cannot_be_predicted_from_a_flat_substrate(condition):
    with pytest.raises(InputError, match="were fitted without any"):
        priors([condition | {"fibres": {}}, {"name": "b", "cue": 1, "fibres": FIBRES}])
