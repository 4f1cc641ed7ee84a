"""A user's `Mechanism`: what it sees, what it changes, and where it can be used."""

import copy
from functools import partial
from types import SimpleNamespace

import mesa
import numpy as np
import pandas as pd
import pytest

from mesa_cells import Cell, CellModel, InputError, Mechanism, Notice, Sweep, run_sweep
from mesa_cells.arms import rotate
from mesa_cells.mechanisms.built_in import BuiltIn
from mesa_cells.support.notices import gathering

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
ENGINES = pytest.mark.parametrize("engine", ["auto", "agents"])
STILL = {"arm_length": 0, "arm_length_sd": 0}
STRAIGHT = {"substrate": "uniform", "front_weight": 1, "front_sd": 0, "arm_angle_sd": 0, "arm_length_sd": 0}
BOX = {"placement": "random", "box_size": 30, "heading_sd": 10}
SET_UPS = {
    "lone": {},
    "real": {"repolarization": 0.5, "arm_variation": 0.3, "arm_fluctuation": 0.4, "elongation_max": 0.3},
    "kinds": {"kinds": [{"name": "few", "n_cells": 70, "n_arms": 3}, {"name": "many", "n_cells": 4, "n_arms": 13}]},
    "periodic": BOX | {"boundary": "periodic", "stiffening": 3, "secretion": 2},
    "walls": BOX | {"boundary": "walls", "box_size": 12, "repulsion": 0.3},
}


class Grooves(Mechanism):
    def __init__(self, depth=3):
        self.depth = depth

    def adhere(self, cells, arms):
        arms.stiffness *= 1 + self.depth * arms.direction[..., 0] ** 2


class Flow(Mechanism):
    def __init__(self, x=0.1, y=0.0):
        self.move = x, y

    def push(self, cells):
        return np.tile(self.move, (len(cells), 1))


class Quickening(Mechanism):
    """It has a state, which a run must neither lose nor inherit."""

    cycles = 0

    def push(self, cells):
        return cells.rng.normal(0.01 * self.cycles, 0.01, (len(cells), 2))

    def after_cycle(self, cells):
        self.cycles += 1


class Polarizing(Cell):
    def polarize(self):
        pass


def rule(**methods):
    return type("Rule", (Mechanism,), {name: staticmethod(function) for name, function in methods.items()})()


def after(ticks, count=6, **values):
    model = CellModel(count, seed=1, **values)
    model.run(ticks)
    return model


def assert_same(one, other, atol=2e-4):
    for name in ("displacements", "path_lengths"):
        np.testing.assert_allclose(getattr(one, name), getattr(other, name), rtol=0, atol=atol)
    np.testing.assert_allclose(np.exp(1j * one.headings), np.exp(1j * other.headings), rtol=0, atol=atol)


@ENGINES
@pytest.mark.parametrize("name", SET_UPS)
def test_adhere_gives_what_the_same_rule_gives_in_a_subclass(name, engine):
    class Grooved(Cell):
        def adhere(self):
            super().adhere()
            self.arms.stiffness *= 1 + 3 * rotate(self.arms.direction, self.heading)[:, 0] ** 2

    model = after(4, mechanisms=[Grooves()], engine=engine, **SET_UPS[name])
    assert_same(model, after(4, cell_class=Grooved, **SET_UPS[name]))
    assert np.abs(model.displacements - after(4, **SET_UPS[name]).displacements).max() > 0.01


@pytest.mark.parametrize("name", SET_UPS)
def test_the_engines_agree_on_all_that_a_mechanism_can_change(name):
    def adhere(cells, arms):
        arms.direction, arms.base = rotate(arms.direction, 0.3), arms.base + np.array([0.1, 0])
        arms.length, arms.stiffness = arms.length + 1.5, arms.stiffness + 1

    def model(**more):
        return after(3, mechanisms=[rule(adhere=adhere), Flow(0.2, -0.3), Quickening()], **SET_UPS[name], **more)

    assert_same(model(), model(engine="agents"))
    assert_same(model(cell_class=Polarizing), model(engine="agents"), 1e-9)


