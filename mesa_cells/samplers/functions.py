"""Record what a user's function does to single numbers x and y, as a tape.

It is called once for each way through its branches, and the tape chooses among the results. Each step is also
done on real numbers, since Python's and NumPy's have different rules. Where Python would raise, the tape doubts.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from mesa_cells.samplers.pure_functions import PureCopier, Unsure
from mesa_cells.samplers.tape import Op, X, Y
from mesa_cells.samplers.tracing import TYPES, Lookup, Tape, Traced
from mesa_cells.support.arrays import Floats

MOST_WAYS = 16
_MAY_RAISE = (np.divide, np.floor_divide, np.remainder, np.power)


def trace_function(function: Callable[..., Any], live: Sequence[np.ndarray]) -> Floats | None:
    """The program for `tape.play`, or None if it might not mean the same as the function."""
    pure = PureCopier(live, _Lookup, {**_STAND_INS, **_EXTREMES})
    try:
        with np.errstate(all="ignore"):
            ways = _Ways(pure, function)
            result = ways.explore([])
    except Exception:  # if it is the function's own fault, a real call will meet it too
        return None
    return ways.program(result)


class _Ways(Tape):
    def __init__(self, pure: PureCopier, function: Callable[..., Any]) -> None:
        super().__init__()
        self._pure, self._function, self._count = pure, pure(function), 1
        self._planned: list[bool] = []
        self._taken: dict[int, bool] = {}  # by the row of each condition

    def explore(self, planned: list[bool]) -> int:
        """The row of the function's value, wherever its first conditions come out as planned."""
        self._planned, self._taken = planned, {}
        value = self._function(*(_Number(Traced(self, row, np.ones(2)), np.float64(1)) for row in (X, Y)))
        self._pure.check_untouched()
        result = self.add(Op.settle, self.row_of(value.traced if type(value) is _Number else float(value)))
        rows, answers = list(self._taken), list(self._taken.values())
        for depth in reversed(range(len(planned), len(rows))):
            result = self.add(Op.where, rows[depth], result, self.explore([*answers[:depth], False]))
        return result

    def decide(self, row: int) -> bool:
        if row not in self._taken:
            depth = len(self._taken)
            self._taken[row] = self._planned[depth] if depth < len(self._planned) else True
            self._count += depth >= len(self._planned)
        self.count_step()
        if self._count > MOST_WAYS:
            raise Unsure
        return self._taken[row]


class _Number:
    """Stands for one number at one tip. `sample` is a real one of the same type."""

    __slots__ = ("sample", "traced")

    def __init__(self, traced: Traced, sample: Any) -> None:
        if np.shape(sample) or np.asarray(sample).dtype != traced.sample.dtype:
            raise Unsure
        self.traced = traced
        self.sample: Any = np.ones_like(sample) if type(sample) is np.ndarray else type(sample)(1)

    def __bool__(self) -> bool:
        assert isinstance(self.traced.tape, _Ways)
        return self.traced.tape.decide(self.traced.row)

    def __round__(self) -> "_Number":
        return _Number(self.traced.step(Op.rint, np.ones(2, np.int64), self.traced), self.sample.__round__())

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return operator.floordiv(self, other), operator.mod(self, other)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> "_Number":
        return _apply(ufunc, getattr(ufunc, method), inputs) if method == "__call__" else self._refuse()

    def __array_function__(self, function: Any, types: object, inputs: tuple[Any, ...], options: object) -> "_Number":
        return self._refuse() if options else _apply(function, function, inputs)

    def _refuse(self, *_: object, **__: object) -> Any:
        raise Unsure

    __array__ = __repr__ = __hash__ = _refuse


def _apply(on_arrays: Any, on_numbers: Callable[..., Any], inputs: Sequence[Any]) -> _Number:
    sample = on_numbers(*map(_sample, inputs))
    counting = type(sample) in (int, float)  # Python's truth values add up as whole numbers, and NumPy's do not
    result = on_arrays(*(_for_arrays(each, counting) for each in inputs))
    return _Number(_finite(result) if counting and on_arrays in _MAY_RAISE else result, sample)


def _sample(value: Any) -> Any:
    return value.sample if type(value) is _Number else value


