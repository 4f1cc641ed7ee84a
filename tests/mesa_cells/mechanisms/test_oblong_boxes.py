import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from mesa_cells import CellModel, InputError, cluster_labels, pair_correlation
from mesa_cells.compiled.bins import sort_into_bins
from mesa_cells.compiled.pairs import list_pairs
from mesa_cells.state import half_extents

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
CROWD = {"seed": 1, "placement": "random", "heading_sd": 10, "stiffening": 10, "repulsion": 0.5}
sides = st.floats(1, 80)


@given(st.integers(0, 999), sides, sides, st.floats(0.3, 12), st.booleans())
def test_neighbours_and_clusters_match_brute_force(seed, width, height, reach, periodic):
    size = np.array([width, height])
    points = np.random.default_rng(seed).uniform(-size, size, (90, 2))
    gaps = points[:, None] - points
    near = np.linalg.norm(gaps - periodic * size * np.round(gaps / size), axis=-1) <= reach
    grid = sort_into_bins(points, reach, *size * periodic, width / height)
    pairs = list_pairs(0, 90, grid, np.full(90, reach / 2), *size * periodic)
    assert sorted(pairs.tolist()) == np.argwhere(np.triu(near, 1)).tolist()
    np.testing.assert_array_equal(cluster_labels(points, reach, size * periodic), connected_components(near)[1])


@pytest.mark.parametrize("boundary", ["periodic", "walls"])
@pytest.mark.parametrize(("width", "height"), [(80, 8), (8, 80)])
def test_both_engines_fill_the_box_and_stay_in_it(boundary, width, height):
    box = {"boundary": boundary, "box_size": width, "box_height": height, "substrate": "spot", "pattern_x": 3}
    agents, compiled = (CellModel(40, engine=engine, **box, **CROWD) for engine in ("agents", "compiled"))
    for model in (agents, compiled):
        model.run(6)
    np.testing.assert_allclose(agents.displacements, compiled.displacements, atol=1e-3)
    compiled.update(substrate="uniform", stiffening=0)
    compiled.run(300)
    reach = np.abs(compiled.centres) + (boundary == "walls") * half_extents(compiled.space.table)
    shares = reach.max(axis=0) / [width / 2, height / 2]
    assert (shares > 0.7).all() and (shares < 1 + 1e-6).all()


@pytest.mark.parametrize("periodic", [True, False])
def test_even_points_are_uncorrelated(periodic):
    samples = np.random.default_rng(0).uniform(0, [60, 10], (30, 300, 2))
    values = np.array([pair_correlation(each, [0, 2, 5], (60, 10), periodic=periodic) for each in samples])
    assert (np.abs(values.mean(axis=0) - 1) < 3 * values.std(axis=0, ddof=1) / np.sqrt(30)).all()


def test_the_height_is_checked():
    with pytest.raises(InputError, match="enlarge box_height"):
        CellModel(boundary="walls", box_height=10, start_y=6)
    with pytest.raises(InputError, match="±5"):
        CellModel(1, boundary="walls", box_height=10).add_cell((20, 6))


@pytest.mark.parametrize("boundary", ["open", "walls", "periodic"])
@pytest.mark.parametrize(("reach", "left"), [(0.01, -45), (2, -45), (1000, -45), (2, 500)])
def test_stiffening_on_a_grid_is_that_at_its_points(boundary, reach, left):
    dish = {"boundary": boundary, "box_size": 40, "box_height": 25, "placement": "random"}
    field = CellModel(30, seed=1, stiffening=3, stiffening_range=reach, **dish).stiffening_field()
    x, y = left + np.arange(70) * 1.3, np.linspace(20, -20, 33)
    assert field.on_grid(x, y) == pytest.approx(field.at(np.stack(np.meshgrid(x, y), axis=-1)), abs=1e-9)
