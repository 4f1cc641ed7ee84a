"""With a user's code, `engine="auto"` gives what the plain agents engine gives, and calls that code as often."""

import math

import mesa
import numpy as np
import pytest
from PIL import Image

from mesa_cells import Cell, CellModel, InputError, Substrate
from mesa_cells.engines.agents import Cycle
from mesa_cells.engines.plan import plan_for

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


def state(model):
    table = model.space.table
    return np.c_[model.positions, model.displacements, model.path_lengths, table["cos"], table["passing_draw"]]


def agree(make, ticks=3, atol=2e-4):
    auto, plain = make("auto"), make("agents")
    for model in (auto, plain):
        model.run(ticks)
    assert auto.engine == "agents"
    np.testing.assert_allclose(state(auto), state(plain), atol=atol)
    assert (auto.steps, auto.rng.bit_generator.state) == (plain.steps, plain.rng.bit_generator.state)
    return auto, plain


class Growing(Cell):
    def step(self):
        self.arm_length *= 1 + self.rng.random() / 10


class Turning(Cell):
    def polarize(self):
        self.heading += self.rng.normal(0, 0.5)


class Drifting(Cell):
    def polarize(self):
        self.position = self.position + self.rng.normal(0, 0.2, 2)
        self.major_radius, self.n_arms = self.rng.uniform(0.8, 1.2), int(self.rng.integers(8, 11))


class Pruning(Cell):
    def protrude(self):
        super().protrude()
        keep = slice(int(self.rng.integers(2)), None)
        self.arms = type(self.arms)(*(values[keep] for values in vars(self.arms).values()))


class Slipping(Cell):
    def adhere(self):
        super().adhere()
        self.arms.stiffness *= self.rng.random(self.n_arms)


class Sluggish(Cell):
    def contract(self):
        self.arms.length /= 2
        super().contract()


class Remembering(Cell):
    def retract(self):
        self.arm_length = float(self.arms.length.max())


class Constant(Cell):
    arm_length = 0.8


class Shadowing(Constant):
    def polarize(self):
        self.arm_length = self.rng.random()


class Computed(Cell):
    arm_length = property(lambda self: 0.4 + self.rng.random() / 5)
    elongation_max = property(lambda self: self.unique_id % 2)


class Erratic(Turning):
    arm_length = property(lambda self: 3 * self.rng.random())
    front_sd = property(lambda self: self.rng.random() + abs(self.heading) / 9)


CLASSES = [Erratic, Growing, Turning, Drifting, Pruning, Slipping, Sluggish, Remembering, Constant, Shadowing, Computed]
BOX = {"placement": "random", "box_size": 14}
DISHES = {
    "real cells": {"repolarization": 0.4, "arm_variation": 0.3, "arm_fluctuation": 0.3, "elongation_max": 0.3},
    "crowd": {**BOX, "boundary": "periodic", "stiffening": 5, "repulsion": 0.5, "substrate": "spot", "pattern_x": 0},
    "walls": {**BOX, "boundary": "walls", "repulsion": 0.5, "secretion": 2, "sensitivity": 3},
}


@pytest.mark.parametrize("dish", DISHES)
@pytest.mark.parametrize("kind", CLASSES)
def test_each_override_in_each_dish(kind, dish):
    agree(lambda engine: CellModel(12, seed=1, cell_class=kind, engine=engine, **DISHES[dish]))


@pytest.mark.parametrize("kind", [Growing, Turning, Drifting, Sluggish])
def test_among_obstacles(kind, tmp_path):
    picture = np.full((28, 28), 255, np.uint8)
    picture[8:20, 12:16] = 0
    Image.fromarray(picture).save(path := tmp_path / "wall.png")
    more = {**DISHES["walls"], "obstacle_file": str(path)}
    agree(lambda engine: CellModel(10, seed=1, cell_class=kind, engine=engine, **more))


