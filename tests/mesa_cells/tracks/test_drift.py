"""What would look like a response, and is none."""

import numpy as np
import pandas as pd
import pytest

from mesa_cells import InputError, analyse_tracks, read_tracks
from mesa_cells.fitting.experiment import check_experiment
from mesa_cells.fitting.loading import load_conditions
from mesa_cells.support.notices import gathering


def film(seed, cells=60, frames=40, memory=0.7, bias=0.0, dead=0, stage=0.0):
    """Persistent walks with steps of about 1. The first `dead` cells only jitter."""
    rng = np.random.default_rng(seed)
    kicks = rng.normal(size=(frames + 50, cells, 2)) @ [1, 1j] * np.sqrt((1 - memory**2) / 2)
    for row in range(1, len(kicks)):
        kicks[row] += memory * kicks[row - 1]
    z = np.cumsum(kicks[50:] + bias, axis=0)
    z[:, :dead] = rng.normal(0, 0.03, (frames, dead, 2)) @ [1, 1j]
    z += rng.uniform(0, 900, (cells, 2)) @ [1, 1j] + np.cumsum(np.broadcast_to(stage, frames))[:, None]
    frame, track = np.indices(z.shape).reshape(2, -1)
    return pd.DataFrame({"particle": track, "frame": frame, "x": z.real.ravel(), "y": z.imag.ravel()})


def wander(seed, frames=40):
    return 0.15 + np.random.default_rng([seed, 1]).normal(0, 0.25, (frames, 2)) @ [1, 1j]


def measured(table, **options):
    with gathering() as said:
        return analyse_tracks(read_tracks(table, **options)), " ".join(said)


@pytest.mark.parametrize("seed", range(5))
def test_cells_that_move_in_step_get_a_notice(seed):
    assert "Cells move in step" in measured(film(seed, stage=wander(seed)))[1]
    assert "slowest cells all move in step" in measured(film(seed, dead=10, stage=0.15))[1]


@pytest.mark.parametrize("options", [{}, {"bias": 0.5}, {"bias": 3}, {"memory": 0.97}, {"dead": 10}, {"cells": 5}])
def test_independent_cells_get_none(options):
    with gathering() as said:
        for seed in range(10):
            read_tracks(film(seed, **options))
    assert "in step" not in " ".join(said)


def test_the_mean_is_taken_out_as_by_trackpy():
    trackpy = pytest.importorskip("trackpy")
    table = film(1, stage=wander(1)).query("frame >= particle % 7")
    wanted = trackpy.subtract_drift(table.copy(), trackpy.compute_drift(table)).reset_index(drop=True)
    data, said = measured(table, remove_drift=True)
    found = data.tracks.points.astype({"track": int}).sort_values(["time", "track"])
    np.testing.assert_allclose(found[["x", "y"]], wanted.sort_values(["frame", "particle"])[["x", "y"]])
    assert "takes out true chemotaxis too" in said


@pytest.mark.parametrize("options", [{"drift_reference": "0, 1,2"}, {"drift_reference": "bead", "group_by": "type"}])
def test_a_reference_keeps_true_chemotaxis(options):
    steady, moved = (film(1, bias=0.4, dead=3, stage=stage) for stage in (0, wander(1) - 0.6))
    moved = moved.assign(type=np.where(moved["particle"] < 3, "bead", "cell")).query("particle > 0 or frame % 5")
    wanted, found = measured(steady.query("particle >= 3"))[0].summary, measured(moved, **options)[0].summary
    assert found["n_tracks"] == 57
    for name in ("chemotactic_factor", "speed"):
        assert found[name] == pytest.approx(wanted[name], abs=wanted[f"{name}_sem"])


def test_each_film_has_its_own_drift():
    films = [film(seed, stage=stage) for seed, stage in ((1, 1), (2, -1j))]
    together = measured(films, remove_drift=True)[0].tracks.points
    np.testing.assert_allclose(together["x"][-2400:], measured(films[1], remove_drift=True)[0].tracks.points["x"])


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("particle < 2", {"remove_drift": True}, "too few"),
        ("particle > 0 or frame < 9", {"drift_reference": 0}, "no track of --drift-reference at time 8"),
        ("particle > 0", {"drift_reference": "0"}, "no track and no group"),
        ("particle == 0", {"drift_reference": "0"}, "no cell is left"),
    ],
)
def test_what_cannot_show_a_drift(rows, options, message):
    with pytest.raises(InputError, match=message):
        measured(film(1).query(rows), **options)


def test_brownian_tracks_have_no_persistence():
    summaries = [measured(film(seed, cells=150, memory=0))[0].summary for seed in range(40)]
    assert not any(each["persistence_time"] > 3 * each["persistence_time_sem"] for each in summaries)


def test_references_that_are_not_still_get_a_notice():
    table = film(1, dead=3, stage=wander(1))
    other_dish = film(2, dead=3, stage=-0.3).eval("particle = particle + 100")
    assert "still" not in measured(table, drift_reference="0,1,2")[1]
    assert "cells still move in step" in measured(table, drift_reference="5")[1]
    assert "move against each other" in measured(table, drift_reference="0,1,5")[1]
    assert "move against each other" in measured(pd.concat([table, other_dish]), drift_reference="0,100")[1]


def test_a_reference_in_one_file_or_with_two_meanings():
    tables = [film(1, dead=1), film(2, dead=1).eval("particle = 59 - particle")]
    assert measured(tables, drift_reference="table 1:0, table 2:59")[0].summary["n_tracks"] == 118
    with pytest.raises(InputError, match="both a group and a track"):
        measured(tables[0].eval("dose = particle // 30"), drift_reference="1", group_by="dose")


def test_a_cell_that_is_left_alone_keeps_moving():
    data, said = measured(film(1, cells=5).query("frame < 30 or particle == 0"), remove_drift=True)
    assert np.diff(data.tracks.points["x"][30:40]).all()
    assert "10.6% too low" in said


@pytest.mark.parametrize("option", [{"drift_reference": "0"}, {"remove_drift": True}])
def test_a_fit_sees_the_same_tracks_on_a_drifting_stage(tmp_path, option):
    def seen(stage, **options):
        film(1, bias=0.4, dead=1, stage=stage).to_csv(tmp_path / "film.csv", index=False)
        condition = {"name": "a", "files": [tmp_path / "film.csv"], "cue": 1}
        experiment = check_experiment({"condition": [condition], "pixel_size": 2, "frame_interval": 5} | options)
        with gathering():
            return np.diff(load_conditions(experiment.entries)[0].xy.reshape(-1, 40, 2), axis=1)

    np.testing.assert_allclose(seen(wander(1), **option), seen(0, **option), atol=1e-9)
    assert np.abs(seen(wander(1)) - seen(0)).max() > 0.1
