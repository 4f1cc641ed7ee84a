import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from mesa_cells import CellModel, analyse_tracks, read_tracks


@pytest.fixture
def measure(cli):
    def run(rows, flags="", header="track,frame,x,y"):
        Path("tracks.csv").write_text("\n".join([header, *rows.split()]))
        result = cli(f"tracks tracks.csv --json {flags}")
        found = json.loads(result.out)
        return found | {"msd": {row["lag"]: row["value"] for row in found["msd"]}, "said": result.err}

    return run


def test_rows_out_of_order(measure):
    found = measure("1,0,0,0 1,2,2,0 1,1,1,0 1,3,3,0")
    assert (found["msd"], found["mean_path_length"]) == ({1: 1, 2: 4, 3: 9}, 3)
    assert "unit of x and y is not stated" in found["said"]


def test_a_lag_with_no_pairs_has_no_msd(measure):
    assert measure("1,0,0,0 1,1,1,0 1,4,4,0 1,5,5,0")["msd"] == {1: 1, 3: 9, 4: 16, 5: 25}


def test_an_empty_entry_is_a_gap(measure):
    found = measure("1,0,0,0 1,1,1,0 1,2,,0 1,3,3,0")
    assert found["msd"] == {1: 1, 2: 4, 3: 9}
    assert "1 row(s) lack a time or a position" in found["said"]


def test_a_repeated_frame_splits_the_track(measure):
    found = measure("1,0,0,0 1,1,1,0 1,2,2,0 1,2,10,0")
    assert found["mean_path_length"] == 1
    assert "split" in found["said"]
    daughters = measure("1,0,0,0 1,1,1,0 1,2,2,5 1,2,2,-5 1,3,3,-5 1,3,3,5")
    assert (daughters["n_paths"], daughters["mean_path_length"]) == (3, 1)


def test_a_still_track_is_left_out_of_cf(measure):
    found = measure("1,0,5,5 1,1,5,5 2,0,0,0 2,1,1,0")
    assert (found["chemotactic_factor"], found["unmoved_count"], found["speed"]) == (1, 1, 0.5)


@pytest.mark.parametrize(("flags", "cf"), [("+y", 1), ("+y --flip-y", -1), ("-y", -1), ("60", 0.75**0.5)])
def test_direction_and_flip(measure, flags, cf):
    assert measure("1,0,7,100 1,1,7,110", f"--gradient-direction {flags}")["chemotactic_factor"] == pytest.approx(cf)


@pytest.mark.parametrize(
    ("times", "lags"),
    [
        ((0, 0.333, 0.667, 1), [1 / 3, 2 / 3, 1]),
        ((0, 59, 121, 180), [60, 120, 180]),
        ((0, 1, 2.5, 3.5), [1, 1.5, 2.5, 3.5]),
    ],
)
def test_time_stamps_find_their_grid(measure, times, lags):
    found = measure(" ".join(f"1,{time},{index},0" for index, time in enumerate(times)), header="track,t (s),x,y")
    assert list(found["msd"]) == pytest.approx(lags)


def walks(tmp_path, count, length, memory, keep=1.0):
    rng, velocity, points = np.random.default_rng(1), np.zeros((count, 2)), []
    for _ in range(10 * (length + 50)):  # fine steps, with a run-in
        velocity = velocity * np.exp(-0.1 / memory) + rng.normal(size=(count, 2))
        points.append(velocity)
    xy = np.cumsum(points[500:], axis=0)[::10].reshape(-1, 2)
    table = pd.DataFrame(
        {
            "particle": np.tile(range(count), length),
            "frame": np.repeat(range(length), count),
            "x": xy[:, 0],
            "y": xy[:, 1],
        }
    )
    table = table[rng.random(len(table)) < keep]
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "walks.csv", index=False)
    return table, analyse_tracks(read_tracks(tmp_path / "walks.csv"))


