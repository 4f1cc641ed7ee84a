"""The simulated wells, their statistics and the two equations, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import odeint

from mesa_cells.fitting.crowds.dishes import FULL, crawling_cells, film, first_centres
from mesa_cells.fitting.crowds.equations import solve
from mesa_cells.fitting.crowds.posterior import least_variance
from mesa_cells.fitting.crowds.setup import USUAL
from mesa_cells.fitting.crowds.speeds import speed_against_density
from mesa_cells.fitting.crowds.synthetic import in_columns
from mesa_cells.fitting.crowds.wells import DISTANCES, Condition, Field, Well
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
FIELD, HOURS = Field(1000, 400, 20), np.array([0, 4, 10.0])
CELLS = USUAL | {"length_um": 8, "repolarization": 0.5}


def well_of(counts, field=FIELD, waited=0, centres=None):
    return Well(field, 60 * HOURS, waited, np.broadcast_to(counts, field.columns).astype(float), centres)


@given(st.floats(0.05, 1))
def test_a_strip_holds_its_share_of_each_column(share):
    well, rng = well_of(np.arange(20) % 7 * 3), np.random.default_rng(1)
    strips = [first_centres(well, share, rng) for _ in range(200)]
    assert np.vstack(strips)[:, 1].max() <= 400 * share
    mean = np.mean([FIELD.counts(it) for it in strips], axis=0)
    np.testing.assert_allclose(mean, share * well.counts, atol=4 * 0.5 / np.sqrt(200))


@given(st.floats(110, 440), st.floats(560, 890), st.sampled_from([0, 10]))
def test_counted_cells_start_on_their_side_of_an_edge_within_a_column(left, right, strays):
    def before(x):
        return 2 * (np.minimum(x, left) + np.maximum(x - right, 0)) + strays / 50 * np.clip(x - left, 0, right - left)

    well = well_of(np.diff(before(np.arange(0, 1001, 50))).round(9))
    np.testing.assert_allclose(well.cumulative[1], before(well.cumulative[0]), atol=1e-6)
    x = first_centres(well, 1, np.random.default_rng(1))[:, 0]
    expected = strays / 50 * (right - left)
    assert np.sum((left < x) & (x < right)) == pytest.approx(expected, abs=4 * np.sqrt(expected))


@pytest.mark.parametrize("share", [0, 0.25, 1])
def test_a_wound_s_gain_is_counted_in_columns_of_the_sheet(share):
    first = np.repeat([30, 0, 30], [7, 6, 7])
    last = np.where(first, 40, 40 * share)
    assert Condition("", [well_of(first)], 0, np.array([[first, last]]), [], False).columns_filled == 6 * share


@pytest.mark.parametrize("height", [240, 2000])
def test_cells_that_lie_at_random_beside_a_wound_have_a_pair_correlation_of_one(height):
    field, rng = Field(1000, height, 20), np.random.default_rng(1)
    well = well_of(np.repeat([height // 5, 0], 10), field)
    found = np.array([field.pair_correlation(first_centres(well, 1, rng)) for _ in range(60)])
    # The wound's edge takes as many pairs as the field's own edges would, in a field half as wide.
    expected = 1 - 2 / np.pi * (DISTANCES[1:] - 2.5) * (1 / 500 - 1 / 1000)
    assert (np.abs(found.mean(axis=0) - expected) < 4 * found.std(axis=0) / np.sqrt(60)).all()


@pytest.mark.parametrize("anchor_offset", [0, -1])
@pytest.mark.parametrize(("waited", "still"), [(0, True), (120, False)])
def test_cells_start_where_they_were_seen_and_rest_for_what_is_left_of_the_delay(anchor_offset, waited, still):
    centres = np.random.default_rng(1).random((50, 2)) * (1000, 400)
    well = well_of(FIELD.counts(centres), waited=waited, centres=centres)
    first, second, _ = film(CELLS | {"anchor_offset": anchor_offset, "wound.delay": 12}, well, 1, 1)
    np.testing.assert_allclose(first, centres, atol=0.01)
    assert np.array_equal(first, second) == still


@pytest.mark.parametrize("counts", [np.full(20, 30), np.repeat([30, 0], 10)], ids=["even", "one-sided"])
def test_the_edges_of_the_field_neither_gather_cells_nor_let_them_round(counts):
    ends = np.array([crawling_cells(CELLS | {"arm_length": 1}, well_of(counts), 1, seed)[-1] for seed in range(12)])
    for columns in (slice(2), slice(-2, None)):
        expected = counts[columns].mean()
        assert ends[:, columns].mean() == pytest.approx(expected, abs=4 * np.sqrt(expected / 24))


def test_division_stops_when_the_floor_is_full():
    with gathering() as notices:
        frames = crawling_cells(CELLS | {"length_um": 20, "division.time": 6}, well_of(8), 1, 1)
    assert FULL in notices
    assert 0.8 < frames[-1].sum() * np.pi * 20 * 10 / 400_000 < 0.9 * 2 ** (4 / 6)  # it is checked every 4 cycles


def test_a_lone_cell_has_the_speed_of_its_arms():
    straight = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "arm_length": 0.4, "repulsion": 0}
    assert speed_against_density(CELLS | straight, 1)["speed"] == pytest.approx([0.4 * 8 / 20] * 5, rel=0.005)


@given(st.floats(0, 0.15), st.floats(0, 8), st.sampled_from([0, 2]))
def test_an_even_sheet_grows_logistically_after_the_delay(rate, delay, exponent):
    values = {"diffusion": 500, "growth_rate": rate, "capacity": 2500, "delay": delay, "exponent": exponent}
    expected = 50 / (1 + 4 * np.exp(-rate * np.maximum(HOURS - delay, 0)))
    np.testing.assert_allclose(solve(values, well_of(10)), np.tile(expected[:, None], 20), rtol=2e-3)


@given(st.floats(0, 0.15))
def test_a_sheet_that_only_dies_thins_exponentially(rate):
    values = {"diffusion": 500, "growth_rate": 0, "capacity": 200, "delay": 0, "death_rate": rate}
    np.testing.assert_allclose(solve(values, well_of(10))[:, 0], 10 * np.exp(-rate * HOURS), rtol=2e-3)


@pytest.mark.parametrize("exponent", [0, 1, 3])
def test_a_small_wave_fades_at_the_diffusivity_of_its_density(exponent, monkeypatch):
    field = Field(1000, 400, 100)
    wave = np.cos(np.pi * field.middles / 1000)
    values = {"diffusion": 2e4, "growth_rate": 0, "capacity": 2500, "delay": 0, "exponent": exponent}

    def left():
        return (solve(values, well_of(8 + 0.2 * wave, field)) - 8) @ wave / (0.2 * wave @ wave)

    expected = np.exp(-2e4 * 0.8**exponent * (np.pi / 1000) ** 2 * HOURS)
    np.testing.assert_allclose(left(), expected, atol=2 * 1e-4 * 8 / 0.2)  # twice the solver's tolerance
    monkeypatch.setattr(f"{solve.__module__}.odeint", lambda *given, **more: odeint(*given, **more | {"rtol": 1e-8}))
    np.testing.assert_allclose(left(), expected, rtol=0.02)


@given(st.floats(200, 2000))
def test_made_up_counts_fill_a_field_of_any_width(width):
    columns = round(width / 50)
    x = (np.arange(3 * columns) + 0.5) * width / (3 * columns)
    counts = in_columns(pd.DataFrame({"replicate": 1, "t_h": 0, "x_um": x[3:]}), width)
    assert counts["count"].tolist() == [0] + [3] * (columns - 1)
    np.testing.assert_allclose(counts["x_um"], x[1::3])


@given(st.floats(0.1, 30))
def test_the_added_variance_is_what_the_noise_leaves_unexplained(miss):
    assert least_variance(np.array([miss, -miss]), np.full(2, 4.0)) == pytest.approx(max(miss**2 - 4, 0), abs=1e-6)