def test_a_leap_in_polarize_leaves_the_stiffening_where_it_was():
    class Leaping(Cell):
        def polarize(self):
            self.position = self.position + np.array([self.model.tick**3, 0])

    agree(lambda engine: CellModel(12, seed=1, cell_class=Leaping, engine=engine, stiffening=20, **BOX), ticks=5)


@pytest.mark.parametrize("change", [{"gradient": -1}, {"stiffening": 0}, {"n_arms": 4}, {"repulsion": 1}], ids=str)
def test_a_stage_may_change_parameters(change):
    class Changing(Cell):
        def polarize(self):
            if self.model.tick == 1:
                self.model.update(**change)

    agree(lambda engine: CellModel(12, seed=1, cell_class=Changing, engine=engine, stiffening=5, **BOX))


def test_plain_cells_keep_their_place_in_the_order():
    class Spy(Cell):
        def contract(self):
            self.model.seen.append(self.model.positions.sum())

    def make(engine):
        model = CellModel(5, seed=1, engine=engine)
        model.seen = []
        for count in (4, 1, 0):
            Spy(model)
            for index in range(count):
                model.add_cell(n_arms=5 + index % 2)
        model.agents[1].polarize = lambda: model.seen.append(1)
        return model

    auto, plain = agree(make, atol=1e-12)
    np.testing.assert_allclose(auto.seen, plain.seen, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("stiffness_at", lambda self, cell, offsets: 1 + offsets[:, 1] ** 2),
        ("draws_for", lambda self, cell: CellModel.draws_for(self, cell)._replace(pole=np.ones(10))),
        ("place_cell", lambda self, row, value: CellModel.place_cell(self, row, np.minimum(value, 2))),
        ("contact_pushes", lambda self, anchors, before, moves: -moves / 2),
        ("stiffening_field", lambda self: None),
        ("gradient", property(lambda self: self.tick - 1.0)),
        ("centres", property(lambda self: self.positions + 1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_overrides_of_the_model(name, method):
    kind = type("Mine", (CellModel,), {name: method})
    agree(lambda engine: kind(12, seed=1, engine=engine, stiffening=5, repulsion=0.5, **BOX))


@pytest.mark.parametrize(
    ("kind", "stages"),
    [(Growing, {"step"}), (Slipping, {"adhere"}), (Constant, set()), (Computed, {"arm_traits", "adhere"})],
)
def test_only_the_users_stages_run_cell_by_cell(kind, stages):
    assert plan_for(CellModel(3, cell_class=kind)).stages == stages
    assert plan_for(CellModel(3, cell_class=kind, engine="agents")) is None


def test_a_step_that_changes_nothing_changes_no_bit():
    models = [CellModel(9, seed=1, cell_class=kind) for kind in (Cell, type("Idle", (Cell,), {"step": lambda _: 0}))]
    for model in models:
        model.run(20)
    np.testing.assert_array_equal(*map(state, models))


def test_an_error_in_a_stage_undoes_the_cycle():
    class Failing(Turning):
        def retract(self):
            raise KeyError

    model = CellModel(5, seed=1, cell_class=Failing)
    before = state(model)
    with pytest.raises(KeyError):
        model.run(1)
    np.testing.assert_array_equal(state(model), before)


def test_a_cycle_still_goes_stage_by_stage():
    assert list(Cycle(CellModel(2))) == ["polarize", "protrude", "adhere", "contract", "retract"]


def with_a_memory():
    seen = []

    def substrate(x, y):
        seen.append(x)
        return 1 + len(seen) % 7

    return substrate


def with_draws():
    rng = np.random.default_rng(1)
    return lambda x, y: rng.random()


class Relative(Substrate):
    @staticmethod
    def formula(x, y, numbers):
        return 1 + y - y.min()


SUBSTRATES = {
    "plain": lambda: lambda x, y: 1 + abs(y),
    "if": lambda: lambda x, y: 2 + math.cos(x) if y > 0 else 1,
    "overflow": lambda: lambda x, y: 1 + 1 / (1 + math.fabs(np.exp(1000 * x))),
    "memory": with_a_memory,
    "draws": with_draws,
    "whole cells": Relative,
}


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("kind", [Cell, Drifting, Sluggish])
@pytest.mark.parametrize("name", SUBSTRATES)
def test_substrates_in_python(name, kind):
    more = {**BOX, "boundary": "periodic", "stiffening": 2, "elongation_max": 0.3, "cell_class": kind}
    agree(lambda engine: CellModel(12, seed=1, engine=engine, substrate=SUBSTRATES[name](), **more), ticks=4)


slope = 1.0


def test_a_changed_global_is_never_stale(monkeypatch):
    class Tilting(Cell):
        def polarize(self):
            monkeypatch.setitem(globals(), "slope", (-1.0) ** self.model.tick)

    def tilted(x, y):
        return math.exp(slope * x)

    agree(lambda engine: CellModel(5, seed=1, engine=engine, substrate=tilted, cell_class=Tilting))
    models = agree(lambda engine: CellModel(5, seed=1, engine=engine, substrate=tilted), ticks=5)
    monkeypatch.setitem(globals(), "slope", -2.0)
    for model in models:
        model.run(5)
    np.testing.assert_allclose(*map(state, models), atol=2e-4)


@pytest.mark.parametrize("ticks_per_step", [1, 3])
def test_steps_count_the_same_on_a_traced_function(ticks_per_step):
    def counts(engine):
        more = {"ticks_per_step": ticks_per_step, "schedule": [{"tick": 31, "n_arms": 5}], "record_cells": True}
        model = CellModel(1, seed=1, engine=engine, substrate=lambda x, y: 1.0, **more)
        model.run(20)
        model.run(50, collect_every=22)
        model.step()
        return model.tick, model.steps, getattr(model, "time", None), list(model.datacollector._agent_records)

    assert counts("auto") == counts("agents")


def test_a_callback_for_progress_may_drive_a_function():
    def make(engine):
        done = [0]
        model = CellModel(3, seed=1, engine=engine, substrate=lambda x, y: math.exp((-1) ** len(done) * x))
        model.run(9, progress=done.append)
        return model

    agree(make)


def test_an_error_on_a_traced_function_leaves_the_steps_counted():
    model = CellModel(2, seed=1, heading_sd=0, substrate=lambda x, y: 9 - x)
    with pytest.raises(InputError, match="gave -"):
        model.run(500)
    assert 5 < model.tick <= model.steps <= model.tick + 1


def test_another_agents_step_runs_once_in_each_cycle():
    class Timer(mesa.Agent):
        count = 0

        def step(self):
            self.count += 1

    model = CellModel(3, cell_class=Turning)
    timer = Timer(model)
    model.run(4)
    assert timer.count == 4


def test_a_function_refuses_unequal_numbers_of_x_and_y():
    with pytest.raises(ValueError, match="longer"):
        CellModel(1, substrate=lambda x, y: 1 + y).substrate(np.zeros(1), np.ones(3))


@pytest.mark.parametrize("kind", [Growing, Turning, Sluggish])
@pytest.mark.parametrize(("n_cells", "n_arms"), [(0, 10), (1, 1), (4, 1), (4, 1000), (65, 2)])
def test_the_fewest_and_most_arms_with_all_ways_of_extending_at_once(n_cells, n_arms, kind):
    def swap_one(cells):
        cells.divide(np.arange(len(cells)) == 1)
        cells.positions[:, 1] += cells.rng.normal(0, 1, len(cells))
        cells.remove(np.arange(len(cells)) == 2)

    more = {
        "n_arms": n_arms,
        "cell_class": kind,
        "each_cycle": swap_one,
        "stiffening": 2,
        **BOX,
        **DISHES["real cells"],
    }
    agree(lambda engine: CellModel(n_cells, seed=1, engine=engine, substrate=with_a_memory(), **more))
