import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from mesa_cells import CellModel, InputError, cluster_labels, cluster_sizes, overlaps, pair_correlation, polar_order
from mesa_cells.compiled.bins import sort_into_bins
from mesa_cells.compiled.pairs import list_pairs
from mesa_cells.state import half_extents
from mesa_cells.statistics.motion import mean_with_error
from mesa_cells.support.notices import gathering

both_engines = pytest.mark.parametrize("engine", ["agents", "compiled"])
DISH = {"seed": 1, "substrate": "uniform", "placement": "random", "heading_sd": 10, "boundary": "periodic"}
BOTH = {"stiffening": 10, "repulsion": 0.5}
STRAIGHT = {"front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "substrate": "uniform"}


def run(ticks, *arguments, **parameters):
    model = CellModel(*arguments, **parameters)
    model.run(ticks)
    return model


def distances(first, second, period):
    gaps = first[..., None, :] - second
    return np.linalg.norm(gaps - period * np.round(gaps / period) if period else gaps, axis=-1)


clouds = st.tuples(st.integers(0, 999), st.integers(1, 150), st.floats(1, 60), st.floats(0.3, 12), st.booleans())


@given(clouds)
def test_neighbours_and_clusters_match_brute_force(cloud):
    seed, count, size, reach, periodic = cloud
    points, period = np.random.default_rng(seed).uniform(-size, size, (count, 2)), size * periodic
    near = distances(points, points, period) <= reach
    grid = sort_into_bins(points, reach, period)
    pairs = list_pairs(0, count, grid, np.full(count, reach / 2), period)
    assert sorted(pairs.tolist()) == np.argwhere(np.triu(near, 1)).tolist()
    np.testing.assert_array_equal(cluster_labels(points, reach, period), connected_components(near)[1])


@pytest.mark.parametrize("box_size", [4, 15, 26, 60])
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_stiffening_is_the_stated_sum_in_both_engines(box_size, boundary):
    model = CellModel(80, **DISH | {"box_size": box_size, "boundary": boundary}, stiffening=3)
    arms, turn = model.next_arms(), np.exp(1j * model.headings)[:, None]
    tips = (model.positions @ [1, 1j])[:, None] + turn * (arms.tip @ [1, 1j])
    apart = distances(np.stack([tips.real, tips.imag], -1), model.centres, model.space.box.period)
    terms = np.maximum((1 + apart**2 / 4) ** -1.5 - 26**-1.5, 0) * (1 - np.eye(80))[:, None]
    np.testing.assert_allclose(arms.stiffness, 1 + 3 * terms.sum(axis=-1))
    model.step()
    np.testing.assert_allclose(model.displacements @ [1, 1j], turn[:, 0] * (arms.shift() @ [1, 1j]), atol=1e-5)


@pytest.mark.parametrize("boundary", ["open", "periodic", "walls"])
@pytest.mark.parametrize("substrate", ["uniform", "gradient"])
def test_engines_agree_over_a_short_run(boundary, substrate):
    dish = DISH | BOTH | {"box_size": 25, "boundary": boundary, "substrate": substrate}
    agents, compiled = (run(8, 40, engine=engine, **dish) for engine in ("agents", "compiled"))
    for name in ("positions", "displacements", "path_lengths"):
        np.testing.assert_allclose(getattr(agents, name), getattr(compiled, name), atol=1e-3)


def test_threads_and_pieces_change_no_bit():
    whole, parts = (
        run(12, 7000, **DISH, **BOTH, box_size=400, threads=1),
        run(5, 7000, **DISH, **BOTH, box_size=400, threads=3),
    )
    parts.run(7, collect_every=2)
    np.testing.assert_array_equal(whole.positions, parts.positions)
    np.testing.assert_array_equal(whole.path_lengths, parts.path_lengths)


@both_engines
def test_the_order_of_cells_does_not_matter(engine):
    forward, backward = (CellModel(30, **DISH, **BOTH, box_size=20, engine=engine) for _ in range(2))
    backward.space.table[:], backward.space.agent_positions[:] = forward.space.table[::-1], forward.positions[::-1]
    for cell, twin in zip(backward.agents, list(forward.agents)[::-1], strict=True):
        cell.unique_id = twin.unique_id
    forward.run(3)
    backward.run(3)
    np.testing.assert_allclose(backward.positions[::-1], forward.positions, atol=1e-4)


def test_without_interactions_cells_are_independent_and_displacement_is_not_wrapped():
    boxed, free = run(600, 50, **DISH, box_size=5), run(600, 50, seed=1, substrate="uniform", heading_sd=10)
    np.testing.assert_array_equal(boxed.displacements, free.positions)
    assert np.abs(boxed.positions).max() <= 2.5 < 50 < np.abs(boxed.displacements).max()


@both_engines
def test_a_lone_cell_does_not_feel_itself(engine):
    alone = {**DISH, "box_size": 4, "engine": engine}
    np.testing.assert_array_equal(run(30, 1, **alone, **BOTH).displacements, run(30, 1, **alone).displacements)


@both_engines
def test_coincident_cells_separate(engine):
    model = run(10, 12, seed=1, engine=engine, heading_sd=0, arm_length_sd=0, **STRAIGHT, **BOTH)
    assert np.isfinite(model.positions).all()
    assert overlaps(model.centres, model.space.table).max(initial=0) < 0.25


@both_engines
@pytest.mark.parametrize(
    "cell", [{}, {"arm_length": 2}, {"minor_radius": 0.1}, {"major_radius": 0.3, "minor_radius": 2}], ids=str
)
def test_cells_that_meet_head_on_do_not_swap(engine, cell):
    starts = {"start_positions": [(-6, 0), (6, 0)], "start_headings": [0, np.pi]}
    model = CellModel(seed=1, engine=engine, repulsion=0.5, **starts, **STRAIGHT, **cell)
    for _ in range(20):
        model.step()
        along, across = model.centres[1] - model.centres[0]
        assert overlaps(model.centres, model.space.table).max(initial=0) < 0.25
        # Pole against pole is unstable, so they may slip round each other.
        assert along > 0 or abs(across) > 1.75 * model.minor_radius


def test_free_cells_get_past_each_other_only_by_going_round():
    starts = [(x, 100 * pair) for pair in range(200) for x in (-3, 3)]
    model = CellModel(seed=1, substrate="uniform", start_positions=starts, start_headings=[0, np.pi] * 200, **BOTH)
    before = model.centres[1::2] - model.centres[::2]
    for _ in range(60):
        model.step()
        now = model.centres[1::2] - model.centres[::2]
        assert np.hypot(*((before + now) / 2).T).min() > 0.5
        before = now


def test_stiffening_gathers_cells_and_bodies_barely_overlap():
    control, gathered = (run(1000, 800, **DISH, box_size=200, repulsion=0.5, stiffening=value) for value in (0, 100))
    # Contacts come in pairs at least, so 800 cells are a few hundred independent samples: an error near 0.03.
    assert gathered.summary()["contact_fraction"] > control.summary()["contact_fraction"] + 0.15
    depths = overlaps(gathered.centres, gathered.space.table, 200)
    assert len(depths) > 50
    assert np.quantile(depths, 0.99) < 0.25
    assert gathered.datacollector.model_vars["largest_cluster"][-1] == cluster_sizes(gathered.centres, 2.5, 200).max()


@both_engines
def test_walls_hold_whole_bodies(engine):
    model = CellModel(15, **DISH | BOTH | {"boundary": "walls", "substrate": "gradient"}, box_size=10, engine=engine)
    for _ in range(40):
        model.step()
        assert (np.abs(model.centres) + half_extents(model.space.table)).max() < 5 + 1e-6
    with pytest.raises(InputError, match="outside"):
        model.agents[0].position = (6, 0)


def test_placements_are_uniform():
    disc = CellModel(4000, seed=1, placement="disc", disc_radius=8, start_x=3).positions - [3, 0]
    box = CellModel(4000, seed=1, placement="random", box_size=10).positions
    assert np.hypot(*disc.T).max() <= 8
    assert np.abs(box).max() <= 5
    for inner_quarter in (np.hypot(*disc.T) < 4, (box > 0).all(axis=1)):
        assert abs(inner_quarter.mean() - 0.25) < 4 * np.sqrt(0.25 * 0.75 / 4000)


def test_crowd_statistics_across_an_edge():
    chain = [(48, 0), (-50, 0), (-48, 0), (-46, 0), (-44, 0)]
    model = CellModel(start_positions=[*chain, (0, 0), (2, 0), (20, 20)], heading_sd=0, boundary="periodic")
    summary = model.summary()
    assert [summary[name] for name in ("contact_fraction", "clustered_fraction", "largest_cluster")] == [
        7 / 8,
        5 / 8,
        5,
    ]
    assert summary["polar_order"] == 1
    assert polar_order([0, np.pi]) == pytest.approx(0)
    model.contact_distance = 1.5
    assert model.summary()["contact_fraction"] == 0


@pytest.mark.parametrize("periodic", [True, False])
def test_scattered_points_have_no_pair_correlation(periodic):
    rng, edges = np.random.default_rng(1), np.linspace(0, 10, 6)
    g = np.array([pair_correlation(rng.uniform(-10, 10, (300, 2)), edges, 20, periodic=periodic) for _ in range(40)])
    assert (np.abs(g.mean(axis=0) - 1) < 4 * g.std(axis=0) / np.sqrt(40)).all()


def test_overlap_of_two_bodies_side_by_side():
    model = CellModel(start_positions=[(0, 0), (0, 0.7), (0, 5)], heading_sd=0)
    np.testing.assert_allclose(overlaps(model.centres, model.space.table), [0.3])


def test_a_heap_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="placement"):
        CellModel(1_000_000, repulsion=0.5)


