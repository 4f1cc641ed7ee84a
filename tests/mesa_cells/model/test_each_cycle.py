"""One function changes all cells at once, as a `step` of each would."""

import operator
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from types import SimpleNamespace

import mesa
import numpy as np
import pytest

from mesa_cells import Cell, CellModel, InputError, Mechanism, Notice
from mesa_cells.parameters import Traits


def after(ticks, hook, n_cells=6, **more):
    model = CellModel(n_cells, seed=1, each_cycle=hook, **more)
    model.run(ticks)
    return model


class Steered(Cell):
    energy = 0

    def step(self):
        self.energy += self.unique_id / 4
        self.heading += 0.1
        self.position = self.position + np.array([3, 0])
        self.arm_length, self.n_arms = self.arm_length * 1.01, self.n_arms + 1


def steer(cells):
    cells.energy += cells.ids / 4
    cells.headings += 0.1
    cells.positions[:, 0] += 3
    cells.arm_length, cells.n_arms = cells.arm_length * 1.01, cells.n_arms + 1


@pytest.mark.parametrize("engine", ["auto", "agents"])
@pytest.mark.parametrize("more", [{}, {"substrate": "spot", "boundary": "periodic", "box_size": 20}], ids=str)
def test_it_does_what_a_step_of_each_cell_does(engine, more):
    charged = type("Charged", (Cell,), {"energy": 0})
    hooked, stepped = (
        after(9, steer, cell_class=charged, engine=engine, **more),
        after(9, None, cell_class=Steered, **more),
    )
    assert hooked.engine == "agents"
    np.testing.assert_allclose(hooked.positions, stepped.positions, atol=1e-4)
    assert hooked.summary() == pytest.approx(stepped.summary(), abs=1e-3)
    assert hooked.agents.get("energy") == stepped.agents.get("energy")


def test_it_is_called_once_after_each_cycle_and_changes_no_bit_by_reading():
    ticks = []
    model = after(
        7, lambda cells: ticks.append((cells.model.tick, cells.ages[0], cells.headings)[:2]), ticks_per_step=3
    )
    assert ticks == [(tick, tick) for tick in range(1, 8)]
    np.testing.assert_array_equal(model.space.table, after(7, None).space.table)
    with pytest.raises(InputError, match="would ignore each_cycle"):
        after(1, len, engine="compiled")


def test_a_daughter_takes_after_her_mother_and_goes_her_own_way():
    class Noted(Cell):
        def __init__(self, model):
            super().__init__(model)
            self.notes = [self.unique_id]

    def divide(cells):
        if cells.model.tick == 2:
            cells.arm_length[1], cells.generation = 0.7, 1
            daughters = cells.divide(cells.ids == 2)
            cells.generation[daughters] += 0.5

    model = after(2, divide, 3, cell_class=Noted, arm_variation=0.2, kinds=[{"name": "a", "n_cells": 3}])
    _, mother, _, daughter = model.agents
    assert (type(daughter), daughter.unique_id, daughter.kind, daughter.arm_length) == (Noted, 4, "a", 0.7)
    assert (daughter.heading, *daughter.position) == (mother.heading, *mother.position)
    assert (daughter.path_length, daughter.state["born"], daughter.generation, mother.generation) == (0, 2, 1.5, 1)
    assert daughter.notes == [2] and daughter.notes is not mother.notes
    assert daughter.state["lasting_draw"] != mother.state["lasting_draw"]
    model.run(1)
    assert (daughter.position != mother.position).all()
    assert model.add_cell().unique_id == 5


def births_and_deaths(cells):
    cells.divide(cells.rng.random(len(cells)) < 0.1)
    cells.remove(cells.rng.random(len(cells)) < 0.05)


def test_a_population_grows_as_a_branching_process():
    start, ticks, mean = 1000, 20, 1.1 * 0.95
    variance = 1.1 * 0.95 * 0.05 + 0.1 * 0.9 * 0.95**2
    error = np.sqrt(start * variance * mean ** (ticks - 1) * (mean**ticks - 1) / (mean - 1))
    with pytest.warns(Notice, match="standard errors"):
        model = after(ticks, births_and_deaths, start)
    assert len(model.agents) == pytest.approx(start * mean**ticks, abs=4 * error)
    assert model.space.table["id"].tolist() == model.agents.get("unique_id")


def test_all_cells_may_go():
    assert after(3, lambda cells: (cells.remove(cells.ages > 0), cells.divide([]), cells.positions)).tick == 3


def test_a_saved_model_goes_on_bit_for_bit_and_asks_for_its_function(tmp_path):
    after(5, births_and_deaths, 30).save(path := tmp_path / "model.npz")
    loaded = CellModel.load(path, each_cycle=births_and_deaths)
    loaded.run(5)
    np.testing.assert_array_equal(loaded.positions, after(10, births_and_deaths, 30).positions)
    with pytest.raises(InputError, match="each_cycle births_and_deaths, not None"):
        CellModel.load(path)