def test_msd_is_that_of_trackpy(tmp_path):
    trackpy = pytest.importorskip("trackpy")
    table, analysis = walks(tmp_path, 12, 30, memory=2)
    np.testing.assert_allclose(analysis.msd["value"], trackpy.emsd(table, 1, 1))
    np.testing.assert_allclose(analysis.msd["sem"], trackpy.imsd(table, 1, 1).sem(axis=1))
    table, analysis = walks(tmp_path, 1, 60, memory=2, keep=0.8)
    np.testing.assert_allclose(analysis.msd["value"], trackpy.imsd(table, 1, 1)[0].dropna())


def test_persistence_time_of_a_known_process(tmp_path):
    summary = walks(tmp_path, 400, 80, memory=5, keep=0.9)[1].summary
    assert abs(summary["persistence_time"] - 5) < 3.5 * summary["persistence_time_sem"] < 1  # Student's t, 19 degrees


@pytest.mark.parametrize(
    "flags", ["", "--units lab", "--substrate spot --units lab", "--axis-angle 1", "--boundary periodic --box-size 5"]
)
def test_our_own_tracks_give_back_the_run(cli, flags):
    run = json.loads(cli(f"run --n-cells 20 --ticks 40 --record-every 1 --json --out out {flags} --seed 1").out)
    found = json.loads(cli("tracks out/tracks.csv --json").out)
    for name in ("chemotactic_factor", "chemotactic_factor_sem", "speed", "mean_y2"):
        assert found[name] == pytest.approx(run[name], rel=1e-8)


SPOT = "heading_sd = 10\nplacement = 'random'\nbox_size = 50\nrepolarization = 0.5\n"
SWITCH = "[[schedule]]\ntick = 10\nsubstrate = 'spot'\n[[schedule]]\ntick = 25\npattern_x = -5\n"


@pytest.mark.parametrize("as_in_0_2", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "substrate = 'spot'\nboundary = 'periodic'",
        "substrate = 'ring'\nboundary = 'periodic'\nbox_height = 30\nunits = 'lab'",
        f"substrate = 'uniform'\n{SWITCH}",
        f"boundary = 'periodic'\nunits = 'lab'\n{SWITCH}[[schedule]]\ntick = 30\nsubstrate = 'step'\naxis_angle = 1",
        "[[schedule]]\ntick = 10\naxis_angle = 2",
    ],
)
def test_cf_of_our_own_tracks_goes_towards_the_run_s_goals(cli, text, as_in_0_2):
    Path("run.toml").write_text(SPOT + text)
    cli("run run.toml --n-cells 20 --ticks 20 --record-every 1 --seed 1 --json --save half.npz")
    run = json.loads(cli("run --resume half.npz --ticks 40 --json --out out").out)
    if as_in_0_2:
        stored = json.loads(Path("out/summary.json").read_text())
        Path("out/summary.json").write_text(json.dumps({name: stored[name] for name in stored.keys() - {"goals"}}))
    found = json.loads(cli("tracks out/tracks.csv --json").out)
    for name in ("chemotactic_factor", "chemotactic_factor_sem", "drift"):
        assert found[name] == pytest.approx(run[name], rel=1e-7)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("substrate = 'uniform'\nboundary = 'walls'\nattractant_left = 200\nattractant_right = 0", "-x"),
        ("boundary = 'walls'\nattractant_left = 200\nattractant_right = 0", ""),
        (
            "gradient = 0\nboundary = 'walls'\nattractant_left = 0\nattractant_right = 200\nsensitivity = -1",
            "-x",
        ),
        ("substrate = 'spot'\nboundary = 'periodic'", ""),
        ("substrate = 'uniform'\n[[schedule]]\ntick = 5\nsubstrate = 'spot'\npattern_x = 0\npattern_contrast = 99", ""),
    ],
)
def test_a_model_agrees_with_its_own_tracks(cli, text, flags):
    Path("run.toml").write_text(f"n_cells = 300\n{SPOT}{text}")
    cli("run run.toml --ticks 60 --record-every 1 --seed 1 --json --out out")
    Path("run.toml").write_text("seed = 2\n" + Path("run.toml").read_text())
    found = json.loads(
        cli(f"tracks out/tracks.csv --compare run.toml --json {flags and '--gradient-direction=-x'}").out
    )
    assert abs(found["chemotactic_factor"]) > 3 * found["chemotactic_factor_sem"]
    assert found["comparison"]["rows"][0]["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("text", "flags"),
    [("[[schedule]]\ntick = 20\nsubstrate = 'uniform'", ""), ("boundary = 'periodic'", "--towards [20,0]")],
)
def test_the_same_paths_are_measured_alike_on_both_sides(cli, text, flags):
    Path("run.toml").write_text(f"n_cells = 30\nseed = 1\nheading = 0\nsubstrate = 'spot'\n{SPOT}{text}")
    cli("run run.toml --ticks 40 --record-every 1 --json --out out")
    row = json.loads(cli(f"tracks out/tracks.csv --compare run.toml --json {flags}").out)["comparison"]["rows"][0]
    assert row["model"] == pytest.approx(row["data"], abs=1e-6)


