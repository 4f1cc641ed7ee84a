"""Observing never changes a run."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from mesa_cells import Cell, CellModel, Notice

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")
BOX = 14


class Noisy(Cell):
    def polarize(self):
        self.heading += self.rng.normal(0, 0.1)


class Drifting(Cell):
    def contract(self):
        super().contract()
        self.centre = self.centre + np.array([0.01, 0])


class Counting(Cell):
    def step(self):
        self.arm_length = 0.3 + 0.1 * (self.model.steps % 3)


class Seeding(CellModel):
    def step(self):
        if len(self.agents) < 20:
            self.add_cell(self.rng.uniform(-BOX / 2, BOX / 2, 2) + self.shift, self.random.random())
        super().step()


class Pulsing(CellModel):
    @property
    def pattern_contrast(self):
        return 2 + self.tick % 4


class Observing(RuleBasedStateMachine):
    """Three models get the same changes. One is left alone, one is watched, and one is shifted and on the agents."""

    @initialize(
        kind=st.sampled_from([CellModel, Seeding, Pulsing]),
        cell_class=st.sampled_from([Cell, Cell, Noisy, Drifting, Counting]),
        substrate=st.sampled_from(["gradient", "spot", "ring", "stripes"]),
        ticks_per_step=st.integers(1, 4),
        crowd=st.sampled_from([{}, {"repulsion": 0.9}, {"stiffening": 3, "elongation_max": 0.3}]),
        shift=st.tuples(st.floats(-20, 20), st.floats(-20, 20)),
    )
    def start(self, kind, cell_class, substrate, ticks_per_step, crowd, shift):
        def make(shift, **more):
            model = kind(
                start_positions=np.random.default_rng(0).uniform(-BOX / 2, BOX / 2, (8, 2)) + shift,
                substrate=substrate, pattern_x=2 + shift[0], pattern_y=shift[1], pattern_radius=4, pattern_width=3,
                boundary="periodic", box_size=BOX, cell_class=cell_class, ticks_per_step=ticks_per_step, seed=1,
                **crowd, **more,
            )  # fmt: skip
            model.shift = np.array(shift)
            return model

        self.alone, self.watched = make((0, 0)), make((0, 0), record_cells=True, record_crowd=True)
        self.shifted = make(shift, engine="agents")

    @property
    def models(self):
        return self.alone, self.watched, self.shifted

    @rule(parts=st.lists(st.tuples(st.integers(0, 3), st.none() | st.integers(1, 4)), min_size=1, max_size=3))
    def run(self, parts):
        for ticks, every in parts:
            self.watched.run(ticks, collect_every=every)
        for model in (self.alone, self.shifted):
            model.run(sum(ticks for ticks, _ in parts))

    @precondition(lambda self: self.alone.cell_class is not Counting)  # it reads `steps`, which step() counts up first
    @rule()
    def step(self):
        self.watched.step()
        for model in (self.alone, self.shifted):
            model.run(model.ticks_per_step)

    @rule(threads=st.integers(1, 3))
    def look(self, threads):
        self.watched.summary(), self.watched.next_arms()
        self.watched.datacollector.collect(self.watched)
        self.watched.update(threads=threads)

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.watched.save(Path(folder, "saved"))
            self.watched = type(self.watched).load(Path(folder, "saved"), cell_class=self.watched.cell_class)

    @rule(change=st.sampled_from([{"n_arms": 7}, {"gradient": -2}, {"baseline": 3}, {"substrate": "spot"}]))
    def update(self, change):
        for model in self.models:
            model.update(**change)

    @rule(x=st.integers(-9, 9))
    def move_the_pattern(self, x):
        for model in self.models:
            model.update(pattern_x=x + model.shift[0])

    @rule(x=st.floats(-7, 7))
    def add(self, x):
        for model in self.models:
            model.add_cell(np.array([x, 0.137 * model.next_id]) + model.shift)

    @precondition(lambda self: len(self.alone.agents) > 2)
    @rule(row=st.integers(0, 2))
    def remove(self, row):
        for model in self.models:
            model.space.active_agents[row].remove()

    @invariant()
    def all_agree(self):
        alone, watched, shifted = self.models
        np.testing.assert_array_equal(watched.positions, alone.positions)
        np.testing.assert_array_equal(watched.space.table, alone.space.table)
        np.testing.assert_equal(watched.summary(), alone.summary())
        wrap = alone.space.box.wrap
        np.testing.assert_allclose(wrap(shifted.positions - shifted.shift - alone.positions), 0, atol=2e-3)
        for name in ("tick", "cell_count", "chemotactic_factor", "speed", "mean_x"):
            assert shifted.summary()[name] == pytest.approx(alone.summary()[name], abs=2e-3, nan_ok=True)
        # Contacts amplify rounding, so it must not build up.
        shifted.space.agent_positions[:] = wrap(alone.positions + shifted.shift)
        shifted.space.table[:] = alone.space.table


TestObserving = Observing.TestCase
TestObserving.settings = settings(max_examples=60, stateful_step_count=12)


class Adding(CellModel):
    def step(self):
        self.add_cell()
        super().step()


@pytest.mark.parametrize("every", [None, 1, 2, 7, 25])
def test_records_do_not_call_a_subclass_more_often(every):
    model = Adding(1, ticks_per_step=10, record_cells=True)
    model.run(100, collect_every=every)
    assert (len(model.agents), model.steps) == (11, 10)
    rows = model.datacollector.get_model_vars_dataframe()
    assert rows["tick"].tolist() == sorted({*range(0, 101, 10), *range(0, 101, every or 10)})
    assert model.datacollector.get_agent_vars_dataframe().groupby("Step").size().tolist() == rows["cell_count"].tolist()


def test_a_step_set_on_one_model_is_called_as_often():
    model, calls = CellModel(1, ticks_per_step=5), []
    plain = model.step
    model.step = lambda: (calls.append(model.tick), plain())
    model.run(20, collect_every=2)
    assert calls == [0, 5, 10, 15]


def test_code_after_a_step_that_was_cut_gets_a_notice():
    class Late(CellModel):
        def step(self):
            super().step()
            self.add_cell()

    model = Late(1, ticks_per_step=10)
    model.run(15)
    assert model.datacollector.model_vars["cell_count"] == [1, 2, 3]
    with pytest.warns(Notice, match="multiples of ticks_per_step"):
        model.run(5)


def test_a_kept_position_moves_nothing():
    model = CellModel(1, seed=1)
    cell = model.agents[0]
    kept = cell.position
    model.run(100)
    there = model.positions[0]
    kept[0] += 1
    assert (kept.tolist(), cell.position.tolist()) == ([1, 0], there.tolist())
    cell.position[0] += 1
    assert cell.position[0] == there[0] + 1
