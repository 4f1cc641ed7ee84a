"""Recordings, and what other programs are given."""

import json
import math
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile

from mesa_cells import Cell, CellModel, InputError, Notice, analyse_tracks, read_tracks
from mesa_cells.runs.export.bodies import Bodies, Picture

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
TISSUE = {
    "boundary": "periodic", "box_size": 12, "box_height": 10, "placement": "random", "heading_sd": 10, "seed": 1,
    "division": {"time": 4}, "death": {"time": 8}, "length_um": 10, "tick_minutes": 5,
    "kinds": [{"name": "grün", "n_cells": 3, "major_radius": 0.7}, {"name": "b", "n_cells": 3}],
}  # fmt: skip


def read_stack(path):
    with tifffile.TiffFile(path) as file:
        return file.asarray(), tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]


def read_graph(path):
    """After all of the library's own checks."""
    pytest.importorskip("geff")
    from geff.core_io import read_to_memory
    from geff.validate.data import ValidationConfig

    graph = read_to_memory(
        path, data_validation=ValidationConfig(graph=True, ellipsoid=True, lineage=True, tracklet=True)
    )
    nodes = {name: each["values"] for name, each in graph["node_props"].items()}
    return nodes.pop("ellipse"), pd.DataFrame(nodes), graph["edge_ids"], graph["metadata"]


def test_a_recording_changes_no_bit_and_measures_as_its_model():
    class Counting(CellModel):
        def step(self):
            super().step()
            self.update(arm_length=0.5 + 0.1 * self.steps)

    values = {"n_cells": 20, "substrate": "spot", "pattern_x": -5, "seed": 1, "ticks_per_step": 3, "length_um": 7}
    plain, model = Counting(**values), Counting(**values)
    plain.run(12)
    recording = model.record("1 h", units="lab").run(6)
    assert np.array_equal(plain.positions, model.positions)
    found, own = analyse_tracks(recording).summary, model.summary()
    assert found["chemotactic_factor"] == pytest.approx(own["chemotactic_factor"], rel=1e-9)
    assert found["speed"] == pytest.approx(own["speed"] * 0.7, rel=1e-9)
    assert analyse_tracks(recording, gradient_direction="180 deg").summary["chemotactic_factor"] < 0


def test_frames_count_from_the_start_of_the_recording():
    model = CellModel(2)
    model.run(7)
    recording = model.record(7, every=5).run(4)
    assert recording.table.query("track == 1")["tick"].tolist() == [7, 12, 17, 18]
    with pytest.warns(Notice, match="every=1"):
        analyse_tracks(recording)


def test_a_recording_has_the_table_of_a_run(cli):
    Path("run.json").write_text(json.dumps({"format": 2, "parameters": TISSUE, "settings": {"ticks": 9}}))
    assert not cli("run run.json --units lab --record-every 3 --out run").status
    recording = CellModel(**TISSUE).record(9, every=3, units="lab")
    pd.testing.assert_frame_equal(recording.table, pd.read_csv("run/tracks.csv"), check_dtype=False, atol=1e-6)
    assert read_tracks(recording, group_by="kind").conditions == ["grün", "b"]


def test_labels_hold_each_body_where_it_is(tmp_path):
    class Swelling(Cell):
        major_radius = property(lambda cell: 1 + cell.model.tick / 4)

    start = {"start_positions": [[-4, 3], [3, -2]], "start_headings": [0.5, 2], "arm_length": 0, "arm_length_sd": 0}
    model = CellModel(**start, cell_class=Swelling, boundary="walls", box_size=20, box_height=12, length_um=10)
    model.record(4, every=2).export(tmp_path, "tiff", pixel_size="250 nm")
    stack, about = read_stack(tmp_path / "labels.ome.tif")
    assert (stack.shape, about["PhysicalSizeX"], about["PhysicalSizeYUnit"]) == ((3, 480, 800), 0.25, "µm")
    assert (about["TimeIncrement"], [plane["DeltaT"] for plane in about["Plane"]]) == (20, [0, 20, 40])
    for cell in model.agents:
        rows, columns = np.nonzero(stack[-1] == cell.unique_id)
        points = np.array([(columns + 0.5) / 40 - 10, 6 - (rows + 0.5) / 40])
        assert points.mean(axis=1) == pytest.approx(cell.centre, abs=0.01)
        squares, axes = np.linalg.eigh(np.cov(points))
        assert 2 * np.sqrt(squares) == pytest.approx([0.5, 1.75], rel=0.01)  # as in the last cycle
        assert abs(axes[:, 1] @ (math.cos(cell.heading), math.sin(cell.heading))) == pytest.approx(1, abs=1e-4)
    assert np.count_nonzero(stack[0]) / 40**2 == pytest.approx(2 * math.pi * 0.5, rel=0.01)