def _for_arrays(value: Any, counting: bool) -> Any:
    if type(value) is _Number:
        return value.traced.astype(int) if counting and type(value.sample) is bool else value.traced
    if value is not None and np.asarray(value).dtype not in TYPES:
        raise Unsure
    return int(value) if counting and type(value) is bool else value


def _finite(value: Traced) -> Traced:
    return value.step(Op.finite, value.sample, value)


def _add_operator(name: str, ufunc: np.ufunc, *, arithmetic: bool) -> None:
    real = getattr(operator, f"__{name}__")

    def in_place(number: _Number, other: object) -> _Number:
        if type(number.sample) is np.ndarray:  # it would change under all of its names
            raise Unsure
        return _apply(ufunc, real, (number, other))

    setattr(_Number, f"__{name}__", lambda *inputs: _apply(ufunc, real, inputs))
    if arithmetic:
        setattr(_Number, f"__r{name}__", lambda number, other: _apply(ufunc, real, (other, number)))
        setattr(_Number, f"__i{name}__", in_place)


_ARITHMETIC: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
    "pow": np.power,
}
_ARITHMETIC |= {"floordiv": np.floor_divide, "mod": np.remainder}
_ARITHMETIC |= {"and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor}
_OTHERS: dict[str, np.ufunc] = {
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
}
_OTHERS |= {"ne": np.not_equal, "neg": np.negative, "pos": np.positive, "abs": np.absolute, "invert": np.invert}
for _name, _ufunc in (_ARITHMETIC | _OTHERS).items():
    _add_operator(_name, _ufunc, arithmetic=_name in _ARITHMETIC)


class _Lookup(Lookup):
    def __getitem__(self, index: Any) -> Any:
        indices = index if type(index) is tuple else (index,)
        if not any(type(each) is _Number for each in indices):
            return super().__getitem__(index)
        found = super().__getitem__(tuple(each.traced if type(each) is _Number else each for each in indices))
        return _Number(found, self.dtype.type(1))


class _StandIn:
    """For a function or a type that takes only real numbers."""

    def __init__(self, real: Callable[..., Any], kind: type, ufunc: np.ufunc | None = None) -> None:
        self._real, self._kind, self._ufunc, self.dtype = real, kind, ufunc, np.dtype(kind)

    def __call__(self, *inputs: Any) -> Any:
        if not any(type(each) is _Number for each in inputs):
            return self._real(*inputs)
        if len(inputs) != (self._ufunc.nin if self._ufunc else 1):
            raise Unsure
        floats = [each.traced.astype(float) if type(each) is _Number else float(+each) for each in inputs]
        result = _finite(self._ufunc(*floats)) if self._ufunc else floats[0]
        return _Number(result.astype(self._kind), self._real(*map(_sample, inputs)))  # type: ignore[union-attr]


def _extreme(real: Callable[..., Any], beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """`min` or `max`. Between numbers of one type it needs no branch."""

    def better(best: Any, other: Any) -> Any:
        if not (type(best) is type(other) is _Number and type(best.sample) is type(other.sample) is not np.ndarray):
            return real(best, other)
        inputs = beats(other, best).traced, other.traced, best.traced
        return _Number(best.traced.step(Op.where, best.traced.sample, *inputs), best.sample)

    def stand_in(*values: Any, **options: Any) -> Any:
        return real(*values, **options) if options else reduce(better, values if len(values) > 1 else values[0])

    return stand_in


_SAME_NAME = "sqrt hypot exp expm1 log log2 log10 log1p sin cos tan sinh cosh tanh fabs fmod copysign radians degrees"
_IN_NUMPY = {name: name for name in _SAME_NAME.split()} | {"pow": "power"}
_IN_NUMPY |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh")}
_STAND_INS = {
    each._real: each
    for each in (
        *(_StandIn(kind, kind) for kind in (int, float, np.int64, np.float64)),
        *(_StandIn(getattr(math, name), int, getattr(np, name)) for name in ("floor", "ceil", "trunc")),
        *(_StandIn(getattr(math, name), float, getattr(np, other)) for name, other in _IN_NUMPY.items()),
    )
}
_EXTREMES = {min: _extreme(min, operator.lt), max: _extreme(max, operator.gt)}
