"""A user's formula has one value, on whichever engine it runs."""

import itertools
import math
from types import ModuleType, SimpleNamespace

import numba
import numpy as np
import pytest

from mesa_cells import CellModel, InputError, Substrate
from mesa_cells.compiled.lanes import LANES
from mesa_cells.samplers import tape
from mesa_cells.samplers.tracing import _ON_TRUTH, _REWRITTEN, trace

config = ModuleType("config")
config.slope, config.deep = 1, SimpleNamespace(table={"a": [2.0, 3.0]})
GRID = np.arange(1.0, 13).reshape(3, 4)


def substrate(formula, *numbers):
    return type("Mine", (Substrate,), {"formula": staticmethod(formula)})(*numbers)


def after(ticks, formula, *numbers, **parameters):
    model = CellModel(4, seed=1, substrate=substrate(formula, *numbers), **parameters)
    model.run(ticks)
    return model


@numba.njit
def play(program, x, y):
    rows = np.empty((tape.rows_needed(program), LANES))
    tape.fill_constants(program, rows)
    rows[tape.X], rows[tape.Y] = x, y
    return rows[tape.play(program, rows)], rows[tape.DOUBT]


KINDS = [lambda v: v, lambda v: v > 0, lambda v: np.int64(np.fmin(np.fmax(v, -5), 5))]
FUNCTIONS = sorted({*[op.name for op in tape.Op if op >= tape.Op.add], *_REWRITTEN, *_ON_TRUTH})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_gives_numpys_value_for_floats_truths_and_whole_numbers(name):
    values = [-2.5, -1.0, 0.0, 0.1, 2.0, 3.75, np.inf, np.nan]
    x, y = (np.array(each) for each in zip(*itertools.product(values, values), strict=True))
    function, compared = getattr(np, name), 0
    seconds = [*KINDS, lambda v: 2, lambda v: -0.5, lambda v: True] if function.nin == 2 else [None]
    for first, second in itertools.product(KINDS, seconds):

        def formula(x, y, numbers, first=first, second=second):
            return function(first(x)) if second is None else function(first(x), second(y))

        if (program := trace(formula, None, ())) is None:
            continue
        played, doubt = play(program, x, y)
        with np.errstate(all="ignore"):
            expected = formula(x[doubt == 0], y[doubt == 0], None)
        np.testing.assert_allclose(played[doubt == 0], expected.astype(float), rtol=1e-14)
        compared += len(expected)
    assert compared >= LANES


def in_place(x, y, numbers):
    total = 2 + 0 * x
    alias = total
    for order in range(1, 4):
        total += np.sin(order * x) / 4
    return alias


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, numbers: 10.0 ** ((x > -3) + (x > 3)),
        lambda x, y, numbers: np.where(x * y > 0, numbers[0], np.clip(abs(x), 1, 2)),
        lambda x, y, numbers: numbers[np.int64(np.floor(x)) % 3] * math.exp(numbers[-1] / numbers.sum()),
        lambda x, y, numbers: GRID[(y // 2).astype(int) % 3, np.int64(x) % 4 - 4] + config.deep.table["a"][1],
        lambda x, y, numbers: np.ones_like(x) * len(numbers),
        lambda x, y, numbers: 3,
        in_place,
    ],
)
def test_both_engines_agree(formula):
    more = {"boundary": "periodic", "box_size": 9, "elongation_max": 0.2, "baseline": 2}
    agents, compiled = (after(20, formula, 1, 2, 3, engine=engine, **more) for engine in ("agents", "compiled"))
    np.testing.assert_allclose(compiled.displacements, agents.displacements, atol=1e-4)


def test_a_formula_is_never_stale(monkeypatch):
    def slope():
        return config.slope

    model, agents = (after(5, lambda x, y, n: np.exp(slope() * x / 5), engine=each) for each in ("compiled", "agents"))
    monkeypatch.setattr(config, "slope", -1)
    model.run(10)
    agents.run(10)
    np.testing.assert_allclose(model.positions, agents.positions, atol=1e-4)


@pytest.mark.parametrize("engine", ["compiled", "agents"])
def test_reading_past_the_numbers_is_an_error_at_the_same_tick(engine):
    model = after(0, lambda x, y, numbers: numbers[np.int64(abs(x))], 1, 1, 1, 1, 1, engine=engine, heading_sd=0)
    with pytest.raises(InputError, match="past the end"):
        model.run(100)
    assert 2 < model.positions[:, 0].max() < 5


calls, rng, live = (
    [],
    np.random.default_rng(0),
    SimpleNamespace(model=SimpleNamespace(tick=0), anchors=np.zeros((1, 2))),
)


def counting(x, y, numbers):
    calls.append(1)
    return len(calls)


def forgiving(x, y, numbers):
    try:
        return 1 + np.asarray(x) ** 2
    except Exception:
        return 1


@pytest.mark.parametrize(
    "formula",
    [
        counting,
        forgiving,
        lambda x, y, numbers: 1 + rng.random(),
        lambda x, y, numbers: 1 + live.model.tick,
        lambda x, y, numbers: 1 + abs(live.anchors[0, 0]),
        lambda x, y, numbers: 1 + x - x.min(),
        lambda x, y, numbers: 1 + isinstance(x, np.ndarray),
        lambda x, y, numbers: 2 + np.sin(x > 0),
    ],
)
def test_what_cannot_be_shown_to_be_the_same_runs_on_the_agents(formula, monkeypatch):
    model = after(0, formula)
    monkeypatch.setattr(live, "model", model)
    monkeypatch.setattr(live, "anchors", model.space.agent_positions)
    before = len(calls), rng.bit_generator.state
    assert model.engine == "agents"
    assert (len(calls), rng.bit_generator.state) == before
    model.run(2)
    model.update(engine="compiled")
    with pytest.raises(InputError, match="cannot compile"):
        model.run(1)