class Colony(CellModel):
    def __init__(self):
        super().__init__(9, seed=1, each_cycle=self.grow)

    def grow(self, cells):
        cells.divide(self.rng.random(len(cells)) < 0.1)


def test_a_method_is_bound_to_the_loaded_model(tmp_path):
    model = Colony()
    model.save(path := tmp_path / "model.npz")
    models = model, Colony.load(path, each_cycle=Colony.grow), Colony.load(path, each_cycle=model.grow)
    for each in models:
        each.run(9)
        np.testing.assert_array_equal(each.positions, model.positions)


def test_other_arguments_for_the_function_get_a_notice(tmp_path):
    def thin(cells, share):
        cells.remove(cells.rng.random(len(cells)) < share)

    after(1, partial(thin, share=0.1)).save(path := tmp_path / "model.npz")
    assert not CellModel.load(path, each_cycle=partial(thin, share=0.1))._notices_given
    with pytest.warns(Notice, match="other code or arguments"):
        CellModel.load(path, each_cycle=partial(thin, share=0.5))


@pytest.mark.parametrize("engine", ["auto", "agents"])
def test_arrays_follow_changes_made_through_the_model(engine):
    def hook(cells):
        assert cells.arm_length.mean() and cells.n_arms.all()
        cells.model.update(arm_length=2)
        cells.model.agents[0].n_arms = 20
        cells.arm_length += 0.5
        cells.n_arms += 1

    model = after(2, hook, 2, cell_class=type("Ten", (Cell,), {"n_arms": 10}), engine=engine)
    assert model.agents.get(["arm_length", "n_arms"]) == [[2.5, 21], [2.5, 12]]


def test_batch_run_takes_it():
    rows = mesa.batch_run(
        CellModel, {"n_cells": 30, "seed": 1, "stop_tick": 10, "each_cycle": births_and_deaths}, display_progress=False
    )
    assert rows[-1]["cell_count"] == len(after(10, births_and_deaths, 30).agents)


@pytest.mark.parametrize("name", Traits.about())
def test_each_trait_is_held_to_its_range(name):
    low, high = Traits.about()[name].limits
    for value in (low, high):
        model = after(1, lambda cells, value=value: setattr(cells, name, value), 2)
        assert model.space.table[name].tolist() == [value] * 2
    for value in (low - 1, high + 1, np.nan, True, "many", *[2.5] * (name == "n_arms")):
        with pytest.raises(InputError, match=f"{name} must be"):
            after(1, lambda cells, value=value: setattr(cells, name, value), 2)


def write_to_old_rows(cells):
    lengths = cells.arm_length
    cells.remove([0])
    lengths[0] = 1


@pytest.mark.parametrize(
    ("hook", "error", "text"),
    [
        (write_to_old_rows, ValueError, "read-only"),
        (lambda cells: cells.ages.fill(0), ValueError, "read-only"),
        (lambda cells: setattr(cells, "centres", 0), InputError, "only for reading"),
        (lambda cells: setattr(cells, "gradient", 2), InputError, "shared by all"),
        (lambda cells: setattr(cells, "arm_length", [1, 2]), InputError, "each of 6 cells"),
        (lambda cells: setattr(cells, "positions", (99, 0)), InputError, "outside the edges"),
        (lambda cells: setattr(cells, "headings", np.inf), InputError, "finite angle"),
        (lambda cells: cells.arm_lenght, AttributeError, "Did you mean 'arm_length'"),
        (lambda cells: cells.remove([True, False]), InputError, "each of the 6"),
        (lambda cells: cells.divide([6]), InputError, "by row"),
        (lambda cells: cells.divide([0.5]), InputError, "by row"),
        (lambda cells: cells.remove([0, 0, 1, 0, 0, 0]), InputError, "0 for no"),
        (lambda cells: np.multiply(cells.n_arms, 1.05, out=cells.n_arms), InputError, "whole number"),
        (3, InputError, "must be a function"),
    ],
)
def test_slips_are_errors(hook, error, text):
    with pytest.raises(error, match=text):
        after(1, hook, boundary="walls", box_size=20)


def test_changes_follow_their_cells_when_the_model_adds_or_removes_some():
    def hook(cells):
        lengths, model = cells.arm_length, cells.model
        model.agents[0].remove()
        model.add_cell()
        lengths[:] = [1, 2, 3]

    assert after(1, hook, 3).agents.get("arm_length") == [2, 3, 0.5]