def test_a_body_on_a_periodic_corner_is_whole_and_overlaps_are_shared():
    picture = Picture(0, 0, 0.1, (100, 100), (10, 10))
    corner = picture.labels(Bodies(np.array([7]), np.zeros((1, 2)), np.array([[2.0, 1]]), np.ones(1)), np.uint16)
    assert np.count_nonzero(corner) / 100 == pytest.approx(2 * math.pi, rel=0.02)
    pair = Bodies(np.array([1, 2]), np.array([[4.05, 5], [5.05, 5]]), np.ones((2, 2)), np.zeros(2))
    assert np.sum((both := picture.labels(pair, np.uint16)) == 1) == np.sum(both == 2) > 0


def test_hidden_bodies_and_uneven_frames_get_notices(tmp_path):
    with pytest.warns(Notice) as notices:
        CellModel(3, heading_sd=0).record(3, every=2).export(tmp_path, "tiff")
    assert all(any(text in str(each.message) for each in notices) for text in ("up to 2 bodies", "not evenly spaced"))


def test_the_attractant_is_on_its_own_grid_and_memory_does_not_grow(tmp_path):
    peaks = []
    for ticks in (4, 40):
        values = {"boundary": "walls", "box_size": 150, "box_height": 100, "start_y": 30, "attractant_unit": "nM"}
        model = CellModel(1, schedule=[{"tick": 1, "secretion": 5}], **values)
        model.run(0)
        tracemalloc.start()
        model.record(ticks).export(tmp_path, "tiff", pixel_size=5, overwrite=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    stack, about = read_stack(tmp_path / "attractant.ome.tif")
    assert (about["PhysicalSizeX"], about["Channel"]["Name"], stack[:2].any()) == (14, "attractant (nM)", False)
    np.testing.assert_allclose(stack[-1], model.attractant[::-1], rtol=1e-6, atol=1e-30)
    assert peaks[1] - peaks[0] < stack.nbytes / 4


def test_geff_holds_the_lineages_and_lies_on_the_labels(tmp_path):
    pytest.importorskip("geff")
    model = CellModel(**TISSUE | {"death": {"time": 30}})
    recording = model.record(12)
    recording.export(tmp_path)
    ellipses, nodes, edges, metadata = read_graph(tmp_path / "tracks.geff")
    before, after = (nodes.iloc[ends].reset_index() for ends in edges.T)
    births = before["cell"] != after["cell"]
    assert (after["t"] - before["t"] == 1).all()
    assert (after["parent"][births] == before["cell"][births]).all()
    assert (births.sum(), nodes["lineage"].nunique()) == (nodes["cell"].nunique() - 6, 6)
    assert not nodes["x"].between(0, 120).all()  # some have left the box, and none leaps back
    assert np.hypot(after["x"] - before["x"], after["y"] - before["y"]).max() < 40
    assert nodes.groupby("kind")["major_radius"].max().to_dict() == {"b": 10, "grün": 7}
    assert [(axis.unit, axis.scale) for axis in metadata.axes] == [("frame", 300), *[("micrometer", None)] * 2]
    stack, about = read_stack(tmp_path / "labels.ome.tif")
    rows, columns = (
        np.rint(nodes[it] / about["PhysicalSizeX"]).astype(int) % n for it, n in zip("yx", stack.shape[1:], strict=True)
    )
    assert np.mean(stack[nodes["frame"], rows, columns] == nodes["cell"]) > 0.95
    ahead = np.column_stack([-np.sin(nodes["heading"]), np.cos(nodes["heading"])])
    np.testing.assert_allclose(np.einsum("ni,nij,nj->n", ahead, ellipses, ahead), nodes["major_radius"] ** 2)


def test_geff_of_a_run_is_measured_as_its_csv_also_if_frames_skip_generations(cli):
    pytest.importorskip("geff")
    Path("run.json").write_text(json.dumps({"format": 2, "parameters": TISSUE, "settings": {"ticks": 14}}))
    assert not cli("run run.json --substrate spot --pattern-x 2 --record-every 6 --export geff --out run").status
    read_graph("run/tracks.geff")
    csv, graph = (json.loads(cli(f"tracks run/tracks.{end} --group-by kind --json").out) for end in ("csv", "geff"))
    assert (graph["length_unit"], graph["n_paths"]) == ("µm", csv["n_paths"])
    assert graph["chemotactic_factor"] == pytest.approx(csv["chemotactic_factor"], rel=1e-8)
    assert graph["speed_sem"] == pytest.approx(2 * csv["speed_sem"], rel=1e-8)


def test_a_resumed_run_exports_all_its_frames(cli):
    line = "run --n-cells 2 --seed 1 --boundary walls --box-size 12 --secretion 1 --export tiff --record-every 1"
    line += ' --schedule [{"tick":1,"minor_radius":1}]'
    cli(f"{line} --ticks 4 --out whole"), cli(f"{line} --ticks 2 --save half.npz --out half")
    assert "are NaN" in cli("run --resume half.npz --ticks 4 --export tiff --out rest").err
    whole, rest = (
        [tifffile.imread(f"{run}/{it}.ome.tif") for it in ("labels", "attractant")] for run in ("whole", "rest")
    )
    assert np.array_equal(whole[0], rest[0])
    assert np.array_equal(whole[1][2:], rest[1][2:])
    assert np.isnan(rest[1][:2]).all()


def test_a_folder_holds_one_runs_exports_and_keeps_the_users_files(cli):
    pytest.importorskip("geff")
    line = "run --n-cells 2 --out run --overwrite --ticks"
    cli(f"{line} 1 --export geff,tiff,svg")
    Path("run/figure.pdf").write_text("mine")
    assert not cli(f"{line} 2 --export GEFF").status
    assert read_graph("run/tracks.geff")[1]["tick"].max() == 2
    assert not {"labels.ome.tif", "figure.svg"} & {file.name for file in Path("run").iterdir()}
    cli(f"{line} 1")
    left = {file.name for file in Path("run").iterdir()}
    assert left == {"figure.pdf", "figure.png", "moments.csv", "run.toml", "summary.json", "tracks.csv"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --export gef", "Did you mean 'geff'"),
        ("run --export tiff --json", "needs --out"),
        ("run --export tiff --boundary walls --export-pixel-size 1nm", "Raise export_pixel_size"),
        ("run --export geff", 'pip install ".[geff]"'),
        ("run --movie a.mp4", 'pip install ".[movie]"'),
        ("run --movie a.avi", ".gif or .mp4"),
        ("fit a.csv --export tiff", "no format 'tiff'"),
    ],
)
def test_refusals_come_before_the_run(line, message, refused, monkeypatch):
    monkeypatch.setattr("mesa_cells.support.extras.find_spec", lambda _: None)
    monkeypatch.setattr(CellModel, "run", None)
    assert message in refused(line)


