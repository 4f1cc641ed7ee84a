"""How a mechanism takes part in the fused kernel: by helpers that the kernel calls for each block of cells."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mesa_cells.compiled.bins import Grid
from mesa_cells.compiled.jit import allocating_helper, helper, step_helper
from mesa_cells.compiled.lanes import Record, World
from mesa_cells.state import Table
from mesa_cells.support.arrays import Integers

Arguments = tuple[Any, ...]
Step = Callable[..., Any]


class Work(NamedTuple):
    """The block that the kernel is working on. Each array of records but `arms` and `draws` has one."""

    blocks: Record
    arms: Record
    words: Record
    draws: Record
    table: Table
    rows: Integers  # of the block's cells
    first: int  # the place of its first cell in the grid
    regulated: bool  # whether any of their arms lengthen. If not, `excess` is unused.
    world: World
    grid: Grid  # of the centres at the start of the tick. It is empty unless a mechanism has a `sensing_range`.


class Steps(NamedTuple):
    """Each step is called with (work, tick, arguments, memory), also while its mechanism is off."""

    #: The arguments while the mechanism is off. Those while it is on must have the same types.
    off: Arguments = ()
    #: Called with (grid, arguments), once by each thread. It returns the memory.
    allocate: Step | None = None
    #: Before the first tick of a block.
    load: Step | None = None
    #: Adds to the c that tips find: to `stiffness`, and to `excess`, by which arms lengthen.
    sense: Step | None = None
    #: Multiplies each arm's k, in `stiffness`. It is the compiled form of `adhere`.
    weigh: Step | None = None
    #: After each tick.
    finish: Step | None = None
    #: After the last tick of a block.
    store: Step | None = None


def chained(steps: Sequence[Steps], point: str) -> Step:
    """One helper that calls all steps of a name in turn. It takes a tuple of all arguments and one of all memories."""
    chain: Step = step_helper(lambda work, tick, arguments, memories: None)
    for index, each in enumerate(steps):
        if step := getattr(each, point):
            chain = _followed_by(chain, step, index)
    return chain


def allocator(steps: Sequence[Steps]) -> Step:
    chain: Step = allocating_helper(lambda grid, arguments: ())
    for index, each in enumerate(steps):
        chain = _and_memory_of(chain, each.allocate or helper(lambda grid, arguments: 0), index)
    return chain


def _followed_by(earlier: Step, step: Step, index: int) -> Step:
    @step_helper
    def both(work: Work, tick: int, arguments: Arguments, memories: Arguments) -> None:
        earlier(work, tick, arguments, memories)
        step(work, tick, arguments[index], memories[index])

    return both


def _and_memory_of(earlier: Step, allocate: Step, index: int) -> Step:
    @allocating_helper
    def both(grid: Grid, arguments: Arguments) -> Arguments:
        return earlier(grid, arguments) + (allocate(grid, arguments[index]),)  # noqa: RUF005 (Numba has no unpacking)

    return both
