"""Obstacles and attractants in runs, sweeps and pictures."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from mesa_cells import CellModel, InputError, Sweep, run_sweep
from mesa_cells.cli.main import main
from mesa_cells.plots.surroundings import sample_attractant
from mesa_cells.plots.view import Viewer
from visualization.scene import scene_svg

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
BOX = {"n_cells": 3, "boundary": "walls", "box_size": 20, "placement": "random", "substrate": "uniform"}
RING = np.zeros((10, 10), bool)
RING[5:, :5], RING[6:9, 1:4] = True, False  # in the upper left, with a hole


def test_a_run_finds_its_files_from_anywhere_and_notes_a_change(picture, tmp_path, monkeypatch, capsys):
    picture(RING)
    np.save(tmp_path / "start.npy", np.full((2, 2), 2.0))
    values = BOX | {"ticks": 3, "obstacle_file": "walls.png", "attractant_file": "start.npy"}
    (tmp_path / "run.toml").write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items()))
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert main(["run", "../run.toml", "--out", "first", "--movie", "first.gif"]) == 0
    assert json.loads(Path("first/summary.json").read_text())["summary"]["attractant_total"] == pytest.approx(2 * 336)
    assert Image.open("first.gif").n_frames == 4
    assert main(["run", "first/run.toml", "--json"]) == 0
    assert "has changed" not in capsys.readouterr().err
    picture(RING.T)
    assert main(["run", "first/run.toml", "--json"]) == 0
    assert "walls.png has changed" in capsys.readouterr().err


@pytest.mark.parametrize("where", ["here", "cluster"])
def test_a_sweep_keeps_its_files_as_they_were(picture, tmp_path, where):
    files = [picture(RING), picture(RING & False, "none.png")]
    np.save(tmp_path / "start.npy", np.ones((2, 2)))

    def define():
        fixed = BOX | {"attractant_file": tmp_path / "start.npy"}
        return Sweep({"obstacle_file": files}, fixed, ticks=1, plot="attractant_total")

    sweep = define()
    picture(~RING)
    if where == "cluster":
        with pytest.importorskip("distributed").Client(
            processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None
        ) as client:
            result = run_sweep(sweep, tmp_path / "out", client=client, progress=False)
    else:
        result = run_sweep(sweep, tmp_path / "out", workers=1, progress=False)
    assert result.results["attractant_total"].tolist() == pytest.approx([336, 400])
    assert result.results["obstacle_digest"].nunique() == 2
    with pytest.raises(InputError, match="content of a map"):
        run_sweep(define(), tmp_path / "out", workers=1, progress=False)


def test_a_sweep_refuses_a_huge_grid_or_a_missing_picture_at_once():
    with pytest.raises(InputError, match="past the limit"):
        Sweep({"box_size": [20, 1e5]}, {"boundary": "walls", "secretion": 1})
    with pytest.raises(InputError, match=r"missing\.png"):
        Sweep(fixed=BOX | {"obstacle_file": "missing.png"})


@pytest.mark.parametrize("enlarged", [1, 200])
def test_a_picture_has_walls_and_attractant_where_the_model_has(picture, enlarged):
    model = CellModel(
        **BOX | {"n_cells": 0},
        obstacle_file=picture(RING.repeat(enlarged, 0).repeat(enlarged, 1)),
        attractant_start=1e-9,
    )
    model.attractant[:5, 15:] = 1
    figure = model.plot()
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)
    wall, corner, hole, floor, rich = (
        pixels[tuple(figure.axes[0].transData.transform(point).astype(int)[::-1])]
        for point in [(-9, 5), (-0.2, 0.2), (-5, 5), (5, 5), (8, -8)]
    )
    assert max(*wall, *corner) < 90 and min(*hole, *floor) > 230 and rich[1] > rich[0] + 50
    assert sample_attractant(model, (-10, 10, -10, 10), 20)[::-1, 10:] == pytest.approx(model.attractant[:, 10:])
    svg = scene_svg(Viewer().look(model))
    assert 'class="walls"' in svg and "attractant, up to 1" in svg
