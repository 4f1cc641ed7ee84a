"""Two cells are never joined, and one is never cut for nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_cells import InputError, Notice, read_tracks

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
seeds = st.integers(0, 10_000)
ORDERS = {
    "by track": lambda table: table,
    "by frame": lambda table: table.sort_values(["film", "frame"], kind="stable"),
    "shuffled": lambda table: table.sample(frac=1, random_state=1),
}


def lengths(tracks):
    steps = tracks.points.groupby("path")[["x", "y"]].diff()
    return sorted(np.hypot(steps["x"], steps["y"]).groupby(tracks.points["path"]).sum())


def said(tracks):
    return " ".join(tracks.sources[0].notices)


def with_measurements(table):
    """Columns that must cut nothing."""
    rng, since = np.random.default_rng(1), table.groupby(["film", "track"]).cumcount()
    return table.assign(
        moving=np.cumsum(rng.random(len(table)) < 0.15) % 2,
        area=rng.integers(50, 54, len(table)),
        mass=rng.random(len(table)),
        voltage=3 * (since > 5),
        age=since + 1,
    )


@settings(max_examples=60)
@given(
    seed=seeds,
    films=st.integers(2, 12),
    cells=st.integers(3, 9),
    name=st.sampled_from(["Gel", "Genotype", "Metadata_Position", "Schale", "movie", "q"]),
    timing=st.sampled_from(["together", "staggered", "one after another", "interleaved", "centred"]),
    order=st.sampled_from(list(ORDERS)),
)
def test_any_column_that_separates_is_found(read_text, crawl, same_paths, seed, films, cells, name, timing, order):
    table = crawl(seed, films, cells, staggered=timing == "staggered")
    table["frame"] += {"one after another": 12, "interleaved": 0.05}.get(timing, 0) * table["film"]
    if timing == "centred":
        table[["x", "y"]] = (table[["x", "y"]] - table.groupby(["film", "track"])[["x", "y"]].transform("first")).round(
            4
        )
    written = ORDERS[order](with_measurements(table)).rename(columns={"film": name, "frame": "t"})
    tracks = read_text(written.to_csv(index=False))
    same_paths(tracks, table)
    assert (tracks.sources[0].columns["group 1"], tracks.films.nunique()) == (name, films)


@given(seed=seeds, order=st.sampled_from(list(ORDERS)), name=st.sampled_from(["field", "Field (V/cm)", "sample", "on"]))
def test_a_column_that_changes_along_smooth_tracks_cuts_nothing(read_text, crawl, same_paths, seed, order, name):
    table = crawl(seed, films=1, staggered=True)
    tracks = read_text(ORDERS[order](with_measurements(table)).rename(columns={"voltage": name}).to_csv(index=False))
    same_paths(tracks, table)
    assert tracks.films.nunique() == 1


@given(seed=seeds, order=st.sampled_from(list(ORDERS)))
def test_two_columns_may_be_needed_and_a_cell_s_own_id_is_no_film(read_text, crawl, same_paths, seed, order):
    table = crawl(seed, films=6)
    written = table.assign(own=table["film"] * 100 + table["track"], dose=table["film"] // 3, day=table["film"] % 3)
    tracks = read_text(ORDERS[order](written).drop(columns="film").to_csv(index=False))
    same_paths(tracks, table)
    assert tracks.films.nunique() == 6


@given(seed=seeds, order=st.sampled_from(["by track", "by frame"]), staggered=st.booleans(), headers=st.booleans())
def test_joined_files_without_a_column(read_text, crawl, same_paths, seed, order, staggered, headers):
    table = crawl(seed, films=3, staggered=staggered)
    parts = [part.drop(columns="film") for _, part in ORDERS[order](table).groupby("film")]
    text = "".join(part.to_csv(index=False, header=headers or not number) for number, part in enumerate(parts))
    same_paths(read_text(text), table)


def test_a_leap_of_all_tracks_at_once(read_text, crawl, same_paths):
    table = crawl(1).eval("frame = frame + 12 * film")
    tracks = read_text(table.drop(columns="film").sample(frac=1, random_state=1).to_csv(index=False))
    same_paths(tracks, table)
    assert "a leap of most tracks at time 12" in said(tracks)


A, B = ["1,500,50", "2,501,50", "3,502,50"], ["4,100,350", "5,101,350", "6,102,350"]


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        (
            "ImageNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_50,TrackObjects_Lifetime_50 "
            + " ".join(f"{row},1,{number % 3 + 1}" for number, row in enumerate(A + B)),
            [2, 2],
        ),
        ("frame,x,y,track,File " + " ".join(f"{row},0,{'ab'[row in B]}" for row in A + B), [2, 2]),
        ("Track n,Slice n,X,Y\n1,1,500,5\n1,2,501,5\n1,3,502,5\n1,4,503,5\n1,1,100,35\n1,2,101,35\n", [1, 3]),
        ("c,track,frame,x,y a,1,0,500,5 a,1,1,501,5 a,1,2,502,5 a,1,3,503,5 b,1,1,102,35 b,1,2,103,35", [1, 3]),
        ("track,frame,x,y 1,0,500,5 1,1,501,5 1,1,102,35 1,2,502,5 1,2,103,35 1,3,503,5", [1, 3]),
        ("track,frame,x,y 2.00,0,10,10 -1.00,0,400,300 2.00,1,11,10 -1.00,1,90,20 2,2,12,10 -1.000,2,10,200", [2]),
        ("track,frame,x,y,channel 1,0,0,0,a 1,0,0,0,b 1,1,1,0,a 1,1,1,0,b 1,2,2,0,a 1,2,2,0,b", [2]),
        ("track,frame,x,y 1,3,3,0 1,4,4,0 1,5,5,0 2,0,0,9 2,1,1,9 1,0,0,0 1,1,1,0 1,2,2,0", [1, 5]),
        ("well,track,frame,x,y a/b,c,0,0,0 a/b,c,1,1,0 a,b/c,2,2,0 a,b/c,3,3,0", [1, 1]),
        ("track,frame,x,y 1,0,0,0 1,1,1,0 1,2,2,0 1,3,3,1 1,4,4,1 1,3,3,-1 1,4,4,-1", [1, 1, 2]),
    ],
)
def test_small_cases(read_text, text, paths):
    assert lengths(read_text(text)) == paths


def test_a_leap_gets_a_notice_and_can_be_cut(read_text):
    text = "frame,x,y,track " + " ".join(f"{row},1" for row in A + B)
    with pytest.warns(Notice, match="leap over 10 times"):
        read_tracks(pd.DataFrame([row.split(",") for row in text.split()[1:]], columns=["frame", "x", "y", "track"]))
    assert lengths(read_text(text, split_leaps=True)) == [2, 2]
    assert "leap" not in said(read_text("track,frame,x,y 1,0,0,0 1,1,1,0 1,2,2,0 1,30,30,0"))


def test_a_column_in_doubt_stops_the_reading_until_it_is_chosen(read_text):
    table = pd.DataFrame(
        [(cell, t, t + 300 * (t > 3) * (cell % 2), cell, t > 3) for cell in range(4) for t in range(8)]
    )
    text = table.set_axis(["track", "frame", "x", "y", "part"], axis=1).to_csv(index=False)
    with pytest.raises(InputError, match=r"unclear whether 'part'.* 2 track.* 2 go on smoothly.*--film-column"):
        read_text(text)
    assert lengths(read_text(text, film_column="part")) == [3] * 8
    joined = read_text(text, film_column="none")
    assert (lengths(joined), "leap" in said(joined)) == ([7, 7, 307, 307], True)


def test_no_track_of_two_points_names_the_file_and_the_column(refused, tmp_path):
    (tmp_path / "nodes.csv").write_text("ID,Time,y,x,chain\n1,0,5,0,1\n2,1,5,1,1")
    assert "In nodes.csv, tracks were taken from 'ID'" in refused("tracks nodes.csv")


@given(seed=seeds, pause=st.sampled_from([100, 2000, 10**6]), name=st.sampled_from(["Movie", "Day"]))
def test_a_pause_between_films_excuses_no_leap(read_text, crawl, same_paths, seed, pause, name):
    table = crawl(seed, films=3).eval(f"frame = frame + {pause} * film")
    tracks = read_text(table.rename(columns={"film": name}).to_csv(index=False))
    same_paths(tracks, table)
    assert tracks.films.nunique() == 3


def test_a_long_pause_within_a_track_gets_a_notice(read_text):
    assert "pause of over 50" in said(read_text("track,frame,x,y 1,0,0,0 1,1,1,0 1,2,2,0 1,99,20,0 1,100,21,0"))


@pytest.mark.parametrize("name", ["Position", "Stage", "Class"])
def test_a_class_of_cells_is_no_film(read_text, crawl, name):
    table = crawl(1, films=1)
    tracks = read_text(table.assign(**{name: table["track"] % 2}).to_csv(index=False))
    assert (tracks.films.nunique(), tracks.labelling) == (1, (name,))


def test_films_in_which_few_numbers_recur(read_text, crawl):
    table = crawl(1, films=3, cells=9).eval("track = track + 8 * film").rename(columns={"film": "Day"})
    assert read_text(table.to_csv(index=False)).films.nunique() == 3


def test_a_film_that_is_given_twice_is_noticed(crawl):
    with pytest.warns(Notice, match="6 path.*very points of another"):
        read_tracks(crawl(1, films=1), crawl(1, films=1))


@pytest.mark.parametrize(
    ("first", "last"), [("Soft", ""), ("soft.", ""), ("ｓｏｆｔ", ""), ("soft", " Total,4,2,1206,706")]
)
def test_a_slip_in_a_label_cuts_nothing(read_text, first, last):
    tracks = read_text(
        f"gel,track,frame,x,y {first},1,0,500,50 soft,1,1,501,50 hard,1,0,102,303 hard,1,1,103,303{last}"
    )
    assert (lengths(tracks), tracks.films.nunique()) == ([1, 1], 2)


def test_films_that_take_turns_in_cellprofiler_are_noticed(read_text):
    text = "ImageNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_5 1,0,0,1 3,1,0,1 5,2,0,1"
    assert "goes up by 2" in said(read_text(text))