def test_python_overwrites_nothing_unasked(tmp_path):
    recording = CellModel(1).record(1)
    recording.export(tmp_path, ["tiff"])
    with pytest.raises(InputError, match="not empty"):
        recording.export(tmp_path, "tiff")
    with pytest.raises(InputError, match="movie=True"):
        recording.save_movie(tmp_path / "a.gif")


def test_a_recording_ends_where_its_run_ended(tmp_path):
    model = CellModel(3, boundary="walls", box_size=9, secretion=1)
    before = model.record(3, every=2, movie=True)
    table, field = before.table, model.attractant.copy()
    model.update(arm_length=2, substrate="spot")
    model.run(4)
    pd.testing.assert_frame_equal(before.table, table)
    assert (analyse_tracks(before).options.towards, before._movie._last.tick) == (None, 3)
    before.export(tmp_path, "tiff")
    np.testing.assert_allclose(tifffile.imread(tmp_path / "attractant.ome.tif")[-1], field[::-1], rtol=1e-6)
    with pytest.warns(Notice, match="4 cycles that this recording did not see"):
        assert before.run(1).table["tick"].unique().tolist() == [0, 2, 3, 8]


def test_cells_that_a_hook_carries_round_a_periodic_box_make_no_leaps():
    def flow(cells):
        cells.positions[:, 0] += 0.5

    model = CellModel(1, boundary="periodic", box_size=5, each_cycle=flow, arm_length=0, arm_length_sd=0)
    assert pickle.loads(pickle.dumps(CellModel(1).record(2))).table["tick"].max() == 2
    np.testing.assert_allclose(model.record(30).table["x"], np.arange(31) / 2, atol=1e-9)


def test_resuming_in_place_keeps_the_exports_whole(cli):
    line = "run --n-cells 2 --seed 1 --boundary walls --box-size 12 --secretion 1 --export tiff,svg --record-every 2"
    cli(f"{line} --ticks 8 --out whole"), cli(f"{line} --ticks 5 --out parts --save parts/checkpoint.npz")
    assert "NaN" not in cli("run --resume parts/checkpoint.npz --ticks 8 --out parts").err
    for name in ("labels.ome.tif", "attractant.ome.tif"):
        assert np.array_equal(tifffile.imread(f"whole/{name}"), tifffile.imread(f"parts/{name}"))
    assert "after 8 cycles" in Path("parts/figure.svg").read_text(encoding="utf-8")
    assert "on the new scale" in cli("run --resume parts/checkpoint.npz --length-um 7 --json").err


def test_geff_brings_its_own_direction(cli):
    pytest.importorskip("geff")
    cli("run --n-cells 2 --ticks 2 --axis-angle 90deg --out run")
    model = CellModel(5, substrate="spot", pattern_x=-9)
    model.record(5).export("run", "geff", overwrite=True)
    found = json.loads(cli("tracks run/tracks.geff --group-by lineage --json").out)
    assert found["chemotactic_factor"] == pytest.approx(model.summary()["chemotactic_factor"])
    assert len(found["conditions"]["rows"]) == 5
