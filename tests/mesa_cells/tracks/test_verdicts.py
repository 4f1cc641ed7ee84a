import dataclasses
import json

import pandas as pd
import pytest

from mesa_cells import Notice, analyse_tracks, compare_tracks, read_tracks
from mesa_cells.cli.main import main
from mesa_cells.tracks.comparison import COMPARED, _judge

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
WANDERING = {"arm_angle_sd": 1.5, "n_arms": 2}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    line = "run --n-cells 600 --ticks 100 --record-every 1 --seed 1"
    assert main([*line.split(), "--out", str(folder / "plain")]) == 0
    assert (
        main(
            [*line.split(), "--arm-angle-sd", "1.5", "--n-arms", "2", "--gradient", "0", "--out", str(folder / "free")]
        )
        == 0
    )
    return folder


def cf(comparison):
    return comparison.table.iloc[0]


def test_each_statistic_disagrees_when_it_is_wrong(folder):
    data = analyse_tracks(read_tracks(folder / "free/tracks.csv"))
    right = compare_tracks(data, seed=2, gradient=0, **WANDERING)
    assert set(right.table["verdict"]) == {"agrees"}
    for row, name in enumerate(COMPARED):
        value = right.model.summary[name]
        wrong = right.model.summary | {name: value + 0.3 if "factor" in name else 2 * value}
        verdicts = _judge(data, dataclasses.replace(right.model, summary=wrong))["verdict"]
        assert verdicts.tolist() == ["disagrees" if each == row else "agrees" for each in range(7)]
    doubled = dataclasses.replace(right.model, msd=right.model.msd.eval("value = 2 * value"))
    assert _judge(data, doubled)["verdict"].tolist() == ["agrees"] * 5 + ["disagrees"] * 2


def test_two_tracks_cannot_tell(folder, tmp_path):
    points = pd.read_csv(folder / "free/tracks.csv")
    points[points["track"] <= 2].to_csv(tmp_path / "two.csv", index=False)
    assert set(compare_tracks(analyse_tracks(read_tracks(tmp_path / "two.csv")), seed=1).table["verdict"]) == {
        "cannot tell"
    }


@pytest.mark.parametrize(
    "turned", [{"gradient": -1}, {"axis_angle": 1.57}, {"gradient": -1, "axis_angle": 3.14}], ids=str
)
@pytest.mark.parametrize("start", [{}, {"heading_sd": 10}], ids=str)
def test_the_model_is_turned_along_the_datas_gradient(folder, turned, start):
    data = analyse_tracks(read_tracks(folder / "plain/tracks.csv"))
    plain, other = (cf(compare_tracks(data, seed=2, **start, **more)) for more in ({}, turned))
    assert abs(other["model"] - plain["model"]) < 3 * (other["model_sem"] ** 2 + plain["model_sem"] ** 2) ** 0.5
    assert plain["model"] > 0.5


def test_a_control_names_heading_sd(folder):
    with pytest.warns(Notice, match="heading_sd"):
        comparison = compare_tracks(analyse_tracks(read_tracks(folder / "plain/tracks.csv")), substrate="uniform")
    assert sum("heading_sd" in text for text in comparison.notices) == 1


@pytest.mark.parametrize(
    ("model", "words"), [({"heading": 3}, "facing away"), ({"substrate": "spot", "pattern_x": -20}, "not turned")]
)
def test_a_model_that_faces_elsewhere_gets_a_notice(folder, model, words):
    data = analyse_tracks(read_tracks(folder / "plain/tracks.csv"))
    assert any(words in text for text in compare_tracks(data, seed=2, **model).notices)


@pytest.mark.parametrize("flags", ["--gradient -1", "--axis-angle 1.57", "--substrate spot --pattern-y 9"])
def test_a_run_equals_itself(cli, flags):
    cli(f"run --n-cells 30 --ticks 40 --seed 1 --json --out out {flags}")
    rows = json.loads(cli("tracks out/tracks.csv --compare out/run.toml --json").out)["comparison"]["rows"]
    assert [row["model"] for row in rows[:4]] == pytest.approx([row["data"] for row in rows[:4]], abs=1e-6)


def test_pooled_runs_are_measured_as_each_was_or_get_a_notice(cli):
    def run(name, flags):
        line = f"run --substrate spot --pattern-x 0 --n-cells 20 --ticks 20 --json --out {name} {flags}"
        return json.loads(cli(line).out)["chemotactic_factor"]

    def pool(*names):
        return json.loads(cli("tracks --json", *(f"{name}/tracks.csv" for name in names)).out)

    mean = (run("a", "--pattern-y 20 --seed 1") + run("b", "--pattern-y 20 --seed 2")) / 2
    assert pool("a", "b")["chemotactic_factor"] == pytest.approx(mean)
    assert not any("run" in text for text in pool("a", "b")["notices"])
    run("c", "--pattern-y 5 --seed 3 --record-every 2")
    said = " ".join(pool("a", "c")["notices"])
    assert "different ways" in said
    assert "--record-every 1" in said
