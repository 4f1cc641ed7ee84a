"""The fit's own simulations and statistics, against `CellModel`, `analyse_tracks` and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from mesa_cells import CellModel, analyse_tracks, read_tracks
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.covariance import between_films, covariance
from mesa_cells.fitting.emulator import Emulator
from mesa_cells.fitting.experiment import check_experiment
from mesa_cells.fitting.frames import Cue, Frames
from mesa_cells.fitting.loading import load_conditions
from mesa_cells.fitting.movers import Cells, Walks
from mesa_cells.fitting.statistics import CF, as_shown, measure
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.fitting.track_kernels import film_cells
from mesa_cells.fitting.track_numbers import NAMES
from mesa_cells.substrates.paper import Gradient

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
STEADY = Cue(np.zeros(1), np.ones(1))
REAL = {"repolarization": 0.6, "arm_variation": 0.3, "arm_fluctuation": 0.5, "gradient": 0.3}


def frames_at(times, count, cue=STEADY):
    times, starts = np.tile(np.asarray(times, float), count), np.arange(count + 1) * len(times)
    return Frames(times, starts, times[starts[:-1]], cue.probes(times, starts))


def loaded(path, **own):
    return load_conditions(check_experiment({"condition": [{"files": [path], "cue": 1, **own}]}).entries)[0]


@pytest.mark.parametrize("more", [{}, {"elongation_max": 0.4, "n_arms": 7, "baseline": 2}], ids=str)
def test_the_kernel_of_the_fit_moves_cells_as_the_model_does_and_sees_them_between_cycles(more):
    model = CellModel(70, seed=3, schedule=[{"tick": 5, "gradient": -2}], **REAL, **more)
    table, path = model.space.table.copy(), [model.positions]
    for _ in range(12):
        model.step()
        path.append(model.positions)
    times, born = np.array([0, 0.25, 0.5, 4, 9.5, 12]), np.full(70, 100.0)
    frames, changes = frames_at(times + 100, 70), np.array([0, 105.0])
    xy = film_cells(
        table, born, frames.times, frames.starts, frames.goals, changes, np.array([0.3, -2]), model.baseline, 3
    )
    expected = np.apply_along_axis(lambda values: np.interp(times, range(13), values), 0, np.array(path))
    np.testing.assert_allclose(xy.reshape(70, -1, 2).swapaxes(0, 1), expected, atol=1e-4)


@pytest.mark.parametrize("memory", [0.01, 3, 1e4])
def test_cells_feel_a_change_of_the_cue_through_a_first_order_lag(memory):
    changes, gradients = np.array([0, 2.2, 7]), np.array([0.3, -2, 1])

    def felt(time):
        return 0.3 + (np.diff(gradients) * -np.expm1(-np.maximum(time - changes[1:], 0) / memory)).sum()

    model = CellModel(70, seed=3, schedule=[{"tick": n, "gradient": felt(n + 0.5)} for n in range(1, 12)], **REAL)
    table, frames = model.space.table.copy(), frames_at([0, 12], 70)
    model.run(12)
    xy = film_cells(table, np.zeros(70), frames.times, frames.starts, frames.goals, changes, gradients, 1.0, 3, memory)
    np.testing.assert_allclose(xy[1::2], model.positions, atol=1e-3)


@pytest.mark.parametrize("memory", [0.3, 2, 40])
def test_the_walk_feels_the_cue_through_the_same_lag(memory):
    times, cue = np.array([0, 4, 7, 15]), Cue(np.array([0, 2.0, 6.5]), np.array([1, 3.0, -2]))
    values = {"rms_speed": 0, "persistence_time": 2, "drift": 1, "position_error": 0, "cue_delay": 0}
    x = Walks().paths(values | {"cue_memory": memory}, frames_at(times, 1), cue, np.random.default_rng(1))[:, 0]

    def slope(time, state):
        return state[1], (state[2] - state[1]) / 2, ((1 if time < 2 else 3 if time < 6.5 else -2) - state[2]) / memory

    np.testing.assert_allclose(x, solve_ivp(slope, (0, 15), [0, 1, 1], t_eval=times, max_step=0.01).y[0], atol=0.02)


def test_a_fitted_cell_s_centre_is_the_point_that_is_matched():
    centres, anchors = (synthetic_tracks(5, 2, n_cells=9, seed=1, track_point=it) for it in ("centre", "anchor"))
    pd.testing.assert_frame_equal(centres, anchors)
    assert Cells(10, 40, {}).fixed["anchor_offset"] == 0


def test_cells_of_the_fit_and_of_a_run_file_have_the_same_statistics():
    values, frames = REAL | {"tick_minutes": 3.0, "position_error": 1.5}, frames_at(np.arange(20) * 2, 3000)
    cells = Cells(10, 40, values)
    ours = measure(frames, cells.paths(cells.fixed, frames, STEADY, np.random.default_rng(1)))
    tracks = synthetic_tracks(20, 2, n_cells=3000, length_um=10, seed=1, **values)
    theirs = measure(frames, np.array(tracks[["x_um", "y_um"]], order="C"))
    assert (np.abs(ours.values - theirs.values) <= 4 * np.sqrt(2 * ours.scatter.diagonal() / 3000)).all()


@pytest.mark.parametrize("memory", [0.05, 2, 500])
def test_the_walk_has_fuerths_spread_and_follows_a_changing_cue_with_its_memory(memory):
    times, cue = np.array([3, 4, 6, 7, 15]), Cue(np.array([0, 2.0, 6.5]), np.array([1, 3.0, -2]))
    values = {"rms_speed": 3, "persistence_time": memory, "drift": 0.7, "position_error": 0.5, "cue_delay": 1}
    xy = Walks().paths(values, frames_at(times, 20_000), cue, np.random.default_rng(1)).reshape(-1, 5, 2)
    moves, lags = xy[:, 1:] - xy[:, :1], times[1:] - times[0]
    variance = 9 * memory * (lags + memory * np.expm1(-lags / memory)) + 2 * 0.25
    np.testing.assert_allclose(moves.var(axis=0), np.c_[variance, variance], rtol=4 * np.sqrt(2 / 20_000))

    def slope(time, state):
        return state[1], (0.7 * (1 if time < 3 else 3 if time < 7.5 else -2) - state[1]) / memory

    mean = solve_ivp(slope, (3, 15), [0, 0.7], t_eval=times[1:], max_step=0.01).y[0]
    assert (np.abs(moves[..., 0].mean(axis=0) - mean) < 4 * np.sqrt(variance / 20_000)).all()


@given(st.floats(0.05, 3))
def test_statistics_of_a_circle(turn):
    angles = turn * np.arange(41)
    found = dict(
        zip(NAMES, measure(frames_at(range(41), 1), np.c_[np.sin(angles), np.cos(angles)]).values, strict=True)
    )
    assert np.exp(found["speed"]) == pytest.approx(2 * np.sin(turn / 2))
    assert found["directness"] == pytest.approx(abs(np.sin(20 * turn)) / (40 * np.sin(turn / 2)), abs=1e-9)
    assert (found["pace_variation"], found["pace_correlation_1"]) == pytest.approx((0, 0), abs=1e-9)
    for lag in (1, 4, 16):
        assert found[f"velocity_correlation_{lag}"] == pytest.approx(np.cos(lag * turn), abs=1e-9)


def test_a_cell_that_follows_a_reversal_late_shows_that_although_its_cf_is_zero():
    cue = Cue(np.array([0, 16.0]), np.array([5, -5.0]))
    x = np.r_[0, np.cumsum([-1] + [1] * 16 + [-1] * 15)].astype(float)
    found = dict(zip(NAMES, measure(frames_at(range(33), 1, cue), np.c_[x, 0 * x]).values, strict=True))
    assert (found["chemotactic_factor"], found["cue_following"], found["early_response"]) == (0, 28 / 32, 2 / 4)


def test_the_stated_errors_are_those_of_repeated_experiments():
    cells, frames = Cells(10, 40, REAL | {"tick_minutes": 1, "position_error": 1}), frames_at(range(16), 128)
    rng = np.random.default_rng(1)
    repeats = [measure(frames, cells.paths(cells.fixed, frames, STEADY, rng)) for _ in range(400)]
    stated = np.mean([each.scatter.diagonal() for each in repeats], axis=0) / 128
    np.testing.assert_allclose(np.var([each.values for each in repeats], axis=0), stated, rtol=4 * np.sqrt(2 / 400))


@pytest.mark.parametrize("spread", [0, 0.3])
def test_the_spread_between_films_is_found_and_sets_the_error(spread):
    rng, films = np.random.default_rng(1), np.repeat(np.arange(200), 20)
    cf = np.clip(rng.normal(0, spread / 3, 200)[films] + rng.normal(0, 0.15, 4000), -1, 1)
    xy = np.stack([np.zeros((4000, 2)), np.c_[cf, np.sqrt(1 - cf**2)]], axis=1).reshape(-1, 2)
    condition = Condition("all", STEADY, frames_at([0, 1], 4000), films, xy)
    variance, freedom = between_films([condition])
    of_a_film = (spread / 3) ** 2 + 0.15**2 / 20
    assert (variance[CF], freedom) == (pytest.approx((spread / 3) ** 2, abs=4 * of_a_film * np.sqrt(2 / 199)), 199)
    error = covariance(condition, condition.data.scatter, variance)[CF, CF]
    assert error == pytest.approx(of_a_film / 200, rel=4 * np.sqrt(2 / 199))


@pytest.mark.parametrize("way", [{}, {"gradient_direction": 120}, {"towards": [300, -40]}], ids=str)
def test_the_data_have_the_statistics_that_tracks_reports_whatever_their_units_and_gaps(tmp_path, way):
    table = synthetic_tracks(20, 2, n_cells=30, seed=1, tick_minutes=2, **REAL).sample(frac=0.8, random_state=1)
    table.to_csv(tmp_path / "plain.csv", index=False)
    other = {"track": table["track"], "t (s)": 60 * table["t_min"], "x (mm)": table["x_um"] / 1e3}
    pd.DataFrame(other | {"y (mm)": table["y_um"] / 1e3}).to_csv(tmp_path / "other.csv", index=False)
    summary = analyse_tracks(read_tracks(tmp_path / "plain.csv"), **way).summary
    in_mm = {name: [0.3, -0.04] if name == "towards" else value for name, value in way.items()}
    values = as_shown(loaded(tmp_path / "other.csv", **in_mm).data.values)
    assert values[:4] == pytest.approx([summary[name] for name in NAMES[:4]])


@pytest.mark.parametrize("gradient", [0, 0.5])
def test_cells_near_a_point_are_simulated_as_they_are_measured(tmp_path, gradient):
    """Even without a cue, the distance to a point grows on average."""

    class Cone(Gradient):
        def sense(self, anchor, offsets, box):
            signal = -gradient * offsets @ anchor / np.hypot(*anchor)
            return 1 + signal - signal.min()

    traits = {"repolarization": 0.6, "arm_length": 1}
    model = CellModel(300, seed=1, substrate=Cone(1, 1), placement="disc", disc_radius=8, heading_sd=10, **traits)
    rows = []
    for tick in range(16):
        rows += [(cell, tick, x, y) for cell, (x, y) in enumerate(model.positions)]
        model.step()
    pd.DataFrame(rows, columns=["track", "t_min", "x_um", "y_um"]).to_csv(tmp_path / "cone.csv", index=False)
    condition, rng = loaded(tmp_path / "cone.csv", towards=[0, 0]), np.random.default_rng(1)
    cells = Cells(1, 0, traits | {"gradient": gradient, "tick_minutes": 1, "position_error": 0})
    frames = condition.sample(3000, rng)
    ours = measure(frames, cells.paths(cells.fixed, frames, STEADY, rng))
    errors = np.sqrt(ours.scatter.diagonal() * (1 / 300 + 1 / 3000))
    assert abs(condition.data.values[CF]) > 8 * errors[CF] or gradient
    assert (np.abs(ours.values - condition.data.values) < 4 * errors)[:4].all()


def test_a_cue_that_ended_before_the_first_frame_was_felt(tmp_path):
    synthetic_tracks(8, 1, n_cells=12, seed=1).to_csv(tmp_path / "tracks.csv", index=False)
    assert loaded(tmp_path / "tracks.csv", cue=[[-100, -3], [0, 0], [7, 9]]).cue_felt == 3


def test_a_window_includes_both_ends_and_samples_keep_each_tracks_times(tmp_path):
    table = synthetic_tracks(20, 0.1, n_cells=24, seed=1).query("track % 2 == 0 or t_min > 0.45")
    table.assign(movie=table["track"] % 3).to_csv(tmp_path / "tracks.csv", index=False)
    condition = loaded(tmp_path / "tracks.csv", window=[0.3, 1.2])
    sample = condition.sample(48, np.random.default_rng(1))
    assert condition.n_films == 3
    assert sorted(zip(sample.sizes, sample.begins, strict=True)) == [(8, 0.5)] * 24 + [(10, 0)] * 24


@pytest.mark.parametrize("wiggle", [0, 0.3])
def test_the_emulator_knows_its_own_error(wiggle):
    def truth(points):
        return (points[:, :1] ** 3 - points[:, :1] * points[:, 1:]) + wiggle * np.sin(40 * points[:, :1])

    rng = np.random.default_rng(1)
    points, others = rng.random((2, 2000, 2))
    emulator = Emulator(points, truth(points) + rng.normal(0, 0.1, (2000, 1)), np.ones(2000), np.array([[0.01]]))
    missed = np.mean((emulator(others) - truth(others)) ** 2)
    assert emulator.error.item() == pytest.approx(missed, abs=4 * (missed + 0.01) * np.sqrt(2 / 2000))
