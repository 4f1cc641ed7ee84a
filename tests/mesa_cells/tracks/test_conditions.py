import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats

from mesa_cells import analyse_tracks, compare_conditions, read_tracks

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def films(speeds, cells=5, seed=1):
    """Cells that go straight along +x. `speeds` has each condition's mean speed in each film."""
    rng = np.random.default_rng(seed)
    rows = [
        (name, film, cell, frame, frame * speed, 100 * cell)
        for name, means in speeds.items()
        for film, mean in enumerate(means)
        for cell, speed in enumerate(mean + rng.normal(0, 0.1, cells + film))
        for frame in range(4)
    ]
    return pd.DataFrame(rows, columns=["Genotype", "Gel", "track", "frame", "x", "y"])


def compared(table, **options):
    return compare_conditions(analyse_tracks(read_tracks(table, group_by="genotype"), **options))


def speeds_by(table, *columns):
    cells = table.groupby(["Genotype", "Gel", "track"])["x"].max() / 3
    return cells.groupby(list(columns)).mean()


def test_errors_and_tests_are_over_films():
    table = films({"KO": [3, 4.5, 3.4], "WT": [2, 2.6, 2.1, 1.5], "rescue": [2.2, 2.9]})
    found, means = compared(table), speeds_by(table, "Genotype", "Gel")
    rows = found.table.set_index("condition")
    assert rows["n_films"].to_dict() == {"WT": 4, "KO": 3, "rescue": 2}
    assert found.films.query("condition == 'KO'")["speed"].tolist() == pytest.approx(means["KO"].tolist())
    assert rows.loc["KO", ["speed", "speed_sem"]].tolist() == pytest.approx([means["KO"].mean(), means["KO"].sem()])
    p = [stats.ttest_ind(means[name], means["WT"], equal_var=False).pvalue for name in ("KO", "rescue")]
    assert rows["speed_p"].tolist()[1:] == pytest.approx(p)
    assert rows["speed_p_holm"].tolist()[1:] == pytest.approx([2 * p[0], p[1]])
    assert compared(table, control="ko").table["speed_difference"][1] == pytest.approx(
        means["WT"].mean() - means["KO"].mean()
    )


def test_a_single_film():
    table = films({"ctrl": [2, 2.6, 2.1], "drug": [3]})
    found, means = compared(table), speeds_by(table, "Genotype", "Gel")
    assert found.table.loc[1, ["errors_over", "tested_over"]].tolist() == ["cells", "films"]
    assert found.table["speed_p"][1] == pytest.approx(stats.ttest_ind(means["drug"], means["ctrl"]).pvalue)
    table = films({"ctrl": [2], "drug": [2.1]})
    found, cells = compared(table), speeds_by(table, "Genotype", "track")
    assert found.table["speed_p"][1] == pytest.approx(
        stats.ttest_ind(cells["drug"], cells["ctrl"], equal_var=False).pvalue
    )
    assert "cannot tell a treatment from a difference between films" in found.notices[0]


def test_films_that_share_no_numbers_can_be_named():
    table = films({"a": [2, 3], "b": [2, 3]}).rename(columns={"Gel": "day"}).eval("track = track + 100 * day")
    assert "If one of day names films" in compared(table).notices[0]
    tracks = read_tracks(table, group_by="Genotype", film_column="day")
    assert compare_conditions(analyse_tracks(tracks)).table["n_films"].tolist() == [2, 2]


def test_unlike_sampling_is_noticed():
    table = films({"a": [2, 2], "b": [2, 2]})
    table.loc[table["Genotype"] == "b", "frame"] *= 2
    assert [text.split()[0] for text in compared(table).notices] == ["Frames", "Tracks"]


@pytest.mark.parametrize(
    ("way", "names"),
    [
        ("prefix", ["ctrl", "=drug$"]),
        ("folder", ["ctrl", "=drug$"]),
        ("file", ["ctrl_0", "ctrl_1", "=drug$_0", "=drug$_1"]),
    ],
)
def test_the_command_groups_files(cli, way, names):
    files = []
    for (name, film), part in films({"ctrl": [2, 2.5], "=drug$": [3, 4]}).groupby(["Genotype", "Gel"], sort=False):
        Path(name).mkdir(exist_ok=True)
        files.append(f"{name}/{name}_{film}.csv")
        part.drop(columns=["Genotype", "Gel"]).to_csv(files[-1], index=False)
    assert "against ctrl" in cli(f"tracks --group-by {way} --out out", *files).out
    rows = json.loads(Path("out/summary.json").read_text())["conditions"]["rows"]
    assert [row["condition"] for row in rows] == names
    assert pd.read_csv("out/conditions.csv")["condition"].iloc[-1].startswith("'=")
    assert len(pd.read_csv("out/films.csv")) == 4
    assert Image.open("out/conditions.png").height > 250 * len(names)
    assert cli("tracks --out out --overwrite", files[0]).status == 0
    assert not list(Path("out").glob("conditions.*"))


def test_groups_feed_a_fit(crawl, tmp_path):
    from mesa_cells.fitting.fit import _experiment
    from mesa_cells.fitting.loading import load_conditions

    table = crawl(1, films=4, cells=7).eval("dose = film // 2")
    table.loc[table["dose"] == 1, ["x", "y"]] *= 2
    table.to_csv(path := tmp_path / "all.csv", index=False)
    options = {"pixel_size": 1, "frame_interval": "60s", "group_by": "dose"}
    listed = [
        {"name": "0", "files": path, "cue": 0},
        {"name": "high", "group": 1, "files": path, "cue": 1, "window": [0, "1h"]},
    ]
    for files, more in (
        ((path,), options),
        ((read_tracks(path, **options),), {}),
        ((), options | {"condition": listed}),
    ):
        experiment, tracks = _experiment(files, more)
        conditions = load_conditions(experiment.entries, tracks)
        assert [(it.n_tracks, it.n_films) for it in conditions] == [(14, 2), (14, 2)]
        assert bool(experiment.per_condition) == bool(files)


def test_tracks_name_the_columns_that_could_group_them():
    table = films({"wt": [1, 2], "ko": [3, 4]}).assign(phase=lambda rows: rows["frame"].map(dict(enumerate("abcd"))))
    assert (read_tracks(table).groupable, read_tracks(table).pooled) == (("Genotype", "Gel"), ("Genotype",))
    assert not read_tracks(table, group_by="genotype").pooled


@pytest.mark.parametrize("spaces", ["  ", "\xa0", "\xa0 "])
def test_spaces_within_a_label_make_no_other_condition(spaces):
    table = films({"wild type": [1, 2], "ko": [3, 4]})
    table.loc[1, "Genotype"] = f"wild{spaces}type"
    assert read_tracks(table, group_by="genotype").conditions == ["wild type", "ko"]


def test_one_film_with_other_frames_and_other_pooled_columns_get_remarks():
    table = films({"wt": [1, 2, 3], "ko": [3, 4]}).rename(columns={"frame": "t_min"})
    table.loc[(table["Genotype"] == "wt") & (table["Gel"] == 0), "t_min"] *= 5
    found = compared(table.assign(Drug=table["track"] % 2 == 0))
    assert "1 min apart in ko but 5 min in wt (table 1: 0)" in found.notices[0]
    assert "All values of 'Drug' are pooled" in found.analysis.tracks.sources[0].notices[-1]
