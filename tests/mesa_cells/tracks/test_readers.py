from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import InputError, analyse_tracks, read_tracks

LAB_FILES = Path(__file__).parents[4] / "shared/tracks"


def read(folder, text, **options):
    (folder / "file").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_tracks(folder / "file", **options)


def lab_file(name):
    if not LAB_FILES.is_dir():
        pytest.skip("the labs' files, which are not ours to ship, belong in ../shared/tracks")
    return LAB_FILES / name


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("trackmate7_hl60_field_3Vcm.csv", (33, 840, "µm", "s")),
        ("trackmate7_pixels_spots.csv", (28, 298, "pixel", "frame")),
        ("trackmate_model_faketracks.xml", (5, 133, "pixel", "s")),
        ("manual_tracking_latin1.csv", (12, 3755, "pixel", "frame")),
        ("imaris_tcells_Position.csv", (7, 1693, "µm", "frame")),
        ("mtrackj_points.xlsx", (10, 440, "µm", "min")),
        ("icy_faketracks.xml", (16, 237, "pixel", "frame")),
        ("isbi_faketracks.xml", (6, 156, "unknown", "frame")),
    ],
)
def test_lab_files(name, facts):
    tracks = read_tracks(lab_file(name))
    assert (tracks.n_tracks, tracks.n_points, tracks.length_unit, tracks.time_unit) == facts


def test_lab_statistics():
    summary = analyse_tracks(read_tracks(lab_file("trackmate7_hl60_field_3Vcm.csv"))).summary
    assert round(summary["chemotactic_factor"], 4) == 0.0536
    assert round(summary["chemotactic_factor_across"], 4) == 0.0319
    assert round(summary["rayleigh_p"], 3) == 0.705
    with pytest.raises(InputError, match="Location_Center"):
        read_tracks(lab_file("cellprofiler_embryos.csv"))


def spot(number, frame, x, y):
    return f'<Spot ID="{number}" FRAME="{frame}" POSITION_T="{2 * frame}" POSITION_X="{x}" POSITION_Y="{y}"/>'


def session(spots, tracks, kept):
    edges = "".join(
        f'<Track TRACK_ID="{track}">'
        + "".join(f'<Edge SPOT_SOURCE_ID="{a}" SPOT_TARGET_ID="{b}"/>' for a, b in links)
        + "</Track>"
        for track, links in enumerate(tracks)
    )
    shown = "".join(f'<TrackID TRACK_ID="{track}"/>' for track in kept)
    return (
        f'<TrackMate><Model spatialunits="micron" timeunits="min"><AllSpots>{"".join(spots)}</AllSpots>'
        f"<AllTracks>{edges}</AllTracks><FilteredTracks>{shown}</FilteredTracks></Model></TrackMate>"
    )


