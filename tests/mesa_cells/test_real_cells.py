import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import CellModel, InputError, force_density, predict_diffusion
from mesa_cells.arms import repolarize, rotate, unit_vector
from mesa_cells.compiled.fastmath import exp

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
ALL_ON = {"repolarization": 0.4, "arm_variation": 0.5, "arm_fluctuation": 0.7, "fluctuation_time": 5}
CROWD = {"placement": "random", "boundary": "periodic", "box_size": 30, "stiffening": 10, "repulsion": 0.5}
ENGINES = ("agents", "compiled")


def state(model):
    table = model.space.table
    return np.c_[model.positions, model.path_lengths, table["cos"], table["sin"], table["passing_draw"]]


def after(ticks, n_cells, **parameters):
    model = CellModel(n_cells, seed=1, **parameters)
    model.run(ticks)
    return state(model)


def log_steps(ticks, **traits):
    """With one arm of a set length, each step is as long as that arm."""
    model, lengths = CellModel(4000, seed=1, n_arms=1, arm_length=1, arm_length_sd=0, **traits), []
    for _ in range(ticks):
        before = model.path_lengths
        model.step()
        lengths.append(model.path_lengths - before)
    return np.log(lengths)


@pytest.mark.parametrize("engine", ENGINES)
@given(st.floats(0, 1))
def test_the_new_axis_blends_the_old_one_with_the_step(engine, share):
    plain, turning = (CellModel(9, seed=1, n_arms=3, engine=engine, repolarization=beta) for beta in (0, share))
    plain.step()
    turning.step()
    step = plain.displacements / plain.path_lengths[:, None]
    axis = (1 - share) * unit_vector(plain.headings) + share * step
    np.testing.assert_array_equal(turning.positions, plain.positions)
    np.testing.assert_allclose(unit_vector(turning.headings), axis / np.hypot(*axis.T)[:, None], atol=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("traits", [{"arm_length": 0}, {"front_weight": 0, "rear_sd": 0, "arm_angle_sd": 0}])
def test_the_axis_stays_without_a_step_or_when_the_blend_vanishes(engine, traits):
    model = CellModel(5, seed=1, engine=engine, repolarization=0.5, arm_length_sd=0, anchor_offset=0, **traits)
    before = model.headings
    model.step()
    np.testing.assert_allclose(model.headings, before, atol=1e-5)


@given(st.floats(0, 3), st.floats(0, 3), st.floats(-2, 9))
def test_log_arm_length_has_the_stated_mean_spread_and_memory(spread, swing, log_time):
    logs = log_steps(3, arm_variation=spread, arm_fluctuation=swing, fluctuation_time=10**log_time)
    variance, count = spread**2 + swing**2, logs.shape[1]
    assert logs[2].mean() == pytest.approx(-variance / 2, abs=4 * np.sqrt(variance / count) + 1e-6)
    for lag in range(3):
        expected = spread**2 + swing**2 * np.exp(-lag / 10**log_time)
        assert np.cov(logs[2], logs[2 - lag])[0, 1] == pytest.approx(
            expected, abs=4 * variance * np.sqrt(2 / count) + 1e-9
        )


def test_the_polynomial_exponential():
    values = np.linspace(-60, 40, 2001, dtype=np.float32)
    np.testing.assert_allclose([exp(value) for value in values], np.exp(values.astype(float)), rtol=5e-6)
    assert exp(np.float32(0)) == 1


@pytest.mark.parametrize("more", [{}, {"elongation_max": 0.3, "repolarization": 0.2, "boundary": "walls"}], ids=str)
def test_engines_agree(more):
    agents, compiled = (after(30, 8, engine=engine, **ALL_ON | more) for engine in ENGINES)
    np.testing.assert_allclose(agents, compiled, atol=1e-3)


@pytest.mark.parametrize("more", [{}, {"repolarization": 1, "n_arms": 2}, {"arm_variation": 1.5}], ids=str)
def test_engines_agree_in_a_crowd_with_long_arms_and_sharp_turns(more):
    agents, compiled = (after(2, 60, engine=engine, **ALL_ON | CROWD | more) for engine in ENGINES)
    np.testing.assert_allclose(agents, compiled, atol=2e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_cell_with_long_arms_does_not_leap_through_another(engine):
    straight = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "arm_length_sd": 0}
    model = CellModel(0, seed=1, engine=engine, repulsion=0.5, **straight)
    runner, post = model.add_cell((0, 0), 0, arm_variation=1), model.add_cell((3, 0), 0, arm_length=0)
    runner.state["lasting_draw"] = 3  # arms of 6 R_l
    model.step()
    assert 2 < runner.position[0] < post.position[0]


@pytest.mark.parametrize("crowd", [{}, CROWD | {"box_size": 100}], ids=["alone", "crowd"])
def test_threads_pieces_and_checkpoints_change_no_bit(tmp_path, crowd):
    model = CellModel(200, seed=1, threads=3, **ALL_ON | crowd)
    model.run(7)
    model.save(tmp_path / "half.npz")
    model = CellModel.load(tmp_path / "half.npz")
    model.step()
    model.run(42)
    np.testing.assert_array_equal(state(model), after(50, 200, threads=1, **ALL_ON | crowd))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_plain_cell_is_not_touched_by_real_ones_beside_it(engine):
    model = CellModel(6, seed=1, engine=engine)
    model.agents[0].update(**ALL_ON)
    model.run(10)
    plain = after(10, 6, engine=engine)
    np.testing.assert_array_equal(state(model)[1:], plain[1:])
    assert (state(model)[0] != plain[0]).all()


def test_next_arms_are_those_that_move_the_cell():
    model = CellModel(20, seed=1, elongation_max=0.2, **ALL_ON)
    model.run(3)
    arms, positions, headings = model.next_arms(), model.positions, model.headings
    model.step()
    np.testing.assert_allclose(model.positions, positions + rotate(arms.shift(), headings), atol=1e-5)
    turned = headings + repolarize(arms.turn(), arms.shift(), 0.4)
    np.testing.assert_allclose(unit_vector(model.headings), unit_vector(turned), atol=1e-5)


@pytest.mark.parametrize("share", [0.25, 0.5, 1])
def test_the_heading_is_forgotten_as_one_cycle_predicts(share):
    time = predict_diffusion(samples=200_000, repolarization=share).persistence_time
    model = CellModel(3000, seed=1, substrate="uniform", heading_sd=0, repolarization=share)
    model.run(ticks := round(time.value))
    cosines = np.cos(model.headings)
    error = np.hypot(cosines.std() / np.sqrt(len(cosines)), time.error / time.value / np.e)
    assert cosines.mean() == pytest.approx((1 - 1 / time.value) ** ticks, abs=4 * error)


@pytest.mark.parametrize("name", ["arm_variation", "arm_fluctuation"])
def test_formulas_refuse_what_they_do_not_cover(name):
    with pytest.raises(InputError, match=name):
        predict_diffusion(**{name: 0.1})
    with pytest.raises(InputError, match=name):
        force_density(0.5, 0, **{name: 0.1})
