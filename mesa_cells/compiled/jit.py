"""How everything here is compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.ccallback import CFunc
from numba.extending import intrinsic
from tqdm import tqdm

from mesa_cells.compiled.cache import HealingCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Fusing a multiply with an add is the only liberty taken with rounding. NumPy's error model drops
# the checks for division by zero, which would keep loops from being vectorised.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
UNCOUNTED: dict[str, Any] = {**OPTIONS, "_nrt": False}

_PACKAGE = Path(__file__).parent.parent
_PATTERNS = (
    "compiled/*.py",
    "mechanisms/*/*.py",
    "samplers/*.py",
    "engines/stages.py",
    "state/draws.py",
    "state/table.py",
    "parameters.py",
)
_SOURCES = [path for pattern in _PATTERNS for path in sorted(_PACKAGE.glob(pattern))]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]


class _Notice(event.Listener):
    """Says why the first run is slow."""

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith(__package__ or "") and function.__name__ in _SLOW_TO_COMPILE:
            tqdm.write(f"Compiling {_SLOW_TO_COMPILE[function.__name__]}, once, for some seconds.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


_SLOW_TO_COMPILE = {
    "advance": "the engine",
    "repel": "the contacts",
    "film_cells": "the fit",
    "keep_out": "the obstacles",
    "put_down": "the attractant",
}
event.register("numba:compile", _Notice())


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    # Numba notices a change only in a function's own file, not in those that it calls.
    function.__qualname__ += f"_{_DIGEST}"
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        compiled._cache = HealingCache(function)
    return compiled


def kernel(function: Function) -> Function:
    """For functions that Python calls. They are cached on disk and release the GIL."""
    return cast(Function, _cached(numba.njit(nogil=True, **OPTIONS)(function), function))


def exact_kernel(function: Function) -> Function:
    """A short `kernel` that rounds as NumPy does, and is not worth releasing the GIL for."""
    return cast(Function, _cached(numba.njit(error_model="numpy")(function), function))


def callback(function: Callable[..., None], signature: Any, options: dict[str, Any] = UNCOUNTED) -> Any:
    """For functions that a kernel calls through a pointer. They are cached on disk."""
    compiled = _cached(CFunc(function, (signature.args, signature.return_type), {}, dict(options)), function)
    compiled.compile()
    return compiled


def caller(signature: Any) -> Callable[[int, tuple[Any, ...]], None]:
    """Lets a kernel call a `callback` by its address. Passing the callback itself costs 30 µs each time."""

    def call(typing_context: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
            values = cgutils.unpack_tuple(builder, given[1])
            kind = ir.FunctionType(context.get_value_type(numba.void), [value.type for value in values])
            builder.call(builder.inttoptr(given[0], kind.as_pointer()), values)
            return context.get_dummy_value()

        return numba.void(numba.intp, numba.types.Tuple(signature.args)), generate

    return cast(Any, intrinsic(call))


def allocating_helper(function: Function) -> Function:
    """For functions that only compiled code calls, and that allocate."""
    options: dict[str, Any] = {**OPTIONS, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def long_helper(function: Function) -> Function:
    """A `helper` that is too long to copy into each of its callers."""
    options: dict[str, Any] = {**UNCOUNTED, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def helper(function: Function) -> Function:
    """For functions that only compiled code calls, and that allocate nothing.

    They skip reference counting, whose atomic operations would cost more than their arithmetic.
    """
    options: dict[str, Any] = {**UNCOUNTED, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