# In each, one cell goes from (1, 2) to (4, 6) in one frame.
FORMATS = [
    ("table", "unknown", "unknown", 1, "ID,t,x,y,parent\n5,0,1,2,0\n5,1,4,6,0\n-1,0,9,9,0\n-1,1,0,0,0"),
    ("table", "unknown", "min", 10, "track\tTimepoint (min)\tx\ty\n1\t7\t10\t1\t2\n2\t7\t20\t4\t6"),
    ("Imaris", "µm", "frame", 1, "Position X,Position Y,Unit,Time,Parent,ID\n1,2,um,1,100,5\n4,6,um,2,100,6"),
    ("TrackMate spots", "unknown", "frame", 1, "TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\n0,1,2,0,0\n0,4,6,0,1"),
    (
        "TrackMate spots",
        "unknown",
        "unknown",
        2,
        "Label,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\na,1,0,4,6,2,1\nb,2,None,9,9,0,0\nc,3,0,1,2,0,0",
    ),
    (
        "TrackMate spots",
        "µm",
        "min",
        2,
        "TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nTrack ID,X,Y,T,Frame\n"
        ",(micron),(micron),(min),\n0,1,2,0,0\n0,4,6,2,1",
    ),
    (
        "TrackMate session XML",
        "µm",
        "min",
        2,
        session(
            [spot(7, 1, 4, 6), spot(3, 0, 1, 2), spot(4, 0, 9, 9), spot(5, 1, 8, 8), spot(6, 0, 0, 0)],
            [[(7, 3)], [(4, 5)]],
            [0],
        ),
    ),
    (
        "TrackMate tracks XML",
        "µm",
        "s",
        30,
        '<Tracks spaceUnits="µm" frameInterval="30" timeUnits="sec"><particle><detection t="0" x="1" '
        'y="2"/><detection t="1" x="4" y="6"/></particle></Tracks>',
    ),
    (
        "Manual Tracking or ibidi",
        "pixel",
        "frame",
        1,
        " \tTrack n°\tSlice n°\tX\tY\tDistance\n1\t5\t1\t1\t2\t-1\n2\t5\t2\t4\t6\t0.5",
    ),
    ("Manual Tracking or ibidi", "pixel", "frame", 1, "Track n\tSlice n\tX\tY\n1\t5\t1\t1\t2\n2\t5\t2\t4\t6"),
    (
        "MTrackJ points",
        "µm",
        "s",
        5,
        "Nr,TID,PID,x [micron],y [micron],t [sec],I [val]\n1,1,1,1,2,0,NA\n2,1,2,4,6,5,NA",
    ),
    (
        "MTrackJ data file",
        "pixel",
        "frame",
        1,
        "MTrackJ 1.5.1 Data File\nAssembly 1\nCluster 1\nTrack 1\nPoint 1 1 2 1 1 1\n"
        "Point 2 4 6 1 2 1\nEnd of MTrackJ Data File\n",
    ),
    (
        "Imaris",
        "µm",
        "frame",
        1,
        "\nPosition\n ==== \nPosition X,Position Y,Unit,Time,TrackID,ID,\n1,2,um,1,100,5,\n4,6,um,2,100,6,\n",
    ),
    (
        "CellProfiler",
        "unknown",
        "frame",
        1,
        "ImageNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_15\n1,1,2,1\n2,4,6,1",
    ),
    ("table", "unknown", "frame", 1, ",y,x,frame,particle\n0,2,1,0,0.0\n1,6,4,1,0"),
    ("table", "mm", "h", 0.5, "# notes\ncell time_h x_mm y_mm\n#1  0 1 2\n#1  0.5 4 6\nTotal 0.5 5 8"),
]


@pytest.mark.parametrize(("kind", "length", "time", "interval", "text"), FORMATS, ids=[row[0] for row in FORMATS])
def test_formats(tmp_path, kind, length, time, interval, text):
    tracks = read(tmp_path, text)
    assert (tracks.sources[0].format, tracks.length_unit, tracks.time_unit) == (kind, length, time)
    assert tracks.points[["x", "y"]].to_numpy().tolist() == [[1, 2], [4, 6]]
    assert tracks.points["time"].diff().iloc[-1] == interval


def test_a_division_in_xml_follows_the_edges(tmp_path):
    spots = [
        spot(1, 0, 0, 0),
        spot(2, 1, 1, 0),
        spot(3, 2, 2, 1),
        spot(4, 2, 2, -1),
        spot(5, 3, 3, -1),
        spot(6, 3, 3, 1),
    ]
    tracks = read(tmp_path, session(spots, [[(1, 2), (2, 3), (2, 4), (3, 5), (4, 6)]], [0]))
    assert sorted(tracks.points.groupby("path")["y"].apply(list)) == [[-1, 1], [0, 0], [1, -1]]
    assert tracks.n_tracks == 1


@given(
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Run 3, x and y\n", "sep=;\n"]),
    case=st.sampled_from([str.lower, str.title]),
    trailing=st.booleans(),
)
def test_a_table_as_people_save_it(
    tmp_path_factory, separator, comma, quoted, encoding, newline, title, case, trailing
):
    rows = [
        map(case, ["track", "frame", "x (um)", "y"]),
        ["é", "1", "12.5", "-3.25"],
        [""] * 4,
        ["é", "0", "1.125", "4"],
    ]
    quote = '"' * (quoted or (comma and separator == ","))
    lines = [separator.join(quote + field.replace(".", "," if comma else ".") + quote for field in row) for row in rows]
    text = title + newline.join(line + separator * trailing for line in lines)
    tracks = read(tmp_path_factory.mktemp("table"), text.encode(encoding))
    assert tracks.points[["track", "time", "x", "y"]].to_numpy().tolist() == [["é", 0, 1.125, 4], ["é", 1, 12.5, -3.25]]
    assert tracks.length_unit == "µm"


