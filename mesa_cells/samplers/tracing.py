"""Record what a user's formula does to arrays of x and y, as a tape.

The formula's own Python runs, so all that it reads has its present value. Each step is also done on a
small real array, so NumPy decides its type. Anything else ends the trace, and the real formula takes over.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from mesa_cells.samplers.pure_functions import PureCopier, Unsure
from mesa_cells.samplers.tape import FIRST, LARGEST_WHOLE, Op, X, Y
from mesa_cells.support.arrays import Floats

MOST_STEPS = 5000
_DOUBTING = (Op.finite, Op.settle, Op.whole, Op.index)
TYPES = (np.dtype(bool), np.dtype(np.int64), np.dtype(float))


def trace(formula: Callable[..., Any], numbers: object, live: Sequence[np.ndarray]) -> Floats | None:
    """The program for `tape.play`, or None if it might not mean the same as the formula."""
    tape = Tape()
    pure = PureCopier(live, Lookup, {np.int64: _Cast(np.int64), np.float64: _Cast(np.float64)})
    try:
        with np.errstate(all="ignore"):
            result = tape.row_of(pure(formula)(Traced(tape, X, np.ones(2)), Traced(tape, Y, np.ones(2)), pure(numbers)))
        pure.check_untouched()
    except Exception:  # if it is the formula's own fault, a real call will meet it too
        return None
    return tape.program(result)


class Tape:
    def __init__(self) -> None:
        self.steps: list[tuple[float, ...]] = []
        self.tables: list[np.ndarray] = []
        self._starts: dict[int, tuple[int, object]] = {}
        self._known: dict[str, int] = {}
        self._asked = 0

    def add(self, op: Op, *reads: float) -> int:
        """The row that holds this step's result. A step that may doubt is played each time that it is asked for."""
        self.count_step()
        step = (op.value, *reads, *[0] * (3 - len(reads)))
        if (key := repr(step)) not in self._known or op in _DOUBTING:  # as text, 0.0 is not -0.0
            self._known[key] = FIRST + len(self.steps)
            self.steps.append(step)
        return self._known[key]

    def count_step(self) -> None:
        self._asked += 1
        if self._asked > MOST_STEPS:
            raise Unsure

    def program(self, result: int) -> Floats:
        return np.concatenate([[len(self.steps), result], np.ravel(self.steps), *self.tables], dtype=float)

    def row_of(self, value: Any) -> int:
        if type(value) is Traced:
            return value.row
        if np.ndim(value):
            raise Unsure
        return self.add(Op.constant, _exact(np.asarray(value)).item())

    def start_of(self, table: np.ndarray) -> int:
        if table.flags.writeable or id(table) not in self._starts:
            self._starts[id(table)] = sum(map(len, self.tables)), table
            self.tables.append(_exact(np.asarray(table)).flatten())
        return self._starts[id(table)][0]


def _exact(values: np.ndarray) -> np.ndarray:
    kind = values.dtype.kind
    if kind not in "biuf" or values.itemsize > 8 or (kind in "iu" and np.abs(values * 1.0).max() >= LARGEST_WHOLE):
        raise Unsure
    return values


def _truth(value: "Traced") -> "Traced":
    return value.step(Op.where, np.ones(2, bool), value, 1, 0)


def _as_float(value: "Traced") -> "Traced":
    return value.astype(float)