@ENGINES
def test_arms_are_shown_in_the_labs_axes_before_any_cell_moves(engine):
    seen = {}

    def look(cells, arms):
        seen.update(arms=copy.deepcopy(arms), anchors=cells.positions.copy())

    model = CellModel(seed=1, engine=engine, mechanisms=rule(adhere=look), **SET_UPS["kinds"] | SET_UPS["real"])
    coming, anchors, headings = model.next_arms(), model.positions, model.headings[:, None]
    model.run(1)
    assert np.array_equal(seen["anchors"], anchors)
    for name, values in vars(coming).items():
        expected = rotate(values, headings) if values.ndim == 3 else values
        np.testing.assert_allclose(getattr(seen["arms"], name), expected, atol=2e-5)
    np.testing.assert_allclose(model.displacements, seen["arms"].shift(), atol=1e-6)


@ENGINES
@pytest.mark.parametrize("edges", [{}, {"boundary": "periodic", "box_size": 3}])
def test_pushes_add_up_and_count_as_movement(engine, edges):
    model = after(10, mechanisms=[Flow(2.5, 0), Flow(0.5, 4)], engine=engine, **STILL, **edges)
    summary = model.summary()
    assert (summary["mean_x"], summary["mean_y2"], summary["speed"]) == pytest.approx((30, 1600, 5))


@ENGINES
def test_walls_obstacles_and_contacts_stop_a_push(engine, tmp_path):
    np.save(tmp_path / "half.npy", np.array([[1.0, 0.0]] * 2))
    start = {"start_positions": [[-8, 0], [-5, 0]], "start_headings": [0, 0], "boundary": "walls", "box_size": 20}
    for more, ends in (({}, [8, 8]), ({"obstacle_file": tmp_path / "half.npy"}, [-2, -2]), ({"repulsion": 1}, [6, 8])):
        model = after(60, 2, mechanisms=[Flow(0.4)], engine=engine, **STILL, **start, **more)
        np.testing.assert_allclose(model.positions[:, 0], ends, atol=0.11)
        np.testing.assert_allclose(model.positions - model.displacements, start["start_positions"], atol=1e-9)


@ENGINES
def test_hooks_are_called_once_in_a_cycle_in_the_order_of_the_docs(engine):
    calls = []

    def noting(label):
        return rule(
            **{hook: lambda *_, hook=hook: calls.append(hook + label) for hook in ("after_cycle", "push", "adhere")}
        )

    after(2, engine=engine, mechanisms=[noting("1"), noting("2")], each_cycle=lambda cells: calls.append("each"))
    assert calls == 2 * ["adhere1", "adhere2", "push1", "push2", "after_cycle1", "after_cycle2", "each"]


@ENGINES
def test_cells_may_divide_and_die_out_and_keep_attributes_of_their_own(engine):
    class Colony(Mechanism):
        def adhere(self, cells, arms):
            cells.grip = arms.stiffness.sum(axis=1)

        def after_cycle(self, cells):
            cells.divide(cells.grip > 0) if cells.model.tick < 3 else cells.remove(cells.ages >= 0)

    model = after(2, 2, engine=engine, substrate="uniform", mechanisms=[Colony(), Flow()])
    assert model.agents.get("grip") == [10] * 8
    model.run(3)
    assert (len(model.agents), model.tick) == (0, 5)


@ENGINES
def test_a_built_in_mechanism_can_solve_one_balance_for_all_cells(engine):
    class Raft(BuiltIn):
        on = True

        def contract(self, cells, arms, balance):
            np.testing.assert_allclose(balance.shift, arms.shift(), atol=1e-12)
            np.testing.assert_allclose(np.arctan2(balance.torque, balance.restoring), arms.turn(), atol=1e-12)
            balance.shift[:], balance.torque[:] = balance.force.sum(axis=0) / balance.grip.sum(), 0

    model = CellModel(5, seed=1, engine=engine, mechanisms=rule(after_cycle=len))
    arms, headings, mechanisms = model.next_arms(), model.headings, model._mechanism_set
    mechanisms.active["contract"] = mechanisms.uncompiled["contract"] = [Raft(model, mechanisms)]
    mechanisms.fused = False
    model.run(1)
    expected = rotate(arms.force, headings[:, None]).sum(axis=(0, 1)) / arms.stiffness.sum()
    np.testing.assert_allclose(model.displacements, [expected] * 5, atol=1e-5)
    np.testing.assert_allclose(model.headings, headings, atol=1e-12)


