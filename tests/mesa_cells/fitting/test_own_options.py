"""Files with options of their own, in an experiment."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import InputError, Notice, read_tracks
from mesa_cells.fitting.crowds import experiment as crowds
from mesa_cells.fitting.crowds.loading import load_conditions as load_dishes
from mesa_cells.fitting.experiment import check_experiment, read_experiment
from mesa_cells.fitting.loading import load_conditions

pytestmark = pytest.mark.filterwarnings("error::mesa_cells.Notice")


@pytest.fixture
def films(tmp_path, monkeypatch):
    """Three films in µm and minutes. Also the second in pixels and frames, and the third in mm beside other cells."""
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    track, frame = np.divmod(np.arange(72), 6)
    xy = np.random.default_rng(1).normal(size=(4, 2, 72)).cumsum(axis=2)
    for name, (x, y) in zip("abc", xy, strict=False):
        pd.DataFrame({"track": track, "t_min": frame / 2, "x_um": x, "y_um": y}).to_csv(f"{name}.csv", index=False)
    pd.DataFrame({"track": track, "frame": frame, "x": 4 * xy[1, 0], "y": 4 * xy[1, 1]}).to_csv("data/b.csv")
    both = [
        pd.DataFrame({"Dose, nM": dose, "track": track + dose, "t_s": 30 * frame, "x_mm": x, "y_mm": y})
        for dose, (x, y) in zip((100, 200), xy[2:] / 1000, strict=True)
    ]
    pd.concat(both).to_csv("data/c.csv", index=False)


def loaded(*conditions):
    return load_conditions(check_experiment({"condition": [{"cue": 1} | each for each in conditions]}).entries)


def test_each_file_is_read_with_its_own_options(films):
    Path("data/experiment.toml").write_text("""[[condition]]
        cue = 1
        files = [
            "../a.csv",
            { file = "b.csv", Pixel-Size = 0.25, frame_interval = "30 s" },
            { file = "c.csv", group_by = "dose,nM", group = 100 },
        ]""")
    (mixed,) = load_conditions(check_experiment(read_experiment("data/experiment.toml")).entries)
    (clean,) = loaded({"files": ["a.csv", "b.csv", "c.csv"]})
    assert mixed.xy == pytest.approx(clean.xy) and mixed.frames.times == pytest.approx(clean.frames.times)
    assert mixed.films.tolist() == clean.films.tolist() and mixed.n_films == 3


def test_shared_tracks_are_noticed(films):
    def part(group):
        return {"file": "data/c.csv", "group_by": "Dose, nM", "group": group}

    assert len(loaded({"files": [part(100)]}, {"files": [part(200), "a.csv"]})) == 2
    with pytest.warns(Notice, match="share tracks"):
        loaded({"files": [part(100)]}, {"files": ["a.csv", part(100)]})
    with pytest.warns(Notice, match="given twice"):
        loaded({"files": ["a.csv", {"file": "a.csv"}]})


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ({"pixel_size": 1}, "needs its name"),
        ({"file": 3}, "files must be a list of file names"),
        ({"file": "b.csv", "pixel": 1}, "b.csv: There is no parameter 'pixel'"),
        ({"file": "b.csv", "pixel_size": -1}, "b.csv: pixel_size must be"),
        ({"file": "data/b.csv", "length_unit": "px"}, "The unit is pixel in data/b.csv, and µm in other files"),
    ],
)
def test_a_bad_table_is_named(films, item, message):
    with pytest.raises(InputError, match=message):
        loaded({"files": ["a.csv", item]})


def test_a_heading_with_a_comma_among_others(films):
    assert read_tracks("data/c.csv", group_by="file, Dose, nM").conditions == ["c, 100", "c, 200"]


def test_counts_with_their_own_options(films):
    frame, column = np.divmod(np.arange(8), 4)
    pd.DataFrame({"t_h": 2 * frame, "x_um": 50 * column, "count": 9 + column}).to_csv("a.csv", index=False)
    pd.DataFrame({"frame": frame, "x": 100 * column, "count": 7 + column}).to_csv("b.csv", index=False)
    counts = ["a.csv", {"file": "b.csv", "pixel_size": 0.5, "frame_interval": "2 h"}]
    (dish,) = load_dishes(crowds.check_experiment({"field": [200, 100], "condition": [{"counts": counts}]}))
    assert dish.minutes.tolist() == [0, 120] and dish.frames[:, 1].tolist() == [[9, 10, 11, 12], [7, 8, 9, 10]]
