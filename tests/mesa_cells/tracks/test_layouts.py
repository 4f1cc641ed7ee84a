"""The same tracks, in whatever form a lab saved them."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from mesa_cells import InputError, read_tracks
from mesa_cells.tracks import sources

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def workbook(sheets, kind="xlsx"):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(list(row))
    else:
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(line, column, value)
    book.save(content := io.BytesIO())
    return content.getvalue()


def long_rows(table):
    return [
        ["Track", "Frame", "X (µm)", "Y (µm)"],
        *table[["track", "frame", "x", "y"]].astype(object).to_numpy().tolist(),
    ]


def wide_rows(table, headings):
    wide = table.pivot(index="frame", columns="track", values=["x", "y"]).sort_index(axis=1, level=1).astype(object)
    body = [
        [frame, *(None if pd.isna(it) else it for it in row)]
        for frame, row in zip(wide.index, wide.to_numpy(), strict=True)
    ]
    return [["frame", *(headings.format(axis, cell) for axis, cell in wide.columns)], *body]


def side_by_side(table):
    left, right = (long_rows(table[table["track"] % 2 == odd].eval("track = (track + 1) // 2")) for odd in (1, 0))
    return [["one", *[None] * 4, "other", *[None] * 3], *([*a, None, *b] for a, b in zip(left, right, strict=True))]


LAYOUTS = {
    "long": long_rows,
    "a name twice": lambda table: [[row[1], *row] for row in long_rows(table)],
    "units below": lambda table: [["track", "frame", "x", "y"], [None, None, "um", "um"], *long_rows(table)[1:]],
    "merged headings": lambda table: [
        ["Track", "Frame", "Position", None],
        [None, None, "X", "Y"],
        *long_rows(table)[1:],
    ],
    "a header for each track": lambda table: [row for _, it in table.groupby("track") for row in (*long_rows(it), [])],
    "numbers on first rows": lambda table: long_rows(
        table.assign(track=table["track"].astype(object).where(table["track"].diff() != 0, None))
    ),
    "side by side": side_by_side,
    "cells above": lambda table: [
        [None, *(name for n in range(1, 7) for name in (f"Cell {n}", None))],
        *wide_rows(table, "{}"),
    ],
    **{
        form: lambda table, form=form: wide_rows(table, form)
        for form in ("{}{}", "{}_{} (um)", "Cell {1} {0}", "cell{1}_{0}", "{}")
    },
}


@settings(max_examples=120)
@given(
    seed=st.integers(0, 1000),
    layout=st.sampled_from(list(LAYOUTS)),
    saved=st.sampled_from([",", ";", "\t", "xlsx", "xls"]),
    titled=st.booleans(),
    packed=st.booleans(),
    staggered=st.booleans(),
)
def test_known_tracks_come_back_from_any_layout(
    read_text, crawl, same_paths, seed, layout, saved, titled, packed, staggered
):
    table = crawl(seed, films=1, staggered=staggered)
    rows = [["Experiment 12, left gel"], []] * titled + LAYOUTS[layout](table) + [[], ["Checked on Monday"]] * titled
    if saved.startswith("xls"):
        content = workbook({"tracks": [[None] * titled + row for row in rows], "notes": [["37 °C"]]}, saved)
    else:
        decimal = str.maketrans(".", "," if saved == ";" else ".")
        content = "\r\n".join(
            saved.join("" if it is None else str(it).translate(decimal) for it in row) for row in rows
        ).encode()
    same_paths(read_text(gzip.compress(content) if packed else content), table)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_sheets_are_groups_and_notes_stay_out(read_text, kind):
    def sheet(step):
        rows = [["track", "frame", "x", "y", None, "pixel", 0.65], *([1, t, step * t, 1.125] for t in range(3))]
        return [["title"], *rows, [None] * 5 + ["lost", 3], ["Mean", 1, step, 1.125], [None, None, "by", "Ana", 4]]

    content = workbook({"ctrl": sheet(1), "about": [["speed", "sd"], [1, 2]], "drug": sheet(2)}, kind)
    tracks = read_text(content)
    assert (tracks.conditions, tracks.points["x"].tolist()) == (["ctrl", "drug"], [0, 1, 2, 0, 2, 4])
    assert "No tracks were recognised on: about" in " ".join(tracks.sources[0].notices)
    for chosen in ("DRUG", 3):
        assert read_text(content, sheet=chosen).points["x"].tolist() == [0, 2, 4]
    for chosen, message in {
        "drag": "Did you mean 'drug'",
        "about": "Sheet 'about': No column.*holds no positions",
    }.items():
        with pytest.raises(InputError, match=message):
            read_text(content, sheet=chosen)


def test_a_formula_is_not_run(read_text):
    tracks = read_text(workbook({"a": [["track", "frame", "x", "y"], [1, 0, 0, 0], [1, 1, "=1+1", 0], [1, 2, 5, 0]]}))
    assert tracks.points["x"].tolist() == [0, 5]
    assert "1 row(s) lack" in " ".join(tracks.sources[0].notices)


def test_limits_hold_after_unpacking(read_text, monkeypatch):
    rows = [["track", "frame", "x", "y"], *([1, 0, 0, 0] for _ in range(30_000))]
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["XFD1048576"] = 1
    far.save(stray := io.BytesIO())
    with pytest.raises(InputError, match="reaches to XFD1048576"):
        read_text(stray.getvalue())
    monkeypatch.setattr(sources, "MAX_BYTES", 1e6)
    for content in (gzip.compress(b"0" * 2_000_000), workbook({"a": rows})):
        assert len(content) < 1e6
        with pytest.raises(InputError, match="Unpacked, it passes the limit of 1 MB"):
            read_text(content)


def archive():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as file:
        file.writestr("tracks.csv", "track,frame,x,y")
    return content.getvalue()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gzip.compress(b"track,frame,x,y\n" * 99)[:-9], "cut off"),
        (archive(), "unpack it"),
        (b"II*\0" + bytes(20), "picture, which holds no positions"),
        ("1 0 4 0\n2 0 2 0\n3 3 4 2\n4 3 4 2\n", "lineage table.*no positions"),
        (
            "ID of track\ttime index\tcell row\tcell col\tlength of track\n1\t0\t0\t0\t3",
            "ID of track, time index, cell row",
        ),
        ("Speed,Unit,Category,Time,TrackID,ID 1,um/s,Spot,1,100,5", "Export the statistic Position"),
        ("cell,mean_speed,distance 1,2,3", "holds no positions, export"),
        ("frame,x,y 0,1,2 0,5,6", "Link them first"),
        ("track,frame,x,y 1,0,0,0 id,t,x_mm,y_mm 1,1,1,1", "header of another table"),
        ("track,t,x,y ,s,um,um 1,0,0,0 track,t,x,y ,s,mm,mm 1,1,1,1", "x is in mm, unlike above"),
        ("track,time,x,y 1,00:10,0,0 1,00:20,1,0", "hours and minutes, or minutes and seconds"),
        ("track,time,x,y 1,0:10:00,0,0 1,soon,1,0", "line 3 is 'soon'"),
        ("track,time,x,y 1,0:00:00,2,0 1,23:50:00,1,0 1,0:10:00,3,0 1,23:40:00,0,0 1,23:30:00,0,0", "no order"),
        ("t1_s,x1,y1,t2_min,x2,y2 0,0,0,0,0,0 1,1,1,1,1,1", "in min and s"),
        ("frame,x1,y1,x2,y2 ,um,um,px,px 0,0,0,0,0 1,1,1,1,1", "in pixel and µm"),
        ("frame,x,y,x_smooth,y_smooth 0,0,0,0,0 1,1,1,1,1", "recognised as track"),
    ],
    ids=lambda value: "packed" if isinstance(value, bytes) else None,
)
def test_a_refusal_names_its_cause(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


NUMBERS = {"track_column": 1, "time_column": 2, "x_column": 3, "y_column": 4}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 0 0 0\n1 1 1 0\n1 2 2 0\n", NUMBERS),
        ("Cells of gel 3 in order\n1;0;0,0;0\n1;1;1;0\n1;2;2;0\n", NUMBERS),
        ("a,b,c,d 1,0,0,0 1,1,1,0 1,2,2,0", NUMBERS),
        ("track,frame,x,x,y 1,0,9,0,0 1,1,9,1,0 1,2,9,2,0", {"x_column": "4"}),
        ("frame,y,x,frame,particle 0,5,0,0.0,0 1,5,1,1.0,0 2,5,2,2.0,0", {"time_column": "frame"}),
        ("ID,Parent ID,Time,y,x,Tracklet ID\n1,,0,5,0,1\n2,1,1,5,1,1\n3,2,2,5,2,1", {}),
        ("t,x,y 0,0,0 1,1,0 2,2,0", {}),
        ("t,x,y 0,0,0 1,1,0 t,x,y 0,2,0", {}),
        ("track,t,slice,x,y 1,0,7,0,0 1,1,5,1,0 1,2,7,2,0 2,0,5,,", {"frame_interval": 2}),
        (
            "Image,Cells,Cells,Nuclei,Nuclei,Nuclei ImageNumber,Location_Center_X,Location_Center_Y,Location_Center_X,"
            "Location_Center_Y,TrackObjects_Label_50 1,9,5,0,5,1 2,9,5,1,5,1 3,9,5,2,5,1",
            {},
        ),
        ("track,frame,x,y 1,0,0,0 y,x,frame,track 0,1,0,1 0,2,1,1", {}),
        ("track,frame,x (inch),y (inch)\n1,0,0,0\n1,1,0.25,0\n1,2,0.5,0", {"rescale": 4, "length_unit": "px"}),
        ("track,frame,x (inch),y (inch)\n1,0,0,0\n1,1,0.25,0\n1,2,0.5,0", {"rescale": 8, "pixel_size": "500 nm/px"}),
        ("track,frame,x,y 1,0,0,0 1,1,2,0 1,2,4,0", {"pixel_size": 0.5, "length_unit": "um"}),
        ("<root><trackgroup><track id='7'><detection t='0' x='0' y='0'/><detection t='1' x='1' y='0'/></track>"
         "<track id='7'><detection t='2' x='2' y='0'/></track></trackgroup></root>\n", {}),
        ("<root><TrackContestISBI2012><particle><detection t='0' x='0' y='0'/><detection t='1' x='1' y='0'/>"
         "<detection t='2' x='2' y='0'/></particle></TrackContestISBI2012></root>\n", {}),
    ],
)  # fmt: skip
def test_x_is_0_1_2(read_text, text, options):
    assert read_text(text, **options).points["x"].tolist() == [0, 1, 2]


START = datetime.datetime(2024, 3, 1, 23, 40)
TIMES = [START + datetime.timedelta(minutes=10 * step) for step in range(5)]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Time", "%H:%M:%S"),
        ("Time (hh:mm)", "%H:%M"),
        ("Timepoint", "%I:%M %p"),
        ("Timestamp", "%Y-%m-%dT%H:%M:%S.%f+01:00"),
        ("Date", "%d.%m.%Y %H:%M"),
        ("Date/Time", "%m/%d/%y %I:%M:%S %p"),
        ("time", "%d-%b-%Y %H:%M:%S"),
        ("Date;Time", "%d/%m/%Y;%H:%M"),
        ("Elapsed", "0%dd%Hh%Mm"),
    ],
)
def test_clocks_and_dates_across_midnight(read_text, heading, form):
    rows = (
        f"{cell};{time:{form}};{x};0" for cell, first in ((1, 0), (2, 3)) for x, time in list(enumerate(TIMES))[first:]
    )
    points = read_text("\n".join([f"track;{heading};x;y", *rows])).points
    assert (points["time"] - points["time"][0]).tolist() == pytest.approx(10 * points["x"])


@pytest.mark.parametrize(
    "as_given", [lambda time: time, lambda time: time.time(), lambda time: time - datetime.datetime(2024, 3, 1)]
)
def test_times_in_a_workbook_or_a_dataframe(read_text, as_given):
    rows = [[1, as_given(time), x, 0] for x, time in enumerate(TIMES)]
    names = ["track", "time", "x", "y"]
    for tracks in (read_text(workbook({"a": [names, *rows]})), read_tracks(pd.DataFrame(rows, columns=names))):
        assert (np.diff(tracks.points["time"]).tolist(), tracks.time_unit) == (pytest.approx([10] * 4), "min")


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        ("12:40:00 12:50:00 1:00:00", [10, 10]),
        ("22:10:00 22:20:00 0:30:00", [10, 130]),
        ("0:23:50:00 1:00:00:00 1:00:10:00", [10, 10]),
        ("0:00:00 12:00:00 23:00:00", [720, 660]),
        ("h 1 2 4", [60, 120]),
    ],
)
def test_odd_clocks(read_text, times, minutes):
    rows = (f",{time},," if time == "h" else f"1,{time},{x},0" for x, time in enumerate(times.split()))
    tracks = read_text(" ".join(["track,timepoint,x,y", *rows]))
    assert np.diff(tracks.points["time"]) * {"h": 60, "min": 1}[tracks.time_unit] == pytest.approx(minutes)


def test_short_clocks_take_the_unit_that_is_given(read_text):
    for unit, interval in {"h": 1.5, "min": 1.5}.items():
        tracks = read_text("track,time,x,y 1,0:00,0,0 1,1:30,1,0", time_unit=unit)
        assert (tracks.points["time"].iloc[-1], tracks.time_unit) == (interval, unit)


def test_a_dataframe_is_read_exactly_and_left_as_it_was(crawl, same_paths):
    table = crawl(1).eval("x = x / 3")
    for form in (table, table.set_index("frame", drop=False), table.set_index(["film", "track"])):
        before = form.copy()
        same_paths(read_tracks(form), table)
        pd.testing.assert_frame_equal(form, before)
    assert (
        read_tracks(
            pd.concat(dict(list(table.groupby("film")))).drop(columns="film").rename_axis([None, None])
        ).films.nunique()
        == 2
    )
    one = table.query("film == 0")
    same_paths(read_tracks(one.pivot(index="frame", columns="track", values=["x", "y"])), one)


@pytest.mark.parametrize(
    ("interval", "minutes"), [("30s", 0.5), ("0,5 min", 0.5), ("2h", 120), ("1e3ms", 1 / 60), ("30", 30)]
)
def test_an_interval_may_carry_its_unit(read_text, interval, minutes):
    tracks = read_text("ID,t,y,x 1,0,0,0 1,1,0,1 1,2,0,2", frame_interval=interval, time_unit="s")
    assert tracks.points["time"][1] == pytest.approx(minutes)
    assert ("write --frame-interval 30s" in " ".join(tracks.sources[0].notices)) == (interval == "30")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame_interval": "30um"}, "unit must be one of ms, s, min"),
        ({"pixel_size": "1,250 nm"}, "decimals or thousands"),
        ({"pixel_size": 650, "length_unit": "nm"}, "--pixel-size 650nm"),
        ({"x_column": 0}, "counted from 1"),
        ({"sheet": "a"}, "for Excel workbooks"),
        ({"group_by": "dose"}, "--group-by takes file, sheet, folder, prefix or a column"),
    ],
)
def test_bad_options(read_text, options, message):
    with pytest.raises(InputError, match=message):
        read_text("track,frame,x,y 1,0,0,0", **options)