def set_to(name, change):
    return {"adhere": lambda cells, arms: setattr(arms, name, change(arms))}


@ENGINES
@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (
            set_to("stiffness", lambda arms: arms.stiffness[:, 0]),
            r"adhere made arms.stiffness of shape \(6,\).*\(6, 10\)",
        ),
        (set_to("stiffness", lambda arms: -arms.stiffness), "adhere made arms.stiffness negative .* cell 1, at tick 0"),
        (set_to("stiffness", lambda arms: arms.stiffness * np.nan), "adhere made arms.stiffness NaN"),
        (set_to("stiffness", lambda arms: arms.stiffness * np.inf), "adhere made arms.stiffness too large"),
        (set_to("stiffness", lambda arms: arms.stiffness * 1j), "adhere made arms.stiffness of something other"),
        (set_to("length", lambda arms: arms.length - 9), "adhere made arms.length negative"),
        (set_to("direction", lambda arms: arms.direction * np.nan), "adhere made arms.direction NaN"),
        (set_to("stifness", lambda arms: 1), "adhere set arms.stifness.*Did you mean 'stiffness'"),
        ({"adhere": lambda cells, arms: 2 * arms.stiffness}, "adhere returned a value"),
        ({"adhere": lambda cells, arms: setattr(cells, "headings", 1)}, "adhere cannot change cells.headings"),
        ({"push": lambda cells: setattr(cells, "n_arms", 1)}, "push cannot change cells.n_arms"),
        ({"push": lambda cells: cells.model.update(stiffening_range=3)}, "push cannot change a parameter"),
        ({"push": lambda cells: setattr(cells.model.agents[0], "position", (9, 9))}, "push cannot change .* a pose"),
        ({"push": lambda cells: cells.remove([0])}, "push cannot change the number of cells"),
        ({"push": lambda cells: [0.1, 0]}, r"push made its moves of shape \(2,\).*\(6, 2\)"),
        ({"push": lambda cells: [[0.1, 0], [1]]}, "push made its moves of something other"),
        ({"push": lambda cells: np.full((6, 2), 1e5)}, "push made its moves too large"),
        ({"push": lambda cells: np.full((6, 2), np.nan)}, "push made its moves NaN"),
        ({"after_cycle": lambda cells: setattr(cells, "positions", np.zeros(3))}, "after_cycle: cells.positions takes"),
        ({"after_cycle": lambda cells: setattr(cells, "headings", np.nan)}, "after_cycle: heading must be"),
    ],
)
def test_a_fault_names_the_class_and_leaves_a_whole_tick(methods, message, engine):
    model = CellModel(6, seed=1, engine=engine, mechanisms=[Grooves(), rule(**methods), Flow()])
    with pytest.raises(InputError, match=f"^Rule.{message}"):
        model.run(3)
    assert model.cycle is None
    assert_same(model, after(int("after_cycle" in methods), mechanisms=[Grooves(), Flow()]))


def test_a_bad_substrate_is_not_blamed_on_a_mechanism():
    with pytest.raises(InputError, match="substrate"):
        after(50, substrate=lambda x, y: 3 - x, heading_sd=0, mechanisms=[Grooves(), Flow()])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([Grooves], r"Grooves\(\)"),
        ([len], "list of objects"),
        ([rule(adheres=len)], "Rule would do nothing"),
        ([Flow()] * 2, "twice"),
    ],
)
def test_what_is_no_mechanism_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        CellModel(1, mechanisms=given)


