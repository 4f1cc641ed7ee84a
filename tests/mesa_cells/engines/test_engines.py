import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesa_cells import Arms, Cell, CellModel, InputError, Substrate


def state(model):
    return np.c_[model.positions, model.displacements, model.path_lengths, np.cos(model.headings)]


def after(ticks, *arguments, **parameters):
    model = CellModel(*arguments, seed=1, **parameters)
    model.run(ticks)
    return state(model)


@pytest.mark.parametrize(
    "parameters",
    [
        {"substrate": "uniform"},
        {"substrate": "gradient"},
        {"substrate": "gradient", "gradient": -2, "elongation_max": 0.5},
        {"substrate": "ramp", "baseline": 5},
        {"substrate": "spot"},
        {"substrate": "spot", "boundary": "periodic", "box_size": 30, "pattern_x": 0, "pattern_radius": 3},
    ],
    ids=str,
)
def test_engines_agree_over_200_ticks(parameters):
    agents, compiled = (after(200, 8, engine=engine, **parameters) for engine in ("agents", "compiled"))
    assert np.abs(agents - compiled).max() < 1e-3


@pytest.mark.parametrize("substrate", ["gradient", "step", "ring", "stripes"])
def test_engines_agree_on_single_ticks_with_unlike_cells(substrate):
    def one_tick(engine):
        model = CellModel(70, seed=1, engine=engine, substrate=substrate, placement="random", box_size=40)
        for index, cell in enumerate(model.agents):
            cell.n_arms, cell.minor_radius, cell.arm_length = (
                1 + index % 13,
                0.2 + index / 40,
                0.3 + index / 100,
            )
            cell.elongation_max = index % 2
        model.step()
        return state(model)

    np.testing.assert_allclose(one_tick("agents"), one_tick("compiled"), atol=1e-5)


@given(st.integers(1, 5), st.lists(st.integers(0, 60), max_size=4))
def test_threads_and_pieces_change_no_bit(threads, pieces):
    model = CellModel(300, seed=1, threads=threads)
    for ticks in [*pieces, 240 - sum(pieces)]:
        model.run(ticks)
    np.testing.assert_array_equal(state(model), after(240, 300, threads=1))


def test_a_cell_does_not_depend_on_who_else_is_there():
    model = CellModel(100, seed=1)
    for cell in list(model.agents)[:37]:
        cell.remove()
    model.add_cell(n_arms=30, elongation_max=1)
    model.run(50)
    np.testing.assert_array_equal(state(model)[:-1], after(50, 200)[37:100])


class Idle(Cell):
    def contract(self):
        pass


class Short(Cell):
    arm_length = 0.0
    arm_length_sd = 0.0


class Labelled(Cell):
    def __init__(self, model):
        super().__init__(model)
        self.colour = "red"


@pytest.mark.parametrize("kind", [Idle, Short])
def test_a_subclass_is_honoured_or_refused(kind):
    assert not after(3, 2, cell_class=kind)[:, :5].any()
    with pytest.raises(InputError, match=f"would ignore {kind.__name__}"):
        CellModel(2, cell_class=kind, engine="compiled")


def test_a_subclass_that_changes_no_stage_stays_compiled():
    assert CellModel(2, cell_class=Labelled).engine == "compiled"


def test_overrides_made_later_are_noticed(monkeypatch):
    model = CellModel(2, seed=1)
    model.agents[0].contract = lambda: None
    model.step()
    assert model.path_lengths[0] == 0 < model.path_lengths[1]
    model.agents[0].remove()
    assert model.engine == "compiled"
    newcomer = Idle(model)
    assert model.engine == "agents"
    newcomer.remove()
    for owner, name in [(Cell, "adhere"), (Arms, "turn"), (CellModel, "stiffness_at"), (CellModel, "stiffening_field")]:
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, lambda *_: None)
            assert model.engine == "agents"


def test_step_of_a_cell_runs_after_each_cycle_and_may_add_cells():
    class Dividing(Cell):
        def step(self):
            Dividing(self.model, self.position)

    model = CellModel(1, cell_class=Dividing)
    model.run(3)
    assert len(model.agents) == 8


class Wave(Substrate):
    @staticmethod
    def formula(x, y, numbers):
        return numbers[0] + np.sin(x / 5)


def test_a_function_and_a_class_give_the_same_substrate():
    def wave(x, y):
        return 2 + np.sin(x / 5) if x > -1e6 else 0

    assert CellModel(1, substrate=wave).engine == "agents"
    assert CellModel(1, substrate=Wave(2)).engine == "compiled"
    np.testing.assert_allclose(after(30, 4, substrate=wave), after(30, 4, substrate=Wave(2)), atol=1e-4)


@pytest.mark.parametrize("substrate", [Wave(0.5), lambda x, y: np.nan if x > 18 else 1.0, lambda x, y: 18 - x])
def test_a_bad_substrate_value_gives_the_place_and_keeps_the_last_good_tick(substrate):
    model = CellModel(3, seed=1, heading_sd=0, substrate=substrate)
    with pytest.raises(InputError, match=r"gave (-|nan).* at x = 18\.\d+, y = "):
        model.run(500)
    np.testing.assert_array_equal(state(model), after(model.tick, 3, heading_sd=0, substrate=substrate))


def test_a_formula_sees_the_present_values_of_outer_variables():
    class Slope(Substrate):
        @staticmethod
        def formula(x, y, numbers):
            return np.exp(sign * x / 5)

    for sign in (1, -1):  # noqa: B007
        compiled, agents = (after(10, 2, substrate=Slope(), engine=engine) for engine in ("compiled", "agents"))
        np.testing.assert_allclose(compiled, agents, atol=1e-4)


@pytest.mark.parametrize("substrate", [Wave(), Substrate()])
def test_a_formula_that_cannot_work_is_refused(substrate):
    with pytest.raises(InputError, match="needs a static method"):
        CellModel(1, substrate=substrate)
