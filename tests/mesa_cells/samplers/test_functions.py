"""A function of two numbers has one value, whether it is traced or called."""

import itertools
import math
from math import cos

import numpy as np
import pytest

from mesa_cells import CellModel
from mesa_cells.samplers.functions import _STAND_INS, trace_function

from .test_formulas import play

X, Y = np.array(list(itertools.product([-7.5, -2.0, -1.0, 0.0, 0.3, 1.0, 2.0, 800.0], repeat=2))).T
GRID = np.arange(1.0, 13).reshape(3, 4)


def compared(function):
    """The number of points at which the tape gave a value, all of them right; None if there is no tape."""
    if (program := trace_function(function, ())) is None:
        return None
    values, _ = play(program, X, Y)
    sure = ~np.isnan(values)
    with np.errstate(all="ignore"):
        expected = [float(function(x, y)) for x, y in zip(X[sure], Y[sure], strict=True)]
    np.testing.assert_allclose(values[sure], expected, rtol=1e-12, atol=1e-300)
    return int(sure.sum())


def stairs(x, y):
    level = 1
    for edge in (-3, 0.1, 1.5):
        if x < edge:
            break
        level += 2
    return level


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: 3,
        lambda x, y: 1 + abs(y),
        lambda x, y: 2 + cos(x / 10) if y > 0 else 1,
        lambda x, y: max(0.1, min(x, y, 1.5)),
        lambda x, y: 5 if -1.5 < x <= 1 and not (y == 0 or y > 5) else x * x,
        lambda x, y: math.log(x) if x > 0 else 1 / float(x - 1),
        lambda x, y: (x > 0) + (y > 0),
        lambda x, y: (float(x) > 0) + (float(y) > 0) + True,
        lambda x, y: GRID[int(x) % 3, math.floor(y) % 4 - 4],
        lambda x, y: np.where(x > y, np.hypot(x, y), np.clip(y, 0, 1)) ** 2,
        lambda x, y: sum(np.exp(-((x - at) ** 2)) for at in np.arange(3)) + round(y) + divmod(x, 2)[1],
        lambda x, y: min(math.hypot(x - at, y) for at in range(9)) + max([x, y, -x, -y, x * y, 0]),
        stairs,
    ],
)
def test_what_is_traced_everywhere(function):
    assert compared(function) == len(X)


@pytest.mark.parametrize(
    ("function", "raising"),
    [
        (lambda x, y: min(1, 1 / float(x)), X == 0),
        (lambda x, y: 1 / (1 + math.exp(x)), X == 800),
        (lambda x, y: 1 if math.sqrt(x) > 1 else 2, X < 0),
        (lambda x, y: 1 if y > 0 else 0 * GRID[0, int(x)], (Y <= 0) & (np.abs(X) > 4)),
    ],
)
def test_the_tape_doubts_exactly_where_python_raises(function, raising):
    assert compared(function) == np.count_nonzero(~raising)


def counting_down(x, y):
    while x > 0:
        x -= 1
    return -x


def switch(x, y, state=[False]):  # noqa: B006
    state[0] = True if x > 5 else False if x < -5 else state[0]
    return 1 + state[0]


def aliased(x, y):
    first = second = np.where(x > 0, 1.0, 2.0)
    first += 1
    return second


@pytest.mark.parametrize(
    "function",
    [
        counting_down,
        aliased,
        switch,
        lambda x, y: np.add.at(GRID, (0, 0), 1) or 1,
        lambda x, y: np.linalg.norm([x, y]),
        lambda x, y: np.max([x, y]),
        lambda x, y: math.hypot(x, y, x),
        lambda x, y: math.log(x, 2),
        lambda x, y: [1, 2][int(x > 0)],
        lambda x, y: round(x, 1),
        lambda x, y: float(x) * np.float32(0.1),
        lambda x, y: np.random.default_rng().random(),
    ],
)
def test_what_might_differ_is_not_traced(function):
    assert compared(function) is None


UNARY = [*(real for real, each in _STAND_INS.items() if not each._ufunc or each._ufunc.nin == 1), abs, round, bool]
UNARY += [lambda a: -a, lambda a: ~a, lambda a: not a, np.sign, np.floor, np.sqrt]
BINARY = [
    *(lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / b, lambda a, b: a // b),
    *(lambda a, b: a % b, lambda a, b: a < b, lambda a, b: a >= b, lambda a, b: a == b, lambda a, b: a != b),
    *(lambda a, b: a & b, lambda a, b: a | b, lambda a, b: a ^ b, lambda a, b: a ** (b > 0), lambda a, b: b**3),
    *(lambda a, b: min(a, b), lambda a, b: max(a, b), math.atan2, math.fmod, math.hypot, np.maximum),
]
TYPED = [float, int, np.int64, np.float64, lambda v: v > 0, lambda v: float(v) > 0, lambda v: 2, lambda v: True]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("index", range(len(BINARY)))
def test_each_operator_follows_pythons_rules_and_numpys(index):
    apply = BINARY[index]
    counts = [
        compared(lambda x, y, first=first, second=second: apply(first(x), second(y)))
        for first, second in itertools.product(TYPED, TYPED)
    ]
    assert sum(filter(None, counts[:6])) or sum(filter(None, counts[32:38]))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("index", range(len(UNARY)))
def test_each_function_gives_pythons_value_and_type(index):
    """The sum shows the type, since NumPy's truths add as `or`. Each function must be traced for some types."""
    function = UNARY[index]
    counts = [
        compared(lambda x, y, first=first, other=other: function(first(x)) + other(y))
        for first, other in itertools.product(TYPED[:6], TYPED[::2])
    ]
    assert max(filter(None, counts), default=0) >= len(X) / 4


def asks_identity(x, y):
    outside = math.hypot(x, y) > 1
    return 9 if outside is True else 1


def matches(x, y):
    match math.hypot(x, y):
        case float(distance):
            return 1 + distance
    return 1


@pytest.mark.parametrize("function", [asks_identity, matches])
def test_a_function_that_could_tell_a_stand_in_gives_its_own_values(function):
    models = [CellModel(5, seed=1, substrate=function, engine=engine) for engine in ("auto", "agents")]
    for model in models:
        model.run(10)
    np.testing.assert_allclose(models[0].positions, models[1].positions, atol=1e-4)
