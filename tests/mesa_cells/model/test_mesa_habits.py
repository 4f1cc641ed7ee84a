"""What Mesa's tutorial teaches gives the right rows under run, run_sweep and batch_run."""

import copy
import signal

import mesa
import numpy as np
import pandas as pd
import pytest

from mesa_cells import Cell, CellModel, Notice, Sweep, run_sweep

pytestmark = pytest.mark.filterwarnings("ignore::mesa_cells.Notice")


class CollectsFirst(CellModel):
    def step(self):
        self.datacollector.collect(self)
        super().step()


class CollectsLast(CellModel):
    def step(self):
        super().step()
        self.datacollector.collect(self)


class CollectsWhenMade(CellModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.datacollector.collect(self)


class OwnCollector(CollectsFirst):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.datacollector = mesa.DataCollector({"tick": "tick", "mean_x": lambda model: model.summary()["mean_x"]})


class SilentCollector(OwnCollector):
    step = CellModel.step


class BurnsIn(CellModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.run(10, collect_every=3)


class Stops(CellModel):
    def step(self):
        super().step()
        self.running = self.tick < 7


class StopsFirst(CellModel):
    def step(self):
        if self.tick == 7:
            self.running = False
        else:
            super().step()


class Stopper(Cell):
    def step(self):
        self.model.running = self.model.tick < 7


class StoppedByCell(CellModel):
    def __init__(self, **kwargs):
        super().__init__(cell_class=Stopper, ticks_per_step=5, **kwargs)


class LongSteps(CellModel):
    def __init__(self, **kwargs):
        super().__init__(**{"ticks_per_step": 10, **kwargs})

    def step(self):
        assert self.tick % 10 == 0
        super().step()


ENDS = {
    **dict.fromkeys((CollectsFirst, CollectsLast, CollectsWhenMade, OwnCollector, SilentCollector), 20),
    **{BurnsIn: 20, LongSteps: 20, Stops: 7, StopsFirst: 7, StoppedByCell: 7},
}


def mean_x(seed, ticks):
    model = CellModel(3, seed=seed)
    model.run(ticks)
    return pytest.approx(model.summary()["mean_x"], abs=1e-5)


@pytest.mark.parametrize("every", [None, 1, 4])
@pytest.mark.parametrize("kind", ENDS)
def test_run(kind, every):
    model = kind(n_cells=3, seed=1)
    model.run(20 - model.tick, collect_every=every)
    rows = model.datacollector.get_model_vars_dataframe()
    assert rows["tick"].is_unique
    assert rows["tick"].iloc[-1] == model.tick == ENDS[kind]
    assert rows["mean_x"].tolist() == [mean_x(1, tick) for tick in rows["tick"]]


@pytest.mark.parametrize("kind", ENDS)
def test_run_sweep(kind):
    result = run_sweep(Sweep(fixed={"n_cells": 3}, ticks=20, record_every=6), model=kind, workers=1)
    assert not result.failures
    assert result.results["tick"].tolist() == [ENDS[kind]]
    assert result.series["tick"].tolist() == [*range(0, ENDS[kind], 6), ENDS[kind]]
    assert result.series["mean_x"].tolist() == [mean_x(row.seed, row.tick) for row in result.series.itertuples()]


@pytest.mark.parametrize("period", [-1, 1])
@pytest.mark.parametrize("kind", ENDS)
def test_batch_run(kind, period):
    fixed = {
        "n_cells": 3,
        "seed": 1,
        "record_cells": True,
        **({"stop_tick": 20} if kind in (BurnsIn, LongSteps) else {}),
    }
    rows = pd.DataFrame(
        mesa.batch_run(kind, fixed, max_steps=20, data_collection_period=period, display_progress=False)
    )
    assert rows["tick"].iloc[-1] == ENDS[kind]
    for (_, tick), cells in rows.groupby(["Step", "tick"]):
        assert cells["mean_x"].iloc[0] == mean_x(1, tick)
        if not issubclass(kind, OwnCollector):
            assert (len(cells), cells["displacement_x"].mean()) == (3, mean_x(1, tick))
    if ENDS[kind] == 20 and "stop_tick" not in fixed:
        assert rows["Step"].tolist() == rows["tick"].tolist()


def test_a_sweep_refuses_a_row_from_another_tick():
    class Lagging(CellModel):
        def __init__(self, **kwargs):
            super().__init__(**kwargs)
            self.datacollector = mesa.DataCollector({"tick": lambda model: model.tick - 1})

    ((_, message),) = run_sweep(Sweep(fixed={"n_cells": 1}, ticks=5), model=Lagging, workers=1).failures
    assert "says that it is from tick 4" in message


def test_running_a_stopped_model_gets_a_notice():
    model = Stops(1)
    model.run(20)
    with pytest.warns(Notice, match="had stopped"):
        model.run(1)


class Killer(Cell):
    def step(self):
        if self.unique_id == 1:
            for other in list(self.model.agents)[1:]:
                other.remove()
        else:
            self.model.add_cell()


class Purging(CellModel):
    def __init__(self, **kwargs):
        super().__init__(cell_class=Killer, **kwargs)


def test_removed_cells_do_not_act():
    model = Purging(n_cells=5)
    kept = list(model.agents)
    model.run(1)
    assert list(model.agents) == kept[:1]
    assert run_sweep(Sweep(fixed={"n_cells": 5}, ticks=1), model=Purging, workers=1).results["cell_count"].item() == 1
    assert mesa.batch_run(Purging, {"n_cells": 5}, max_steps=1, display_progress=False)[0]["cell_count"] == 1


def test_a_removed_cell_is_freed_so_that_mesas_own_loops_skip_it():
    model, acted = CellModel(4), []
    model.agents.do(lambda cell: (acted.append(cell.unique_id), model.space.active_agents[-1].remove()))
    assert acted == [1, 2]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("method", ["reset_rng", "reset_randomizer"])
def test_reseeding_makes_replicates_that_repeat_and_can_be_saved(tmp_path, method):
    model = CellModel(3, seed=1)
    model.run(5)
    model.save(tmp_path / "start")

    def future(seed, name):
        model = CellModel.load(tmp_path / "start")
        getattr(model, method)(seed)
        model.save(tmp_path / name)
        model = CellModel.load(tmp_path / name)
        model.run(5)
        return model.positions

    first, other, again = (future(seed, name) for seed, name in [(5, "a"), (6, "b"), (5, "c")])
    assert np.array_equal(first, again)
    assert (first != other).all()


class Reseeded(CellModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.reset_rng(9)


def test_reset_rng_under_sweeps():
    fixed = {"n_cells": 3, "heading_sd": 0}
    plain = CellModel(seed=9, **fixed)
    plain.run(5)
    swept = run_sweep(Sweep(fixed=fixed, ticks=5), model=Reseeded, workers=1).results["mean_x"].item()
    (row,) = mesa.batch_run(Reseeded, fixed, max_steps=5, display_progress=False)
    assert swept == row["mean_x"] == plain.summary()["mean_x"]


def test_assigning_a_generator_gets_a_notice():
    model = CellModel(1)
    model.run(1)
    with pytest.warns(Notice, match="reset_rng"):
        model.rng = np.random.default_rng(5)


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.5 brought events")
@pytest.mark.parametrize("every", [None, 3])
def test_a_scheduled_event_happens_at_its_step(every):
    model, seen = CellModel(1, ticks_per_step=2), []

    def note():
        seen.append(model.tick)

    model.schedule_event(note, at=5)
    model.run(40, collect_every=every)
    assert seen == [10]


class Counting(CellModel):
    """It counts within a step and resets after it, and loses a cell in every third."""

    def __init__(self, **kwargs):
        self.events = 0
        super().__init__(reporters={"events": lambda model: model.events}, **kwargs)
        self.add_cell()

    def step(self):
        self.events += len(self.agents)
        super().step()
        self.finish()

    def finish(self):
        self.events = 0
        if self.tick % 3 == 0:
            self.agents[0].remove()


class CountingAndCollecting(Counting):
    def finish(self):
        self.datacollector.collect(self)
        super().finish()


@pytest.mark.parametrize(
    ("kind", "cells"), [(Counting, [5, 5, 5, 4, 4, 4, 3]), (CountingAndCollecting, [5, 5, 5, 5, 4, 4, 4])]
)
def test_a_row_is_from_the_same_moment_however_the_model_is_run(kind, cells):
    model = kind(n_cells=4, record_cells=True)
    model.run(6)
    sweep = run_sweep(Sweep(fixed={"n_cells": 4}, ticks=6, record_every=1), model=kind, workers=1)
    batch = mesa.batch_run(kind, {"n_cells": 4}, max_steps=6, data_collection_period=1, display_progress=False)
    for rows in (model.datacollector.get_model_vars_dataframe(), sweep.series, pd.DataFrame(batch)):
        assert rows["events"].tolist() == [0, 5, 5, 5, 4, 4, 4]
        assert rows["cell_count"].tolist() == cells
    assert model.datacollector.get_agent_vars_dataframe().groupby("Step").size().tolist() == cells
    assert any("changes events after" in text for text in sweep.notices) == (kind is Counting)


def test_a_step_that_forgets_the_cycles_gets_a_notice():
    class Forgetful(CellModel):
        def step(self):
            self.agents.shuffle_do("step")

    with pytest.warns(Notice, match="ran no cycle"):
        Forgetful(1).step()


def test_a_sweep_says_that_it_skips_an_own_run():
    class Protocol(CellModel):
        def run(self, ticks):
            super().run(2 * ticks)

    assert "Protocol.run" in run_sweep(Sweep(fixed={"n_cells": 1}, ticks=1), model=Protocol, workers=1).notices[0]


def test_one_generator_reseeds_replicates_that_differ():
    def seeds():
        models, generator = [CellModel(1, seed=1) for _ in range(3)], np.random.default_rng(0)
        for model in models:
            model.reset_rng(generator)
        return {model.seed for model in models}

    assert len(seeds()) == 3
    assert seeds() == seeds()


def test_a_burn_in_in_one_step_gets_a_notice_under_batch_run():
    with pytest.warns(Notice, match="clock counts steps"):
        mesa.batch_run(BurnsIn, {"n_cells": 1}, max_steps=20, display_progress=False)


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.5 brought events")
def test_events_that_miss_their_tick_get_a_notice():
    def event():
        pass

    for use in (lambda model: model.schedule_event(event, at=150), lambda model: model.run_until(3)):
        model = CellModel(1)
        model.run(100)
        with pytest.warns(Notice, match="clock counts steps"):
            use(model)
    model = CellModel(1, ticks_per_step=10)
    model.schedule_event(event, at=2)
    model.run(5)
    model.run(10)
    assert not model._notices_given
    with pytest.warns(Notice, match="ran early"):
        model.run(25)


def test_a_model_goes_on_after_ctrl_c():
    def interrupt(done):
        raise KeyboardInterrupt

    model = CellModel(3, seed=1)
    with pytest.raises(KeyboardInterrupt):
        model.run(20, collect_every=5, progress=interrupt)
    model.step()
    model.run(14)
    assert model.summary()["mean_x"] == mean_x(1, 20)


def test_a_copy_made_within_a_step_goes_on():
    copies = []

    class Copying(CellModel):
        def step(self):
            super().step()
            if self.tick == 2:
                copies.append(copy.deepcopy(self))

    Copying(3, seed=1).run(3)
    for _ in range(10):
        copies[0].step()
    assert copies[0].summary()["mean_x"] == mean_x(1, 12)


class SavesLast(CellModel):
    def step(self):
        self.gradient = 1 / self.steps
        super().step()
        if self.tick == 3:
            self.save("model.npz", overwrite=True)


class SavesFirst(CellModel):
    def step(self):
        if self.tick == 3:
            self.save("model.npz", overwrite=True)
        self.gradient = 1 / self.steps
        super().step()


@pytest.mark.parametrize("kind", [SavesLast, SavesFirst])
def test_a_model_saved_within_a_step_goes_on(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = kind(3, seed=1)
    model.run(8)
    assert bool(model._notices_given) == (kind is SavesFirst)
    loaded = kind.load("model.npz")
    loaded.run(5)
    assert np.array_equal(loaded.positions, model.positions)


def test_the_order_of_shuffled_agents_is_saved(tmp_path):
    def orders(model):
        return [agents.get("unique_id") for agents in (model.agents, model.agents_by_type[Cell])]

    model = CellModel(20, seed=1)
    model.agents.shuffle(inplace=True)
    model.agents_by_type[Cell].sort("heading", inplace=True)
    model.save(tmp_path / "model.npz")
    assert orders(CellModel.load(tmp_path / "model.npz")) == orders(model)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_skips_no_code_of_a_step_in_silence(presses):
    class Dividing(CellModel):
        def step(self):
            super().step()
            self.add_cell()

    model = Dividing(1, ticks_per_step=5)
    with pytest.raises(KeyboardInterrupt):
        model.run(20, progress=lambda done: [signal.raise_signal(signal.SIGINT) for _ in range(presses)])
    model.run(20 - model.tick)
    assert (len(model.agents), len(model._notices_given)) == {1: (5, 0), 2: (4, 1)}[presses]


def test_a_reporter_of_cells_that_change_after_the_row():
    class Culling(CellModel):
        def __init__(self, **kwargs):
            super().__init__(reporters={"alive": lambda model: len(model.agents)}, **kwargs)
            self.add_cell()

        def step(self):
            super().step()
            self.agents[0].remove()

    model = Culling(n_cells=2)
    with pytest.warns(Notice, match="changes cells after"):
        model.step()
    assert model.datacollector.model_vars["alive"] == [3, 3]


def test_a_change_after_saving_within_a_step_gets_a_notice_there_and_on_loading(tmp_path):
    class Reversing(CellModel):
        def step(self):
            super().step()
            self.save(tmp_path / "model.npz")
            self.gradient *= -1

    with pytest.warns(Notice, match="saved within step"):
        Reversing(1).step()
    with pytest.warns(Notice, match="saved within step"):
        assert Reversing.load(tmp_path / "model.npz").gradient == 1