def test_the_compiled_engine_names_the_mechanism_that_it_would_ignore():
    with pytest.raises(InputError, match="would ignore Grooves"):
        CellModel(1, mechanisms=[Grooves()], engine="compiled")


def test_an_attribute_named_mechanisms_stays_the_users():
    class Older(CellModel):
        def __init__(self, listed):
            super().__init__(1)
            self.mechanisms = listed

    for listed, count in ((["haptotaxis"], 0), ([Flow()], 1)):
        with gathering() as notices:
            (model := Older(listed)).run(1)
        assert (model.mechanisms, model.engine, len(notices)) == (listed, "compiled", count)


def test_threads_change_no_bit():
    crowd = BOX | {"boundary": "periodic", "box_size": 400, "stiffening": 2, "repulsion": 0.5}
    one, three = (after(3, 7000, mechanisms=[Grooves(), Flow()], threads=count, **crowd) for count in (1, 3))
    assert_same(one, three, 0)


class Channel(CellModel):
    def __init__(self, depth=3, **values):
        self.grooves = Grooves(depth)
        super().__init__(mechanisms=[self.grooves, Quickening()], **values)

    def step(self):
        self.grooves.depth += 1
        super().step()


def test_a_checkpoint_holds_the_state_of_mechanisms(tmp_path):
    whole = Channel(n_cells=4, seed=1)
    whole.run(5)
    whole.save(path := tmp_path / "it.npz")
    with gathering() as notices:
        loaded = Channel.load(path, mechanisms=[Grooves(), Quickening()])
    assert (notices, loaded.grooves) == ([], loaded.mechanisms[0])
    for model in (whole, loaded):
        model.run(5)
    assert_same(loaded, whole, 0)
    for others in ({}, {"mechanisms": [Quickening(), Grooves()]}):
        with pytest.raises(InputError, match="saved with the mechanisms Grooves, Quickening"):
            Channel.load(path, **others)
    with pytest.warns(Notice, match="Grooves.depth is not as in the saved model"):
        assert Channel.load(path, mechanisms=[Grooves(99), Quickening()]).grooves.depth == 8


def test_other_code_and_what_no_file_holds_get_notices(tmp_path):
    class Grooves(Mechanism):
        def adhere(self, cells, arms):
            arms.stiffness *= 2

    (first := globals()["Grooves"]()).rng = np.random.default_rng()
    with pytest.warns(Notice, match="Grooves.rng is not saved"):
        CellModel(1, mechanisms=first).save(tmp_path / "it.npz")
    with pytest.warns(Notice, match="Grooves.adhere is not as in the saved model"):
        CellModel.load(tmp_path / "it.npz", mechanisms=Grooves())


def mean_x(seed, depth=3):
    model = CellModel(3, seed=seed, mechanisms=[Grooves(depth), Quickening()])
    model.run(5)
    return model.summary()["mean_x"]


def test_each_run_of_batch_run_starts_with_the_mechanisms_as_given():
    lists = [[Grooves(depth), Quickening()] for depth in (0, 3)]
    rows = mesa.batch_run(
        CellModel, {"n_cells": 3, "seed": [1, 2], "mechanisms": lists}, max_steps=5, display_progress=False
    )
    assert [row["mean_x"] for row in rows] == [mean_x(seed, depth) for seed in (1, 2) for depth in (0, 3)]


def test_each_run_of_a_sweep_starts_with_the_mechanisms_as_given(tmp_path):
    def sweep(*mechanisms):
        plan = Sweep(fixed={"n_cells": 3}, ticks=5, replicates=3)
        return run_sweep(plan, tmp_path / "out", mechanisms=mechanisms, workers=1)

    results = sweep(Grooves(), Quickening()).results
    assert results["mean_x"].tolist() == pytest.approx(list(map(mean_x, results["seed"])), rel=1e-12)
    again = sweep(Grooves(), Quickening())
    pd.testing.assert_frame_equal(again.results, results)
    assert again.ran == 0
    for others in ([], [Grooves(4), Quickening()]):
        with pytest.raises(InputError, match=r"Its model is CellModel with Grooves\(.*depth=3\)"):
            sweep(*others)