@pytest.mark.parametrize("boundary", ["periodic", "walls"])
def test_clustering_stands_beside_that_of_random_placement(boundary):
    box = {"boundary": boundary, "box_size": 600, "box_height": 4, "placement": "random"}
    dishes = [CellModel(150, seed=seed, **box).summary() for seed in range(60)]
    for name in ("contact_fraction", "clustered_fraction"):
        mean, error = mean_with_error([dish[name] for dish in dishes])
        assert dishes[0][f"{name}_random"] == pytest.approx(mean, abs=3 * error * (1 + 60 / 100) ** 0.5)
    assert "clustered_fraction_random" not in CellModel(3).summary()


def test_random_placement_keeps_to_the_floor(tmp_path):
    np.save(tmp_path / "half.npy", np.repeat([[0, 0, 1, 1]], 4, axis=0))
    box = {"boundary": "walls", "placement": "random", "seed": 1}
    half = CellModel(150, box_size=60, obstacle_file=tmp_path / "half.npy", **box).summary()
    narrow = CellModel(150, box_size=30, box_height=60, **box).summary()
    assert half["clustered_fraction_random"] == pytest.approx(narrow["clustered_fraction_random"], abs=0.025)


def test_the_command_prints_the_random_share_and_converts_the_attractant(cli):
    line = "run --n-cells 9 --ticks 1 --boundary periodic --box-size 10 --attractant-start 2 --units lab --length-um 3"
    printed = cli(line).out
    assert re.search(r"clusters of 5\+.*\n +if placed at random", printed)
    assert re.search(r"attractant in all +1,?800.* u µm²", printed)


def test_a_floor_that_division_overfills():
    box = {"boundary": "periodic", "box_size": 10, "placement": "random", "repulsion": 0.5, "seed": 1}
    model = CellModel(20, each_cycle=lambda cells: cells.divide(np.arange(20)), **box)
    with gathering() as said:
        model.run(2)
        assert "area fraction" not in " ".join(said)
        model.run(1)
    assert "area fraction" in " ".join(said)


def test_a_plot_draws_every_cell():
    axes = CellModel(3324, boundary="periodic", placement="random", seed=1).plot().axes[0]
    assert 3324 in [len(each.get_offsets()) for each in axes.collections]