# Functions that the tape lacks, in terms of those that it has.
_REWRITTEN: dict[str, Callable[..., Any]] = {
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "not_equal": lambda a, b: np.logical_not(a == b),
    "isnan": lambda a: a != a,
    "isfinite": lambda a: abs(a) < np.inf,
    "logical_not": lambda a: a == 0,
    "logical_and": lambda a, b: np.minimum(_truth(a), _truth(b)),
    "logical_or": lambda a, b: np.maximum(_truth(a), _truth(b)),
    "logical_xor": lambda a, b: _truth(a) != _truth(b),
    "negative": lambda a: a * -1,
    "positive": lambda a: a * 1,
    "square": lambda a: a * a,
    "fabs": lambda a: abs(_as_float(a)),
    "exp2": lambda a: 2.0**a,
    "float_power": lambda a, b: _as_float(a) ** b,
    "heaviside": lambda a, b: np.where(a == 0, b, np.maximum(np.sign(_as_float(a)), 0)),
    **dict.fromkeys(("deg2rad", "radians"), lambda a: a * (np.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda a: a * (180 / np.pi)),
}
# What arithmetic means where NumPy's result is a truth value.
_ON_TRUTH = {
    "add": "logical_or",
    "multiply": "logical_and",
    "bitwise_or": "logical_or",
    "bitwise_and": "logical_and",
    "bitwise_xor": "logical_xor",
    "invert": "logical_not",
}


class Traced(NDArrayOperatorsMixin):
    """Stands for an array with a value at each tip. `sample` is a real one of the same type."""

    __slots__ = ("row", "sample", "tape")

    def __init__(self, tape: Tape, row: int, sample: np.ndarray) -> None:
        if sample.dtype not in TYPES or sample.shape != (2,):
            raise Unsure
        self.tape, self.row, self.sample = tape, row, np.ones(2, sample.dtype)

    def step(self, op: Op, sample: np.ndarray, *inputs: object) -> "Traced":
        row = self.tape.add(op, *map(self.tape.row_of, inputs))
        return Traced(self.tape, self.tape.add(Op.whole, row) if sample.dtype == np.int64 else row, sample)

    def astype(self, kind: Any) -> "Traced":
        sample = self.sample.astype(kind)
        return _truth(self) if sample.dtype == bool else self.step(Op.multiply, sample, self, 1)

    def clip(self, low: object, high: object) -> Any:
        return np.clip(self, low, high)  # type: ignore[call-overload]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None) -> "Traced":
        if method != "__call__" or ufunc is not getattr(np, ufunc.__name__, None):
            raise Unsure
        sample = ufunc(*map(_sample, inputs))
        result = self._apply(ufunc.__name__, sample, inputs)
        if out is None:
            return Traced(self.tape, result.row, sample)
        (target,) = out
        # Writing to x or y would change the tips, and another type would be cast.
        if type(target) is not Traced or target.row < FIRST or target.sample.dtype != sample.dtype:
            raise Unsure
        target.row = result.row
        return target

    def _apply(self, name: str, sample: np.ndarray, inputs: tuple[Any, ...]) -> "Traced":
        name = _ON_TRUTH.get(name, name) if sample.dtype == bool else name
        if name == "power" and type(inputs[1]) is not Traced and inputs[1] in (2, 3, 4):
            square = self.step(Op.multiply, sample, inputs[0], inputs[0])
            return (
                square
                if inputs[1] == 2
                else self.step(Op.multiply, sample, square, square if inputs[1] == 4 else inputs[0])
            )
        if name == "power" and type(inputs[1]) is not Traced and inputs[1] == 0.5:
            return self.step(Op.sqrt, sample, inputs[0])
        if name == "power" and sample.dtype == np.int64 and type(inputs[1]) is Traced:
            self.step(Op.index, sample, np.minimum(inputs[1], 0), 0.25)  # NumPy refuses a negative exponent
        if name in _REWRITTEN:
            rows = (Traced(self.tape, self.tape.row_of(each), np.ones(2, _widened(each))) for each in inputs)
            return _REWRITTEN[name](*rows)
        return self.step(Op[name], sample, *inputs)

    def __array_function__(self, function: Any, types: object, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if options:
            raise Unsure
        sample = function(*map(_sample, inputs))
        if function is np.where and len(inputs) == 3:
            return self.step(Op.where, sample, *inputs)
        if function is np.clip and len(inputs) == 3:
            value, low, high = inputs
            raised = np.maximum(value, -np.inf if low is None else low)
            return np.minimum(raised, np.inf if high is None else high).astype(sample.dtype)
        if function is np.round and len(inputs) == 1:
            return self.step(Op.rint, sample, *inputs)
        if function in (np.zeros_like, np.ones_like, np.full_like) and all(type(it) is not Traced for it in inputs[1:]):
            return self.step(Op.multiply, sample, sample[0], 1)
        raise Unsure

    def _refuse(self, *_: object, **__: object) -> Any:
        raise Unsure

    __array__ = __bool__ = __repr__ = _refuse


def _sample(value: Any) -> Any:
    return value.sample if type(value) is Traced else value


def _widened(value: Any) -> np.dtype:
    kind = np.asarray(_sample(value)).dtype.kind
    return TYPES[{"b": 0, "f": 2}.get(kind, 1)]


class Lookup(np.ndarray):
    """An array that traced whole numbers may index."""

    def __getitem__(self, index: Any) -> Any:
        indices = index if type(index) is tuple else (index,)
        traced = next((each for each in indices if type(each) is Traced), None)
        if traced is None:
            return super().__getitem__(index)
        if len(indices) != self.ndim or any(np.asarray(_sample(each)).dtype.kind != "i" for each in indices):
            raise Unsure
        flat: Any = 0
        for each, length in zip(indices, self.shape, strict=True):
            flat = flat * length + traced.step(Op.index, traced.sample, each, length)
        return traced.step(Op.take, np.ones(2, self.dtype), flat + traced.tape.start_of(self))


class _Cast:
    """Stands for a NumPy type, whose own constructor cannot be traced."""

    def __init__(self, kind: type[np.generic]) -> None:
        self.dtype = np.dtype(kind)

    def __call__(self, value: Any) -> Any:
        return value.astype(self.dtype) if type(value) is Traced else self.dtype.type(value)