def test_tracks_hold_where_cells_are_after_walls_made_room(cli):
    Path("run.toml").write_text("boundary = 'walls'\nbox_size = 20\n[[schedule]]\ntick = 60\nmajor_radius = 4")
    cli("run run.toml --n-cells 20 --ticks 70 --record-every 1 --seed 1 --out out --save end.npz")
    last = pd.read_csv("out/tracks.csv").query("tick == 70").iloc[:, 2:4]
    np.testing.assert_allclose(last, CellModel.load("end.npz").positions, atol=1e-8)
    assert "no crawling" in cli("tracks out/tracks.csv --json").err


def test_the_comparison_samples_like_the_data_and_notices_a_difference(cli, refused):
    cli("run --n-cells 200 --ticks 120 --record-every 12 --n-arms 3 --units lab --seed 1 --json --out out")
    table = pd.read_csv("out/tracks.csv").query("tick <= 36 or track % 2 == 0").drop(columns=["tick", "heading"])
    table.assign(x_um=-table["y_um"], y_um=table["x_um"]).to_csv("turned.csv", index=False)

    def verdicts(text, out):
        Path("model.toml").write_text(f"seed = 2\nn_arms = 3\n{text}")
        assert cli(f"tracks turned.csv --gradient-direction +y --compare model.toml --out {out}").status == 0
        assert Image.open(f"{out}/figure.png").width > 1000
        return pd.read_csv(f"{out}/comparison.csv").set_index("statistic")["verdict"]

    assert "disagrees" not in verdicts("", "same").to_numpy()
    assert verdicts("tick_minutes = 7", "faster")["speed"] == "disagrees"
    Path("pixels.csv").write_text("track,frame,x,y\n1,0,0,0\n1,1,1,1")
    assert "--pixel-size" in refused("tracks pixels.csv --compare model.toml")


def test_names_and_labels_stay_text(cli):
    Path("=$\\x$\x1b.csv").write_text("track,frame,x,y\n=1+1,0,0,0\n=1+1,1,1,1")
    result = cli("tracks --out out", "=$\\x$\x1b.csv")
    assert "\x1b" not in result.out + result.err
    row = pd.read_csv("out/paths.csv").iloc[0]
    assert (row["file"][:2], row["track"]) == ("'=", "'=1+1")


def test_one_late_frame_loses_no_pairs(measure):
    times = np.cumsum([0, 299, 301, 300, 437, 302, 298, 300])
    found = measure(" ".join(f"1,{time},{time},0" for time in times), header="track,t (s),x,y")
    assert list(found["msd"]) == [300 * lag for lag in range(1, 8)]
    assert "irregular" in found["said"]


def test_a_map_is_not_turned_for_the_comparison(cli):
    np.save("up.npy", np.exp(np.linspace(15, 0, 60))[:, None] * np.ones(2))
    Path("model.toml").write_text("map_file = 'up.npy'\nmap_pixel_size = 1\nheading_sd = 10\nseed = 1")
    cli("run model.toml --ticks 60 --record-every 1 --n-cells 200 --seed 2 --json --out out")
    found = json.loads(cli("tracks out/tracks.csv --gradient-direction +y --compare model.toml --json").out)
    assert found["chemotactic_factor"] > 5 * found["chemotactic_factor_sem"]
    assert [row["verdict"] for row in found["comparison"]["rows"][:2]] == ["agrees", "agrees"]
