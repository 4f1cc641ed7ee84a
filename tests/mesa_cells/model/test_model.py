import copy
import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

from mesa_cells import Cell, CellModel, InputError, Parameters


def batch(parameters, **options):
    rows = mesa.batch_run(CellModel, {"n_cells": 10, **parameters}, display_progress=False, **options)
    return pd.DataFrame(rows).sort_values(["RunId", "Step"], ignore_index=True)


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run_gives_the_values_of_a_plain_run(processes):
    rows = batch(
        {"seed": np.arange(3), "gradient": [0.1, 1], "ticks_per_step": 4},
        max_steps=5,
        number_processes=processes,
    )
    assert rows["chemotactic_factor"].nunique() == 6
    for row in rows.itertuples():
        model = CellModel(10, seed=row.seed, gradient=row.gradient)
        model.run(20)
        assert (row.Step, row.tick, row.mean_x2) == (5, 20, model.summary()["mean_x2"])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_replicates_without_seeds_differ_and_name_their_seed():
    rows = batch({}, max_steps=2, iterations=3)
    assert rows["mean_x"].nunique() == 3
    assert batch({"seed": list(rows["seed"])}, max_steps=2)["mean_x"].equals(rows["mean_x"])


def test_seed_and_rng_together_make_repeatable_replicates():
    seeds = [CellModel(1, seed=seed, rng=rng).seed for seed, rng in [(1, 1), (1, 2), (2, 1), (1, 1)]]
    assert len(set(seeds)) == 3
    assert CellModel(1, rng=np.int64(7)).seed == 7


def test_batch_run_gives_rows_per_cell_on_request():
    rows = batch({"seed": 1, "record_cells": True}, max_steps=3, data_collection_period=1)
    assert len(rows) == 4 * 10
    last = rows[rows["Step"] == 3]
    assert last["x"].mean() == pytest.approx(last["mean_x"].iloc[0])


def test_stop_tick_ends_a_batch_run_there():
    assert batch({"seed": 1, "stop_tick": 25, "ticks_per_step": 10})["tick"].tolist() == [25]


def test_models_are_freed():
    models = [weakref.ref(CellModel(3)) for _ in range(1000)]
    gc.collect()
    assert not any(model() for model in models)


def test_when_data_are_collected():
    model = CellModel(2, ticks_per_step=2)
    model.step()
    model.run(100)
    model.run(25, collect_every=10)
    assert model.datacollector.get_model_vars_dataframe()["tick"].tolist() == [0, 2, 102, 112, 122, 127]


def test_run_calls_the_step_of_a_subclass():
    class Growing(CellModel):
        def step(self):
            self.add_cell()
            super().step()

    model = Growing(0, ticks_per_step=2)
    model.run(5)
    assert (len(model.agents), model.tick) == (3, 5)


def test_cells_can_be_added_moved_and_removed():
    model = CellModel(1, seed=1)
    model.run(10)
    first = model.agents[0]
    crawled = first.displacement
    first.position, first.heading = (100, 50), 1.0
    others = [model.add_cell((index, 0), minor_radius=1 + index) for index in range(30)]
    np.testing.assert_array_equal(first.displacement, crawled)
    np.testing.assert_allclose(first.centre, [100 + np.cos(1), 50 + np.sin(1)])
    others[3].remove()
    model.step()
    assert [cell.minor_radius for cell in others[4:7]] == [5, 6, 7]
    np.testing.assert_array_equal([cell.position for cell in model.agents], model.space.agent_positions)
    assert np.hypot(*(first.position - [100, 50])) < 1
    assert model.summary()["speed"] == pytest.approx(np.mean(model.path_lengths / ([11] + [1] * 29)))


def test_a_copy_goes_on_like_the_original():
    model = CellModel(3, seed=1)
    model.run(5)
    twin = copy.deepcopy(model)
    for each in (model, twin):
        each.agents[0].position = (4, 4)
        each.add_cell()
    np.testing.assert_array_equal(twin.positions, model.positions)


def test_parameters_change_during_a_run():
    model = CellModel(50, seed=1)
    model.gradient = -5
    model.update(n_arms=20)
    model.run(500)
    assert model.agents[0].n_arms == 20
    assert model.summary()["chemotactic_factor"] < -0.5
    with pytest.raises(InputError, match="box_size cannot change"):
        model.box_size = 5


@pytest.mark.parametrize("name", [name for name, about in Parameters.about().items() if about.limits])
def test_every_number_is_checked_and_the_range_is_given(name):
    about = Parameters.about()[name]
    for value in (np.nan, np.inf, -np.inf, about.limits[0] - 1, about.limits[1] + 1, "many", True, [1]):
        with pytest.raises(InputError) as refusal:
            CellModel(**{name: value})
        assert f"{name} must be {about.allowed}" in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: CellModel(n_arm=3), "Did you mean 'n_arms'"),
        (lambda model: CellModel(substrate="gradeint"), "Did you mean 'gradient'"),
        (lambda model: CellModel(10**7, n_arms=1000, engine="agents"), "GB.*Lower n_cells"),
        (lambda model: type("Mine", (CellModel,), {"gradient": -1}), "class attribute"),
        (lambda model: type("Mine", (Cell,), {"stiffening": 5}), "class attribute"),
        (lambda model: CellModel(1, reporters={"heading": len}), "would hide"),
        (lambda model: CellModel(start_positions=[(1e20, 0)]), "within"),
        (lambda model: model.run(-1), "ticks must be a whole number"),
        (lambda model: model.run(2.5), "ticks must be a whole number"),
        (lambda model: model.add_cell(n_arms=0), "n_arms must be"),
        (lambda model: model.add_cell(position=(np.nan, 0)), "two finite numbers"),
        (lambda model: setattr(model.agents[0], "minor_radius", -1), "minor_radius must be"),
        (lambda model: setattr(model.agents[0], "heading", np.inf), "finite angle"),
        (lambda model: setattr(model.agents[0], "gradient", 2), "shared by all cells"),
        (lambda model: (model.space.agent_positions.fill(np.nan), model.step()), "two finite numbers"),
    ],
)
def test_bad_input_is_refused(change, message):
    model = CellModel(2)
    with pytest.raises(InputError, match=message):
        change(model)
    assert len(model.agents) == len(model.positions) == 2


def test_positions_can_be_kept_swapped_and_edited():
    model = CellModel(2, seed=1)
    first, second = model.agents
    start = first.position
    model.step()
    assert not start.any()
    before = model.positions
    first.position, second.position = second.position, first.position
    first.position[0] += 5
    second.position += 1
    np.testing.assert_array_equal(model.positions, before[::-1] + np.array([[5, 0], [1, 1]]))
    first.remove()
    first.remove()
    assert list(model.agents) == [second]


def test_a_misspelt_attribute_warns():
    model = CellModel(1)
    with pytest.warns(UserWarning, match="Did you mean 'gradient'"):
        model.gradent = 3
    with pytest.warns(UserWarning, match="Did you mean 'n_arms'"):
        model.agents[0].n_arm = 3