@pytest.mark.parametrize(
    ("written", "value"),
    [("12,5", 12.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5), ("−2,5e1", -25)],
)
def test_numbers(tmp_path, written, value):
    assert read(tmp_path, f"track;frame;x;y\n1;0;{written};3").points["x"].item() == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("track;frame;x;y\n1;0;1,250;3", "--decimal"),
        ("track;frame;x;y\n1;0;1,5;3.5", "one decimal mark"),
        ("track,frame,x,y\n1,0,12,5,3,25", "Line 2 has 6 fields"),
        ("track,frame,x,y\n1,0,1,2\n1,1,1", "Line 3 has only 3"),
        ("track,frame,x,y\n1,0,1,2\n1,1,abc,2", "'x' on line 3 is 'abc'"),
        ("track,frame,x,y\n1,0,inf,2", "not a finite number"),
        ('track,frame,x,y,note\n1,0,1,2,"a\n1,1,1,2,b\n1,2,1,2,c', "quote"),
        ("track,frame,x,x,y\n1,0,1,2,3", "--x-column"),
        ("1,1,130,109\n1,2,131,109", "no header"),
        ("frame;track;x;y\n1;7;0;0;9\n2;7;1;0;9\n1;8;0;0;9", "Line 4 has a field more"),
        ("who,frame,x,y\n1,0,1,2", "--track-column"),
        ("track,frame,x (mm),y (um)\n1,0,1,2", "more than one unit"),
        ("track,frame,x,y\n", "no rows"),
        (b"PK\x03\x04", "Save it as CSV"),
        (
            '<!DOCTYPE Tracks [<!ENTITY a "1">]><Tracks><particle><detection t="0" x="&a;" y="0"/></particle></Tracks>',
            "entities",
        ),
        ("<Tracks><particle>", "cut off"),
        ("<svg/>", "not from TrackMate"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_options(tmp_path):
    columns = {"track_column": "who", "time_column": "N", "x_column": "u", "y_column": "v"}
    tracks = read(
        tmp_path, "who;n;u;v\na;3;1,250;2", **columns, decimal="comma", pixel_size=2, frame_interval=5, flip_y=True
    )
    assert tracks.points[["time", "x", "y"]].to_numpy().tolist() == [[15, 2.5, -4]]
    assert (tracks.length_unit, tracks.time_unit) == ("µm", "min")
    calibrated = "track,t (s),x (um),y (um)\n1,30,1,2\n1,60,1,3"
    for options, message in [
        ({"pixel_size": 2}, "already in µm"),
        ({"frame_interval": 2}, "no frame numbers"),
        ({"time_unit": "h"}, "states"),
    ]:
        with pytest.raises(InputError, match=message):
            read(tmp_path, calibrated, **options)


def test_files_keep_their_tracks_apart_and_share_units(tmp_path):
    for name, header in {"a": "t (s),x (um),y (um)", "b": "t (min),x (mm),y (mm)", "c": "frame,x,y"}.items():
        (tmp_path / name).write_text(f"track,{header}\n0,0,0,0\n0,1,1,0")
    tracks = read_tracks(tmp_path / "a", tmp_path / "b")
    assert tracks.n_tracks == 2
    assert tracks.points[["time", "x"]].max().tolist() == pytest.approx([60, 1000])
    with pytest.raises(InputError, match=r"µm in .* but unknown in"):
        read_tracks([tmp_path / "a", tmp_path / "c"])


def test_track_numbers_that_start_afresh_in_each_movie(tmp_path):
    tracks = read(tmp_path, "Group_Number,track,frame,x,y\n1,1,1,0,0\n1,1,2,1,0\n2,1,3,90,0\n2,1,4,91,0")
    assert tracks.points["track"].tolist() == ["1/1", "1/1", "2/1", "2/1"]


def test_uncalibrated_seconds_can_be_replaced(tmp_path):
    text = "TID,PID,x [pixel],y [pixel],t [sec]\n1,1,0,0,0\n1,2,1,0,1\n1,3,2,0,2"
    assert "exactly 1 s" in read(tmp_path, text).sources[0].notices[0]
    assert read(tmp_path, text, frame_interval=10).points["time"].tolist() == [0, 10, 20]