@pytest.mark.parametrize("more", [{"cell_class": Polarizing}, {"substrate": lambda x, y: float(str(1 + 0 * x))}, {}])
def test_a_wall_stops_the_sum_of_crawling_and_a_push(more):
    at_the_wall = {"boundary": "walls", "box_size": 20, "start_x": 7.9, "heading_sd": 0, "substrate": "uniform"}
    model = after(5, mechanisms=[Flow(-0.15)], **at_the_wall | more)
    assert_same(model, after(5, mechanisms=[Flow(-0.15)], engine="agents", **at_the_wall))


@pytest.mark.parametrize("how", [{}, {"engine": "agents"}, {"cell_class": Polarizing}])
@pytest.mark.parametrize("hook", ["push", "adhere"])
def test_cells_that_a_mechanism_speeds_up_do_not_pass_through_each_other(hook, how):
    hooks = {
        "push": lambda cells: [[2, 0], [-2, 0]],
        "adhere": lambda cells, arms: setattr(arms, "length", 6 * arms.length),
    }
    for x in np.linspace(5, 8, 12):
        start = {"start_positions": [[-x, 0], [x, 0]], "start_headings": [0, np.pi], "repulsion": 0.5}
        model = after(3, 2, mechanisms=rule(**{hook: hooks[hook]}), **STRAIGHT | start | how)
        assert model.centres[1, 0] - model.centres[0, 0] == pytest.approx(2, abs=0.11)


class Holding(Mechanism):
    def __init__(self, thing):
        self.thing = thing

    def after_cycle(self, cells):
        pass


@pytest.mark.parametrize(
    "make",
    [
        lambda v: SimpleNamespace(speed=v),
        lambda v: lambda x: v * x,
        lambda v: [Grooves(v)],
        lambda v: partial(max, v),
        lambda v: {v, "a"},
    ],
)
def test_sweeps_and_checkpoints_tell_apart_what_no_file_holds(make, tmp_path):
    def sweep(value):
        return run_sweep(
            Sweep(fixed={"n_cells": 1}, ticks=1), tmp_path / "out", mechanisms=Holding(make(value)), workers=1
        )

    assert (sweep(1).ran, sweep(1).ran) == (1, 0)
    with pytest.raises(InputError, match="differs in: model"):
        sweep(2)
    CellModel(1, mechanisms=Holding(make(1))).save(tmp_path / "it.npz")
    for value in (1, 2):
        with gathering() as notices:
            CellModel.load(tmp_path / "it.npz", mechanisms=Holding(make(value)))
        assert ("Holding.thing is not as in the saved model." in notices) == (value == 2)


def test_copies_for_batch_run_share_what_the_mechanisms_shared():
    class Following(Holding):
        def push(self, cells):
            return np.tile([0, self.thing.cycles], (len(cells), 1))

    class Counting(Quickening):
        push = Mechanism.push

    values = {"n_cells": [1, 2], "mechanisms": [[counting := Counting(), Following(counting)]], **STILL}
    assert [row["mean_y"] for row in mesa.batch_run(CellModel, values, max_steps=10, display_progress=False)] == [
        45,
        45,
    ]


def test_a_misspelt_hook_and_a_late_mechanism_are_pointed_out():
    with pytest.warns(Notice, match="Rule.after_cylce is never called. Did you mean 'after_cycle'"):
        model = CellModel(1, mechanisms=rule(push=print, after_cylce=print))
    with pytest.raises(InputError, match="only when it is made"):
        model.update(mechanisms=[Flow()])


def test_a_function_with_a_state_gets_a_notice_on_saving(tmp_path):
    calls = []
    model = CellModel(1, mechanisms=Holding(lambda: calls.append(1)))
    with gathering() as notices:
        model.save(tmp_path / "before.npz")
    assert not notices
    model.mechanisms[0].thing()
    with pytest.warns(Notice, match="Holding.thing is not saved"):
        model.save(tmp_path / "after.npz")
