import numba
import numpy as np
import pytest
from scipy import stats

from mesa_cells import CellModel
from mesa_cells.compiled import fastmath, randomness
from mesa_cells.state.draws import LARGEST_NORMAL, _normal_pair, draw_arms, philox

# The known answers published with the Random123 library, for Philox4x32-10: counter, key, result.
KNOWN_ANSWERS = [
    ((0, 0, 0, 0), 0, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((0xFFFFFFFF,) * 4, 2**64 - 1, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        0x299F31D0_A4093822,
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]
FOUR_SIGMA = 6e-5


@pytest.mark.parametrize("generator", [philox, randomness.philox], ids=["numpy", "compiled"])
@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(generator, counter, key, answer):
    assert generator(*map(np.uint64, counter), np.uint64(key)) == answer


def test_fast_functions_are_good_to_single_precision():
    @numba.njit
    def evaluate(uniforms, half_turns):
        return [fastmath.log(u) for u in uniforms], [fastmath.cos_sin_pi(t) for t in half_turns]

    uniforms = ((np.arange(2**20) + 0.5) / 2**20).astype(np.float32)
    half_turns = np.linspace(-20, 20, 200_001, dtype=np.float32)
    logs, pairs = evaluate(uniforms, half_turns)
    rounding, angles = np.finfo(np.float32).eps, np.pi * half_turns.astype(float)
    np.testing.assert_allclose(logs, np.log(uniforms.astype(float)), rtol=3 * rounding)
    np.testing.assert_allclose(pairs, np.c_[np.cos(angles), np.sin(angles)], atol=3 * rounding)


def test_no_normal_exceeds_the_bound_that_neighbour_search_relies_on():
    assert 5.39 < np.abs(_normal_pair(np.arange(4096, dtype=np.uint64))).max() < LARGEST_NORMAL


def test_draws_are_uncorrelated_across_arms_ticks_and_seeds():
    count = 40_000
    sets = [draw_arms(seed, np.arange(count), tick, 3) for seed, tick in [(1, 0), (1, 1), (2, 0)]]
    columns = np.concatenate([values.T for draws in sets for values in draws])
    for data in (columns, np.abs(columns - columns.mean(axis=1, keepdims=True))):
        assert np.abs(np.corrcoef(data) - np.eye(len(data))).max() < 5 / np.sqrt(count)


def test_arms_follow_their_densities():
    arms = CellModel(5000, seed=1, anchor_offset=0.0, front_sd=0.4).next_arms()
    place = np.arctan2(arms.base[..., 1] / 0.5, arms.base[..., 0]).ravel()
    normal = np.arctan2(np.sin(place), 0.5 * np.cos(place))
    angle = np.angle((arms.direction @ [1, 1j]).ravel() * np.exp(-1j * normal))

    def mixture(phi):
        return 0.9 * stats.norm.cdf(phi, 0, 0.4) + 0.1 * stats.norm.cdf(phi, np.pi, 0.05)

    assert stats.kstest((place + 2.5) % (2 * np.pi) - 2.5, mixture).pvalue > FOUR_SIGMA
    assert stats.kstest(angle, stats.norm(0, 0.1).cdf).pvalue > FOUR_SIGMA
    assert stats.kstest(arms.length.ravel(), stats.norm(0.5, 0.05).cdf).pvalue > FOUR_SIGMA


def test_a_negative_length_counts_as_zero():
    lengths = CellModel(1000, seed=1, arm_length=0.0).next_arms().length
    assert lengths.min() == 0
    assert stats.binomtest(int((lengths == 0).sum()), lengths.size).pvalue > FOUR_SIGMA


def test_first_headings_are_normal():
    headings = CellModel(5000, seed=1, heading=0.5, heading_sd=0.3).headings
    assert stats.kstest(headings, stats.norm(0.5, 0.3).cdf).pvalue > FOUR_SIGMA
