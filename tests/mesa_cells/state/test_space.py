"""Cells come and go in any order, and each keeps its own row."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import CellModel

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
ACTIONS = st.tuples(st.sampled_from(["add", "remove", "remove", "move", "read", "copy"]), st.integers(0, 99))


@given(st.lists(ACTIONS, max_size=60), st.sampled_from(["gradient", "spot"]))
def test_rows_follow_their_cells(actions, substrate):
    model = CellModel(12, seed=1, substrate=substrate, start_positions=[(x, 0) for x in range(12)])
    places = {cell.unique_id: cell.position[0] for cell in model.agents}
    for action, number in [*actions, ("read", 0)]:
        cells = list(model.agents)
        if action == "add" or not cells:
            places[model.add_cell((number, 0)).unique_id] = number
        elif action == "remove":
            cells[number % len(cells)].remove()
            del places[cells[number % len(cells)].unique_id]
        elif action == "move":
            cells[number % len(cells)].position = (-number, 0)
            places[cells[number % len(cells)].unique_id] = -number
        elif action == "copy":
            model = copy.deepcopy(model)
        else:
            assert model.space.active_agents == cells
            assert model.space.table["id"].tolist() == list(places)
            assert model.positions[:, 0].tolist() == list(places.values())
        assert {cell.unique_id: cell.position[0] for cell in model.agents} == places
        assert [model.space.row_of(cell) for cell in model.agents] == list(range(len(places)))


@pytest.mark.parametrize("substrate", ["gradient", "spot"])
def test_adding_and_removing_move_no_other_cell(substrate):
    model = CellModel(50, seed=1, substrate=substrate, kinds=[{"name": "a", "n_cells": 50}])
    first, *_, last = model.agents
    model.add_cell()  # the arrays grow now and then
    held = model.space.state_of(last)
    first.remove()
    model.add_cell((1, 2), 0.5, kind="a", n_arms=3).centre = (3, 4)
    last.n_arms = 7
    assert held["id"] == last.unique_id and held["n_arms"] == 7
    assert model.space.row_of(last) == 48


def test_a_loop_over_the_space_meets_no_removed_cell():
    model, met = CellModel(6), []
    last = list(model.agents)[-1]
    for cell in model.space.active_agents:
        met.append(cell.unique_id)
        last.remove()
    assert met == [1, 2, 3, 4, 5]


def test_a_list_or_a_row_that_is_held_stays_right():
    model = CellModel(10, seed=1)
    cells = model.space.active_agents
    cells[0].remove()
    state = cells[0].state
    while len(cells) > 7:
        cells[-1].remove()
    model.run(1)
    assert (cells, state["id"]) == (list(model.agents), 2)


def test_neighbours_leave_out_removed_cells():
    model = CellModel(4, start_positions=[(x, 0) for x in range(4)])
    first, second, third, fourth = model.agents
    second.remove()
    assert first.get_neighbors_in_radius(2.5)[0] == [third]
    third.remove()
    np.testing.assert_array_equal(model.space.calculate_distances((0, 0), [fourth])[0], [3])