def test_texts_are_not_cut_short_and_a_class_value_is_not_put_back():
    def hook(cells):
        cells.phase = "G1"
        cells.phase[0], cells.arm_length[0] = "mitosis", 2

    model = after(2, hook, 2, cell_class=type("Long", (Cell,), {"arm_length": 1}))
    assert model.agents.get(["phase", "arm_length"]) == [["mitosis", 2], ["G1", 1]]


def test_a_method_of_that_name_stays_the_users_own():
    with pytest.warns(Notice, match="each_cycle is not called"):
        type("Mine", (CellModel,), {"each_cycle": lambda self: 1 / 0})(2).run(1)


def test_division_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("mesa_cells.model.division.MAX_CELLS", 100)
    with pytest.raises(InputError, match="at tick 5 would pass the limit of 100"):
        after(9, lambda cells: cells.divide(cells.ages >= 0))


def test_a_recorder_that_is_still_empty_is_called():
    class Recorder(list):
        def __call__(self, cells):
            self.append(cells.model.tick)

    assert CellModel(1, each_cycle=Recorder()).engine == "agents"
    after(9, recorder := Recorder())
    assert recorder == list(range(1, 10))


KINDS = [{"name": "short", "n_cells": 2, "arm_length": 0.25}, {"name": "long", "n_cells": 0, "arm_length": 1}]


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("value", [0.25, 1, 2])
@pytest.mark.parametrize("order", list(permutations(["read", "kind", "trait"])))
def test_the_last_write_wins(order, value, in_place):
    seen = []

    def hook(cells):
        for action in order:
            name, new = ("kind", "long") if action == "kind" else ("arm_length", value)
            if action == "read":
                seen.append(cells.arm_length[0])
            elif in_place:
                getattr(cells, name)[:] = new
            else:
                setattr(cells, name, new)

    model = CellModel(kinds=KINDS, each_cycle=hook)
    model.run(1)
    after = {"kind": 1, "trait": value, "start": 0.25}
    assert seen == [after[("start", *order)[order.index("read")]]]
    last = [action for action in order if action != "read"][-1]
    assert [(cell.kind, cell.arm_length) for cell in model.agents] == [("long", after[last])] * 2


def test_a_daughter_s_attributes_are_her_own_but_the_world_is_shared():
    @dataclass
    class Clock:
        friend: Cell
        rng: object
        age: int = 0

    model = CellModel(2, seed=1, each_cycle=lambda cells: cells.divide([0]))
    mother, friend = model.agents
    friend.remove()
    model.log = []
    mother.clock, mother.notes, mother.log = Clock(friend, model.rng), {"seen": [model, mother]}, model.log
    mother.same_clock = mother.clock
    model.run(1)
    daughter = list(model.agents)[-1]
    daughter.clock.age += 1
    daughter.notes["seen"].append(1)
    assert (mother.clock.age, mother.notes, daughter.notes) == (
        0,
        {"seen": [model, mother]},
        {"seen": [model, mother, 1]},
    )
    assert daughter.same_clock is daughter.clock
    assert all(
        map(operator.is_, (daughter.clock.friend, daughter.clock.rng, daughter.log), (friend, model.rng, model.log))
    )


def test_what_cannot_be_copied_is_shared_with_a_notice():
    model = CellModel(1, each_cycle=lambda cells: cells.divide([0]))
    (mother,) = model.agents
    mother.counter, mother.past = (n for n in range(3)), []
    with pytest.warns(Notice, match="'counter' cannot be copied"):
        model.run(1)
    assert [cell.past is mother.past for cell in model.agents] == [True, False]


def test_a_hook_that_would_never_run_is_refused():
    def generator(cells):
        yield cells

    async def coroutine(cells):
        return cells

    for hook in (generator, coroutine, partial(generator)):
        with pytest.raises(InputError, match="each_cycle is a generator or async"):
            CellModel(1, each_cycle=hook)
    with pytest.raises(InputError, match="each_cycle is a generator or async"):
        CellModel(1, each_cycle=lambda cells: generator(cells)).run(1)
    with pytest.raises(InputError, match=r"Lazy\.after_cycle is a generator"):
        CellModel(1, mechanisms=[type("Lazy", (Mechanism,), {"after_cycle": generator})()])


def test_a_trait_can_be_put_back_after_a_change_of_kind():
    def hook(cells):
        before = cells.arm_length
        cells.kind = "long"
        cells.arm_length = before

    model = CellModel(kinds=KINDS, each_cycle=hook)
    model.run(1)
    assert [(cell.kind, cell.arm_length) for cell in model.agents] == [("long", 0.25)] * 2


def test_objects_in_the_model_s_lists_stay_shared():
    model = CellModel(1, each_cycle=lambda cells: cells.divide([0]))
    model.clones = {"wild": [SimpleNamespace(count=1)]}
    model.agents[0].clone = model.clones["wild"][0]
    model.run(1)
    assert model.agents[1].clone is model.agents[0].clone
