import numpy as np
import pytest
from scipy import integrate, stats

import mesa_cells as mc


@pytest.mark.parametrize(("chi", "log_p"), [(0.2, -0.1), (1.0, -0.001), (0.001, -1.0)])
def test_alignment_formulas_are_their_integrals(chi, log_p):
    def mean(density):
        return (
            2
            * integrate.quad(lambda angle: density(angle) * np.exp(angle * log_p / chi), 0, np.pi, points=[0.01, 0.1])[
                0
            ]
        )

    assert mc.alignment_cf(chi, log_p) == pytest.approx(mean(stats.norm(0, 1.047).pdf))
    assert mc.uniform_alignment_cf(chi, log_p) == pytest.approx(mean(lambda _: 1 / (2 * np.pi)))


def test_alignment_values_and_fit():
    assert mc.alignment_cf(0.2, -0.1) == pytest.approx(0.68834581, abs=1e-8)
    assert mc.opening_angle(2, 1, np.arctan(0.5)) == pytest.approx(np.pi / 4)
    assert mc.naive_cf(0.5) == pytest.approx(stats.norm(0, 0.5).expect(np.cos))
    chi = np.linspace(0.05, 0.8, 9)
    assert mc.fit_alignment(chi, mc.alignment_cf(chi, -0.07)) == pytest.approx(-0.07)
    with pytest.raises(mc.InputError):
        mc.alignment_cf(0.2, 0.1)


@pytest.mark.parametrize("density", [mc.force_density, mc.approximate_force_density])
def test_force_densities_hold_both_poles_whole(density):
    x, y = np.meshgrid(*[np.arange(-0.895, 0.9, 0.01)] * 2)
    mass = density(x, y, front_sd=0.3, rear_sd=0.03) * 0.01**2
    assert mass.sum() == pytest.approx(1, abs=1e-4)
    assert mass[x < -0.2].sum() == pytest.approx(0.1, abs=1e-4)


def test_one_cycle_predicts_the_long_simulation():
    cell = {"n_arms": 3, "arm_angle_sd": 1.0, "anchor_offset": -0.3}
    model = mc.CellModel(4000, seed=1, substrate="uniform", reporters={"x": lambda m: m.positions[:, 0]}, **cell)
    model.run(2000, collect_every=100)
    data = model.datacollector.model_vars
    measured, predicted = (
        mc.diffusion(data["tick"], data["x"]).slope,
        mc.predict_diffusion(samples=200_000, **cell).slope,
    )
    assert abs(measured.value - predicted.value) < 3 * np.hypot(measured.error, predicted.error)


def test_diffusion_of_a_plain_random_walk():
    result = mc.diffusion(np.arange(100), np.cumsum(np.random.default_rng(1).normal(0, 2, (100, 3000)), axis=0))
    assert abs(result.slope.value - 4) < 3 * result.slope.error
    assert result.coefficient.value == result.slope.value / 2


def test_diffusion_refuses_a_short_run():
    model = mc.CellModel(
        500, seed=1, substrate="uniform", arm_angle_sd=0.7, reporters={"y": lambda m: m.positions[:, 1]}
    )
    model.run(2000, collect_every=100)
    with pytest.raises(mc.InputError, match="too short"):
        mc.diffusion(model.datacollector.model_vars["tick"], model.datacollector.model_vars["y"])


def test_step_estimators():
    x = [[-2, -2, -2, -2], [1.5, -1, 0, 0.5], [-1, -3, -1, 2]]
    assert mc.transmission(x).value == 0.75
    assert mc.intrusion_probability(x, [-5, 0.1, 3]).tolist() == [1, 0.5, 0]
    assert mc.exit_headings(x, np.arange(12).reshape(3, 4)).tolist() == [4, 11]
    angles = np.array([0.2, 0.6, 1.1])
    assert mc.refraction_ratio(angles, np.arcsin(0.8 * np.sin(angles)), [0, 0, 0]) == pytest.approx((0.8, 0))
    assert mc.refraction_ratio([np.pi / 6], [0], [0.01]).error == pytest.approx(0.02)
