import os
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import EllipseCollection

from mesa_cells import CellModel, InputError, Sweep, Units, analyse_tracks, compare_tracks, read_tracks, run_sweep


def sweep(**vary):
    return run_sweep(Sweep(vary, {"n_cells": 5}, ticks=3, replicates=2), workers=1)


@pytest.fixture
def tracks(tmp_path):
    rows = [f"{track},{10 * time},{time * 4 + track},{time**2 * track}" for track in range(3) for time in range(5)]
    (tmp_path / "tracks.csv").write_text("\n".join(["track,t (min),x (um),y (um)", *rows]))
    return read_tracks(tmp_path / "tracks.csv")


@pytest.mark.parametrize("dish", [{}, {"boundary": "periodic", "box_size": 20, "substrate": "spot", "stiffening": 3}])
def test_a_model_draws_every_cell_where_it_is(dish):
    model, axes = CellModel(60, seed=1, **dish), plt.subplots()[1]
    model.run(200)
    assert model.plot(ax=axes, units=Units(units="lab")) is axes
    assert len(plt.get_fignums()) == 1
    bodies = next(each for each in axes.collections if isinstance(each, EllipseCollection))
    np.testing.assert_allclose(bodies.get_offsets(), model.centres)
    assert axes.get_xlim()[0] <= model.centres[:, 0].min() and model.centres[:, 0].max() <= axes.get_xlim()[1]
    assert axes.xaxis.get_major_formatter()(2, 0) == "28"


def test_an_empty_model_can_be_drawn():
    assert CellModel(0).plot().axes[0].get_title("left") == "0 cells after 0 cycles"


def test_a_sweep_draws_its_means():
    result, axes = sweep(gradient=[1, 2, 3]), plt.subplots()[1]
    assert result.plot("speed", ax=axes) is axes
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), result.means[["gradient", "speed"]])
    assert sweep(gradient=[1, 2], n_arms=[2, 3]).plot(ax=axes).images[0].get_array().shape == (2, 2)
    three = sweep(gradient=[1, 2], n_arms=[2, 3], baseline=[1, 2])
    assert sum(len(each.images) for each in three.plot().axes) == 2
    with pytest.raises(InputError, match="leave out ax"):
        three.plot(ax=axes)
    with pytest.raises(InputError, match="Did you mean 'speed'"):
        result.plot("sped")


def test_shared_axes_are_drawn_on_and_the_users_title_replaces_ours(tracks):
    figure, every = plt.subplots(1, 3, sharex=True, sharey=True)
    for thing, axes in zip([tracks, CellModel(3), sweep(gradient=[1, 2])], every, strict=True):
        assert thing.plot(ax=axes).get_title()
        assert not axes.get_title("left")
    figure.canvas.draw()


def test_tracks_analyses_and_comparisons(tracks):
    axes = plt.subplots()[1]
    assert tracks.plot(axes) is axes
    np.testing.assert_array_equal(np.concatenate(axes.collections[0].get_segments()), tracks.points[["x", "y"]])
    data = analyse_tracks(tracks)
    assert [line.get_label() for line in data.plot().axes[2].lines] == ["data"]
    assert [line.get_label() for line in compare_tracks(data, seed=1).plot().axes[2].lines] == ["data", "model"]


def test_a_notebook_shows_each_figure_once():
    code = """
from IPython.core.interactiveshell import InteractiveShell
from mesa_cells import CellModel
shell, shown = InteractiveShell.instance(), []
shell.enable_gui = lambda gui=None: None
shell.display_pub.publish = shell.displayhook.write_format_data = lambda data, *_, **__: shown.append(data)
shell.user_ns["model"] = CellModel(3)
for cell, count in (("model.plot()", 1), ("model.plot(); model.plot(); 1", 2)):
    shown.clear()
    shell.run_cell(cell)
    assert sum("image/png" in data for data in shown) == count, cell
"""
    inline = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}  # as Jupyter sets it
    subprocess.run([sys.executable, "-c", code], env=inline, check=True)
