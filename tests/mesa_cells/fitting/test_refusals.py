from pathlib import Path

import pytest

from mesa_cells.fitting.experiment import check_experiment, read_experiment
from mesa_cells.fitting.loading import load_conditions
from mesa_cells.fitting.notices import check_data
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.support.notices import gathering

ONE = '[[condition]]\nname = "a"\nfiles = ["good.csv"]\ncue = 1\n'
TWO = ONE + '[[condition]]\nname = "b"\n'


@pytest.fixture(autouse=True)
def files(cli):
    table = synthetic_tracks(12, 5, n_cells=12, seed=1)
    table.to_csv("good.csv", index=False)
    table.query("track < 4").to_csv("few.csv", index=False)
    table.query("t_min < 15").to_csv("short.csv", index=False)
    table.assign(x_um=0, y_um=0).to_csv("still.csv", index=False)
    table.assign(t_min=table["t_min"].replace(55, 1e6)).to_csv("endless.csv", index=False)
    table.rename(columns={"x_um": "x", "y_um": "y"}).to_csv("bare.csv", index=False)
    table.rename(columns={"t_min": "frame"}).to_csv("frames.csv", index=False)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("few.csv", ["Too few tracks: 3", "at least 10", "Track more"]),
        ("still.csv", ["Too few tracks: 0"]),
        ("short.csv", ["too short: 0 of 12", "for longer"]),
        ("bare.csv", ["lengths is unknown", "--pixel-size"]),
        ("frames.csv", ["times is frame", "--frame-interval"]),
        ("endless.csv", ["the limit is 10,000"]),
        ("missing.csv", ["missing.csv"]),
        ("good.csv one.toml", ["one experiment file alone"]),
        ("good.csv --length-um 0", ["length_um must be"]),
        ("good.csv --gradient-direction up", ["gradient_direction must be"]),
        ("good.csv --out .", ["not empty"]),
    ],
)
def test_track_files(refused, line, words):
    message = refused(f"fit {line}")
    assert [word for word in words if word not in message] == []
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("length_um = 7", "needs a [[condition]]"),
        (ONE.replace("[[condition]]", "[condition]"), "in double brackets"),
        (ONE + "window = [100, 200]", "holds no step of any track. The tracks run from minute 0 to 55"),
        (ONE + "window = [0, 10]", "Widen the window"),
        (ONE + "window = [10, 0]", "must end after it begins"),
        (TWO + "cue = 2\nwindow = [100, 200]", "Condition 'b': The window from 100 to 200"),
        (ONE.replace("cue = 1", ""), "cue is missing"),
        (ONE.replace("cue = 1", "cue = [[60, 1], [0, 2]]"), "minutes must rise"),
        (ONE.replace("cue = 1", "cue = [0, 1]"), "list of [minute, value] pairs"),
        (ONE.replace("cue = 1", "cue = nan"), "cue must be"),
        (ONE + "predict = true", "Nothing is left to fit"),
        (ONE + "windwo = [0, 9]", "Did you mean 'window'"),
        (ONE + "length_um = 7", "belongs at the top"),
        (ONE + ONE, "Two conditions are called 'a'"),
        (TWO + 'cue = 2\nlike = "c"', "names a fitted one"),
        (TWO.replace("cue = 1", "cue = 0") + "cue = 2", "fitted without one"),
        ("arm_length = 1\n" + ONE, "under [fixed] or [free]"),
        ('per_condition = ["n_arms"]\n' + ONE, "which is not free"),
        (ONE + "[fixed]\nstiffening = 1", "cannot hold 'stiffening'"),
        (ONE + "[fixed]\ntick_minutes = 1e-5", "the limit is 100,000"),
        (ONE + "[free]\nn_arms = [1, 5]", "cannot hold 'n_arms'"),
        (ONE + "[free]\narm_length = 1", "[low, high]"),
        (ONE + "[free]\narm_length = [2, 1]", "a low below its high"),
        (ONE + "[free]\nrepolarization = [0, 2]", "from 0 to 1"),
        (ONE + "[fixed]\narm_length = 1\n[free]\narm_length = [1, 2]", "under both"),
    ],
)
def test_experiment_files(refused, text, cause):
    Path("one.toml").write_text(text)
    assert cause in refused("fit one.toml")


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (TWO + "cue = [[0, 1], [20, -1]]", "reverses, and no fitted one does"),
        (TWO + "cue = 1\nwindow = [0, 600]", "only minute 0 to 55"),
        (TWO + "cue = [[0, 0], [20, 1], [120, 0]]", "only minute 0 to 55"),
        (ONE + "[fixed]\nanchor_offset = -1", "a tracker follows the centre"),
        (ONE + "[free]\nanchor_offset = [-1, 0]", "a tracker follows the centre"),
        (ONE, "No fitted condition has several films"),
        (TWO + 'files = "good.csv"\ncue = 1\nwindow = [0, 30]', "the intervals are too narrow"),
        (TWO + 'files = "good.csv"\ncue = 1\npredict = true', "the prediction is no test"),
        (ONE.replace("cue = 1", "cue = [[0, 0], [3600, 1]]"), "on the file's clock?"),
    ],
)
def test_remarks(text, remark):
    Path("one.toml").write_text(text)
    experiment = check_experiment(read_experiment("one.toml"))
    with gathering() as notices:
        check_data(experiment, load_conditions(experiment.entries))
    assert any(remark in notice for notice in notices)
