"""A reader takes the plain reading, unless the points bear out another."""

import io
import zipfile

import mesa
import numpy as np
import openpyxl
import pandas as pd
import pytest

from mesa_cells import CellModel, InputError, analyse_tracks, read_tracks
from mesa_cells.support.notices import gathering


def summary(tracks):
    with gathering():
        return analyse_tracks(tracks).summary


def said(tracks):
    return " ".join(tracks.sources[0].notices)


BY_NUMBER = {"time_column": "3", "x_column": "4", "y_column": "5"}


@pytest.mark.parametrize(
    ("name", "options", "wanted"),
    [
        ("imaris_untracked.csv", {}, (2, 12, 5, "frame")),
        ("blank_line_tracks.csv", {}, (2, 8, 5, "unknown")),
        ("isbi_microns.xml", {"length_unit": "um"}, (2, 8, 6.5, "frame")),
        ("stated_seconds.csv", {}, (3, 15, 1 / 6, "s")),
        ("imaris_birth.csv", {}, (2, 8, 1 / 6, "s")),
        ("icy_blocks.xlsx", {}, (2, 8, 5, "unknown")),
        ("icy_blocks.xlsx", BY_NUMBER, (2, 8, 5, "unknown")),
        ("icy_blocks.xlsx", BY_NUMBER | {"track_column": "2"}, (2, 8, 5, "unknown")),
        ("times_1904.xlsx", {}, (3, 15, 10 / 600, "min")),
    ],
)
def test_cases(case, name, options, wanted):
    with gathering():
        tracks = read_tracks(case(name), **options)
    assert (tracks.n_tracks, tracks.n_points, summary(tracks)["speed"], tracks.time_unit) == pytest.approx(wanted)


@pytest.mark.parametrize("order", [["frame"], ["frame", "x"], ["track", "frame"], ["x"], ["y"]])
@pytest.mark.parametrize("seed", range(5))
def test_untracked_spots_join_no_track(read_text, crawl, same_paths, seed, order):
    table, rng = crawl(seed, films=1, cells=1 + seed), np.random.default_rng(seed)
    loose = pd.DataFrame({"frame": rng.integers(12, size=400), "x": rng.uniform(0, 800, 400)})
    rows = pd.concat([table.drop(columns="film"), loose.assign(y=rng.uniform(0, 800, 400))], ignore_index=True)
    rows = pd.concat([rows[:1], rows[1:].sort_values(order, kind="stable")])
    same_paths(read_text(rows.to_csv(index=False)), table)


@pytest.mark.parametrize("cells", [1, 2, 20])
def test_a_number_on_the_first_row_is_carried_down_a_smooth_track(read_text, crawl, same_paths, cells):
    table = crawl(cells, films=2, cells=cells)
    merged = table.assign(
        track=table["track"].where(table["frame"] == 0), film=table["film"].mask(table["film"].duplicated())
    )
    same_paths(read_text(merged.to_csv(index=False)), table)


def test_loose_spots_below_merged_cells_stop_the_reading(read_text, crawl):
    table = crawl(0, films=1, cells=20).drop(columns="film")
    table["track"] = table["track"].where(table["frame"] == 0)
    loose = pd.DataFrame({"frame": [3] * 20, "x": np.arange(20) * 40, "y": 7})
    with pytest.raises(InputError, match="from line 230 on form no smooth track"):
        read_text(pd.concat([table, loose]).to_csv(index=False))


def test_a_label_that_only_some_tracks_have_is_not_carried_to_the_others(read_text, crawl):
    table = crawl(0, films=1).drop(columns="film").sort_values(["frame", "track"])
    table["treatment"] = np.where(table["track"] == 1, "drug", "")
    tracks = read_text(table.to_csv(index=False), group_by="treatment")
    assert {name: tracks.only(name).n_tracks for name in tracks.conditions} == {"drug": 1, "(blank)": 5}


@pytest.mark.parametrize("between", ["\n", ",,\n", "\n\n", "# next\n", "Cell {}\n", "\nTrack {}\nt,x,y\n"])
@pytest.mark.parametrize("staggered", [False, True])
def test_tracks_parted_by_lines(read_text, crawl, same_paths, between, staggered):
    table = crawl(1, films=1, staggered=staggered)
    blocks = [own[["frame", "x", "y"]].to_csv(index=False, header=False) for _, own in table.groupby("track")]
    same_paths(read_text("t,x,y\n" + "".join(between.format(n) + text for n, text in enumerate(blocks))), table)


@pytest.mark.parametrize("rows", ["0,0,0 1,3,4  3,9,12 4,12,16", "0,0,0  1,3,4  2,6,8  3,9,12"])
def test_empty_lines_within_one_track_cut_nothing(read_text, rows):
    assert read_text(f"t,x,y {rows}").n_tracks == 1


def test_tracks_that_trackmate_s_export_has_mixed(case, read_text):
    text = case("tracks_xml_division.xml").read_text()
    with pytest.raises(InputError, match="Export the table of spots"):
        read_text(text, "tracks.xml")
    whole = '<particle nSpots="2"><detection t="0" x="0" y="0"/><detection t="1" x="3" y="4"/></particle></Tracks>'
    tracks = read_text(text.replace("</Tracks>", whole), "tracks.xml")
    assert (tracks.n_points, "They are left out" in said(tracks)) == (2, True)


