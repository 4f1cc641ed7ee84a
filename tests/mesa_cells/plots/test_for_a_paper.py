"""Figures as a journal wants them."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.collections import EllipseCollection

from mesa_cells import CellModel, Sweep, Units, analyse_tracks, run_sweep
from mesa_cells.runs import Run
from mesa_cells.runs.figure import run_figure
from mesa_cells.runs.settings import split_run_values
from mesa_cells.sweeps.figure import sweep_figure

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def texts_in(path):
    return {"".join(each.itertext()).strip() for each in ElementTree.parse(path).findall(".//{*}text")}


def legends_are_outside(figure):
    figure.draw_without_rendering()
    boxes = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
    inside = all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    return boxes and inside and not any(box.overlaps(axes.bbox) for box in boxes for axes in figure.axes)


def test_text_stays_text(tmp_path):
    figure = CellModel(2, substrate="spot", stiffness_unit="kPa").plot(units="lab")
    figure.savefig(tmp_path / "a.svg"), figure.savefig(tmp_path / "a.pdf")
    assert {"x (µm)", "c (kPa)", "2 cells after 0 min", "0"} <= texts_in(tmp_path / "a.svg")
    assert b"/FontFile2" in (pdf := (tmp_path / "a.pdf").read_bytes())
    assert b"/Type3" not in pdf


def test_a_crowd_shows_its_bodies_and_statistics_in_round_units():
    values = {"boundary": "periodic", "box_size": "1.1 mm", "placement": "random", "division": {"time": "30 h"}}
    values |= {"kinds": [{"name": name, "n_cells": 4} for name in ("first", "second")], "seed": 1}
    run = Run.start(*split_run_values(values | {"ticks": "48 h", "tick_minutes": 120, "units": "lab"}))
    list(run.stops())
    dish, *curves = (figure := run_figure(run)).axes
    (bodies,) = (each for each in dish.collections if isinstance(each, EllipseCollection))
    assert len(bodies.get_offsets()) == len(run.model.agents) > 8
    assert dish.get_title("left").endswith("cells after 48 h")
    assert "200 µm" in [text.get_text() for text in dish.texts]
    assert legends_are_outside(figure)
    assert (bar := dish.lines[-1].get_window_extent().width) / dish.bbox.width == pytest.approx(2 / 11), bar
    assert (curves[0].get_ylabel(), curves[0].get_xlabel()) == ("cells", "time (h)")
    assert {0, 12, 24, 36, 48} <= {*curves[0].get_xticks()}


def test_no_legend_covers_tracks_and_nothing_is_cut_off():
    figure = analyse_tracks(CellModel(5, seed=1).record(5)).plot()
    assert legends_are_outside(figure)
    assert all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners())


@pytest.mark.parametrize(("ticks", "text"), [(1, "30 s"), (90, "45 min"), (300, "2 h 30 min"), (5760, "48 h")])
def test_durations(ticks, text):
    assert Units(units="lab", tick_minutes=0.5).duration(ticks) == text


@pytest.mark.parametrize("count", [2, 9])
def test_a_heat_map_shows_its_errors(count):
    sweep = Sweep({"arm_length": [f"{n + 1} um" for n in range(count)], "n_arms": [2, 3]}, plot="speed", units="lab")
    means = pd.DataFrame(sweep.points()).assign(tick=288, speed=0.5, speed_sem=0.012)
    figure = sweep_figure(sweep, means.assign(**{"arm_length (um)": 14 * means["arm_length"]}))
    assert (figure.axes[0].get_xlabel(), figure.get_suptitle()[:10]) == ("arm_length (µm)", "After 48 h")
    if count == 2:
        assert [text.get_text() for text in figure.axes[0].texts] == ["0.500\n±0.012"] * 4
    else:
        assert (figure.axes[1].images[0].get_array() == 0.012).all()


def test_a_sweeps_svg_follows_its_tables(tmp_path):
    for values, more in (([2, 3], {"export": "svg"}), ([2, 3, 40], {"extend": True})):
        run_sweep(Sweep({"n_arms": values}, {"n_cells": 2}, ticks=1), tmp_path, workers=1, progress=False, **more)
    assert any(re.fullmatch("40", text) for text in texts_in(Path(tmp_path, "plot.svg")))
