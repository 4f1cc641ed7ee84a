"""How everything here is compiled and cached."""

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
from mesa_cells.compiled.sources import digest_of
from mesa_cells.errors import InputError

if vars(numba.config)["DISABLE_JIT"]:
    raise InputError("NUMBA_DISABLE_JIT is set, and our kernels need it unset. For plain Python, use engine 'agents'.")

Function = TypeVar("Function", bound=Callable[..., Any])

# Fusing a multiply with an add is the only liberty taken with rounding. NumPy's error model drops
# the checks for a zero divisor, which would keep loops from being vectorised.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
UNCOUNTED: dict[str, Any] = {**OPTIONS, "_nrt": False}

_DIGEST = digest_of(Path(__file__).parents[1])


_slow_to_compile: dict[object, str] = {}


class _Announcer(event.Listener):
    """Says why the first run is slow."""

    def on_start(self, started: event.Event) -> None:
        if what := _slow_to_compile.get(started.data["dispatcher"]):
            tqdm.write(f"Compiling {what}, once, for some seconds.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def announced(what: str) -> Callable[[Function], Function]:
    """For a kernel that takes long to compile."""

    def register(compiled: Function) -> Function:
        _slow_to_compile[compiled] = what
        return compiled

    return register


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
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


def summing_helper(function: Function) -> Function:
    """A `helper` whose sums may be vectorised. Their order then depends on the processor, and on nothing else."""
    options: dict[str, Any] = {**UNCOUNTED, "no_cfunc_wrapper": True, "fastmath": {"contract", "reassoc"}}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


def helper(function: Function) -> Function:
    """For functions that only compiled code calls, and that allocate nothing.

    They skip reference counting, whose atomic operations would cost more than their arithmetic.
    """
    options: dict[str, Any] = {**UNCOUNTED, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


def step_helper(function: Function) -> Function:
    """A `helper` that takes the engine's `Work`. Python must never call it, since it has no entry for that.

    Such an entry holds a second copy of all that it calls, which would take long to compile.
    """
    options: dict[str, Any] = {**UNCOUNTED, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