def test_a_pixel_size_for_what_may_be_calibrated(case, read_text):
    text = case("isbi_microns.xml").read_text()
    assert "scale twice" in said(read_text(text, pixel_size=0.65))
    assert "scale twice" not in said(read_text(text, pixel_size=0.65, length_unit="pixel"))


def test_a_time_that_does_not_rise_is_no_clock(read_text):
    tracks = read_text("track,frame,Acquisition time (ms),x,y\n1,0,50,0,0\n1,1,50,3,4\n1,2,50,6,8\n")
    assert (tracks.time_unit, summary(tracks)["speed"]) == ("frame", 5)
    assert "'Acquisition time (ms)' was not taken as the time" in said(tracks)


def test_hidden_rows(case, read_text):
    assert "5 row(s) of sheet 'Sheet' are hidden" in said(read_text(case("filtered_rows.xlsx").read_bytes()))


def rewritten(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


@pytest.mark.parametrize("value", [b"<v />", b"<v></v>", b"", b"<v>0</v>"])
def test_formulas_without_values(case, read_text, value):
    with pytest.raises(InputError, match=r"15 formula.* have no saved values"):
        read_text(rewritten(case("formula_nocache.xlsx").read_bytes(), b"<v />", value))


def test_formulas_beside_the_tracks_do_no_harm(read_text):
    book = openpyxl.Workbook()
    book.active.title = "A & 'B'"
    for row in (["track", "frame", "x", "y", "twice"], [1, 0, 0, 0, "=C2*2"], [1, 1, 3, 4, "=C3*2"]):
        book.active.append(row)
    book.save(data := io.BytesIO())
    assert summary(read_text(data.getvalue()))["speed"] == 5


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"%PDF-1.7\n\0", "a PDF"),
        (b'{"tracks": []}', "a JSON file"),
        (b'[\n {"x": 1}]', "a JSON file"),
        (b"RIFF\n\0\0\0WEBPVP8", "a WebP picture"),
        (b"\x89HDF\r\n\x1a\n\0", "an HDF5 file"),
        (b'<?xml version="1.0"?>\n<svg width="1"/>', "an SVG"),
    ],
)
def test_other_formats_are_named(tmp_path, start, name):
    (path := tmp_path / "file").write_bytes(start)
    for read, taken in (
        (read_tracks, "Tracks are read from CSV"),
        (lambda path: CellModel(map_file=path, map_pixel_size=1), "A map is read from PNG"),
        (lambda path: CellModel(obstacle_file=path, boundary="walls"), "Obstacles are read from PNG"),
    ):
        with pytest.raises(InputError, match=f"is {name}.*{taken}"):
            read(path)


def test_a_zip_of_tracks(read_text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("tracks.csv", "track,frame,x,y")
    with pytest.raises(InputError, match=r"a zip archive.*unpack it"):
        read_text(data.getvalue())


IN_A_BOX = {"n_cells": 8, "boundary": "periodic", "box_size": 6, "placement": "random", "record_cells": True}


def test_a_model_s_own_records():
    with gathering():
        model = CellModel(seed=1, **IN_A_BOX)
        for _ in range(30):
            model.step()
        tracks = read_tracks(model.datacollector.get_agent_vars_dataframe())
    assert (tracks.n_tracks, tracks.length_unit) == (8, "R_l")
    for name in ("speed", "chemotactic_factor"):
        assert summary(tracks)[name] == pytest.approx(model.summary()[name])


def test_the_rows_of_batch_run():
    with gathering():
        rows = mesa.batch_run(
            CellModel, IN_A_BOX | {"seed": [1, 2]}, max_steps=20, data_collection_period=1, display_progress=False
        )
        tracks = read_tracks(table := pd.DataFrame(rows))
    last = table[table["tick"] == table["tick"].max()]
    assert (tracks.n_tracks, tracks.time_unit) == (16, "cycle")
    assert summary(tracks)["mean_path_length"] == pytest.approx(last["path_length"].mean())


def test_a_title_that_is_not_understood_still_parts_tracks(read_text):
    titles = ("Track 1", "Track 2 (faint)", "Track\xa03.0")
    text = "".join(f"{title}\nt,x,y,area\n{2 * n},0,0,9\n{2 * n + 1},3,4,9\n" for n, title in enumerate(titles))
    assert read_text(text).points["track"].unique().tolist() == ["1", "untitled", "3"]


@pytest.mark.parametrize("times", ["0 30 60 0 30 60", "0 30 n.d. 30 60 90", "0 30 0 30 0 30", "0 30 - 30 60 90"])
def test_frames_stay_unless_a_side_column_is_the_film_s_clock(read_text, times):
    rows = [f"{row // 3},{row % 3 + row // 3},{time},{5 * row},0\n" for row, time in enumerate(times.split())]
    tracks = read_text("track,frame,Rel. Time (s),x,y\n" + "".join(rows))
    assert (tracks.time_unit, tracks.points["time"].tolist()) == ("frame", [0, 1, 2, 1, 2, 3])


def test_position_and_unit_alone_are_not_imaris(read_text):
    text = "track,t,Position X,Position Y,Unit\n1,0,0,0,um\n1,5,3,4,um\n"
    assert summary(read_text(text, time_unit="min"))["speed"] == 1


def test_a_condition_that_is_carried_down_is_said_to_be(read_text, crawl):
    table = crawl(0, films=1).assign(type=lambda rows: np.where(rows.index % 36, "", "dead"))
    assert "it is taken from above" in said(read_text(table.to_csv(index=False), group_by="type"))
