"""GEFF as other trackers write it."""

import json
from pathlib import Path

import networkx as nx
import pytest

from mesa_cells import InputError, Notice, analyse_tracks, read_tracks

geff = pytest.importorskip("geff")
pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
PIXELS = {"unit": "pixel", "scale": 0.5, "scaled_unit": "micrometer"}
FRAMES = {"unit": "frame", "scale": 30, "scaled_unit": "second"}
# A mother of three points, two daughters of two, and a spot in no track. Each step is 4 pixels along x.
POINTS = {
    90: (0, 0, 0),
    5: (1, 4, 0),
    7: (2, 8, 0),
    1: (3, 12, 1),
    2: (4, 16, 1),
    3: (3, 12, -1),
    4: (4, 16, -1),
    8: (0, 9, 9),
}
LINKS = [(90, 5), (7, 5), (7, 1), (7, 3), (1, 2), (3, 4)]


def written(path, names="txy", space=PIXELS, time=FRAMES, links=LINKS, **options):
    graph = nx.DiGraph(links)
    for node, point in POINTS.items():
        graph.add_node(node, **dict(zip(names, point, strict=True)), line="up" if point[2] > 0 else "down")
    axes = [
        {"name": names[0], "type": "time", **time},
        *({"name": it, "type": "space", **space} for it in names[:0:-1]),
    ]
    about = geff.GeffMetadata(directed=True, axes=axes, node_props_metadata={}, edge_props_metadata={})
    geff.write(graph, path / "film.geff", metadata=about, **options)
    return path / "film.geff"


@pytest.mark.parametrize(("names", "version"), [("txy", 2), (("POSITION_T", "POSITION_X", "POSITION_Y"), 3)])
def test_another_trackers_file(tmp_path, names, version):
    tracks = read_tracks(written(tmp_path, names, zarr_format=version))
    found = analyse_tracks(tracks).summary
    assert (tracks.length_unit, tracks.time_unit, tracks.n_tracks, found["n_paths"]) == ("µm", "s", 1, 3)
    assert (found["speed"], found["chemotactic_factor"]) == (pytest.approx(2 / 30), 1)


def test_options_apply_and_a_scale_without_a_unit_does_not(tmp_path):
    path = written(tmp_path, space={"scale": 7}, time={})
    with pytest.warns(Notice, match="scale of 7 with no scaled_unit"):
        tracks = read_tracks(path, pixel_size=2, frame_interval="2 min", group_by="Line")
    assert analyse_tracks(tracks).summary["speed"] == 4
    assert {name: tracks.only(name).n_points for name in tracks.conditions} == {"down": 5, "up": 2}


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"links": []}, "no links"), ({"links": [(1, 3)]}, "same time"), ({"names": "tab"}, "--x-column")],
)
def test_what_holds_no_tracks_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_tracks(written(tmp_path, **changes))


def test_damage_is_named_and_no_pickle_is_opened(tmp_path):
    path = written(tmp_path)
    values = Path(path, "nodes/props/x/values")
    (values / "0").write_bytes(b"cut")
    with pytest.raises(InputError, match="damaged"):
        read_tracks(path)
    (values / "0").unlink()  # Zarr would take that for zeros
    with pytest.warns(Notice, match="incomplete"):
        read_tracks(path)
    about = json.loads((values / ".zarray").read_text()) | {"filters": [{"id": "pickle"}]}
    (values / ".zarray").write_text(json.dumps(about))
    with pytest.raises(InputError, match="pickled"):
        read_tracks(path)
