import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import Cell, CellModel
from mesa_cells.arms import cross, rotate

both_engines = pytest.mark.parametrize("engine", ["agents", "compiled"])

traits = st.fixed_dictionaries(
    {
        "major_radius": st.floats(0.3, 3),
        "minor_radius": st.floats(0.3, 3),
        "anchor_offset": st.floats(-1, 0.5),
        "n_arms": st.integers(1, 25),
        "front_weight": st.floats(0, 1),
        "front_sd": st.floats(0, 2),
        "arm_angle_sd": st.floats(0, 2),
        "elongation_max": st.floats(0, 1),
        "substrate": st.sampled_from(["uniform", "gradient", "step"]),
        "seed": st.integers(0, 2**63 - 1),
    }
)


@pytest.mark.parametrize(("engine", "tolerance"), [("agents", 1e-11), ("compiled", 1e-4)])
@given(traits)
def test_force_and_torque_vanish_after_their_balances(engine, tolerance, values):
    model = CellModel(5, engine=engine, **values)
    arms, anchors, headings = model.next_arms(), model.positions, model.headings
    model.step()
    shift, turn = rotate(model.positions - anchors, -headings), model.headings - headings
    weights = (arms.stiffness / arms.stiffness.sum(axis=1, keepdims=True))[..., None]
    force = (weights * (arms.tip - arms.base - shift[:, None])).sum(axis=1)
    turned = rotate(arms.base, turn[:, None])
    torque = cross(turned, weights * (arms.tip - turned)).sum(axis=1)
    assert np.abs(force).max() < tolerance
    assert np.abs(torque).max() < tolerance
    # Of the two turns without torque, it is the one that relaxes the springs.
    assert ((weights * turned * arms.tip).sum(axis=(1, 2)) > -tolerance).all()


@both_engines
def test_without_noise_a_cell_steps_one_arm_length_ahead(engine):
    still = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "arm_length_sd": 0, "heading_sd": 0}
    model = CellModel(2, engine=engine, heading=0.7, arm_length=0.3, **still)
    model.run(10)
    np.testing.assert_allclose(model.positions, [[3 * np.cos(0.7), 3 * np.sin(0.7)]] * 2, rtol=1e-6)
    summary = model.summary()
    assert summary["chemotactic_factor"] == pytest.approx(np.cos(0.7))
    assert summary["speed"] == pytest.approx(0.3)
    assert summary["mean_y2"] == pytest.approx(9 * np.sin(0.7) ** 2)
    model.axis_angle = 0.7
    assert model.summary()["chemotactic_factor"] == pytest.approx(1)


@both_engines
def test_regulation_adds_the_michaelis_menten_length(engine):
    still = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "arm_length_sd": 0, "heading_sd": 0}
    model = CellModel(1, engine=engine, substrate="step", step_ratio=4, elongation_max=0.8, **still)
    model.step()
    assert model.positions[0, 0] == pytest.approx(0.5 + 0.8 * 3 / (3 + 1))


def test_a_mirrored_cell_takes_the_mirrored_path():
    class Mirrored(CellModel):
        def draws_for(self, cell):
            draws = super().draws_for(cell)
            return draws._replace(place=-draws.place, angle=-draws.angle)

    model = CellModel(4, seed=1)
    mirror = Mirrored(seed=1, start_headings=-model.headings)
    model.run(50)
    mirror.run(50)
    np.testing.assert_allclose(mirror.positions, model.positions * [1, -1], atol=1e-4)


def test_reversing_gradient_and_heading_reverses_the_path():
    forward, backward = CellModel(20, seed=1), CellModel(20, seed=1, gradient=-1, heading=np.pi)
    forward.run(100)
    backward.run(100)
    np.testing.assert_allclose(backward.positions, -forward.positions, atol=1e-4)


@both_engines
@pytest.mark.parametrize("substrate", ["gradient", "ramp", "step", "spot"])
def test_scaling_c_changes_nothing_without_regulation(engine, substrate):
    def final(scale):
        model = CellModel(4, seed=1, engine=engine, substrate=substrate, baseline=20 * scale, gradient=scale)
        model.run(20)
        return model.positions

    np.testing.assert_allclose(final(1234.5), final(1), atol=1e-4)


@both_engines
def test_a_cell_with_no_grip_stays_and_is_counted(engine):
    model = CellModel(3, seed=1, engine=engine, substrate="uniform", baseline=0)
    headings = model.headings
    model.run(3)
    assert not model.positions.any()
    np.testing.assert_allclose(model.headings, headings)
    assert model.summary()["unmoved_count"] == 3
    assert np.isnan(model.summary()["chemotactic_factor"])


def test_arms_exist_only_within_the_cycle_and_are_those_previewed():
    class Watched(Cell):
        def contract(self):
            self.seen = self.arms
            super().contract()

    model = CellModel(3, seed=1, cell_class=Watched, elongation_max=0.5)
    model.agents[1].n_arms = 4
    preview = model.next_arms()
    model.step()
    for row, cell in enumerate(model.agents):
        assert cell.arms is None
        np.testing.assert_allclose(cell.seen.force, preview.force[row, : cell.n_arms])
        assert not preview.force[row, cell.n_arms :].any()


def assert_agrees(value, error, trial, trial_error):
    """Trial values come from an independent implementation of the same equations."""
    assert abs(value - trial) < 3 * np.hypot(error, trial_error)


def slope_of_squares(**parameters):
    model = CellModel(2000, seed=1, arm_angle_sd=0.7, reporters={"d": lambda m: m.displacements}, **parameters)
    model.run(20_000, collect_every=500)
    data = model.datacollector.get_model_vars_dataframe().query("tick >= 5000")
    squares = np.stack(data["d"]) ** 2
    slopes = np.polyfit(data["tick"], squares.reshape(len(data), -1), 1)[0].reshape(-1, 2)
    return slopes.mean(axis=0), slopes.std(axis=0) / np.sqrt(len(slopes)), model.summary()


def test_diffusion_without_a_gradient():
    slopes, errors, _ = slope_of_squares(substrate="uniform")
    for slope, error in zip(slopes, errors, strict=True):
        assert_agrees(slope, error, 44.3, 0.1)


def test_diffusion_across_a_gradient():
    slopes, errors, summary = slope_of_squares(substrate="gradient")
    assert_agrees(slopes[1], errors[1], 0.329, 0.007)
    assert_agrees(summary["drift"], summary["drift_sem"], 0.290, 0.0005)  # half of its last digit


@pytest.mark.parametrize(
    ("gradient", "trial", "error"),
    [
        (0.01, 0.51, 0.01),
        (0.1, 0.771, 0.004),
        (0.3, 0.891, 0.002),
        (1, 0.938, 0.002),
        (3, 0.954, 0.002),
        (100, 0.963, 0.002),
    ],
)
def test_chemotactic_factor_against_gradient(gradient, trial, error):
    model = CellModel(2000, seed=1, gradient=gradient)
    model.run(500)
    summary = model.summary()
    assert_agrees(summary["chemotactic_factor"], summary["chemotactic_factor_sem"], trial, error)
