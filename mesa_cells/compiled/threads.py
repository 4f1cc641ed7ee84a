"""Share a range of work among threads. Kernels release the GIL, so plain Python threads will do."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """All cores, except in a worker process, whose siblings are using them."""
    return available_cores() if multiprocessing.parent_process() is None else 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="mesa-cells")


def in_parts(function: Callable[..., Any], count: int, threads: int, *arguments: Any, grain: int = 1) -> list[Any]:
    """Call `function(start, stop, *arguments)` on parts of `range(count)` that begin at multiples of `grain`."""
    grains = -(-count // grain)
    parts = min(threads, grains)
    if parts <= 1:
        return [function(0, count, *arguments)]
    own, *others = pairwise(min(grains * part // parts * grain, count) for part in range(parts + 1))
    futures = [_pool(os.getpid()).submit(function, *part, *arguments) for part in others]
    try:
        first = function(*own, *arguments)
    finally:
        wait(futures)
    return [first, *(future.result() for future in futures)]
