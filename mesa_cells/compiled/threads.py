"""Share a range of work among threads. Kernels release the GIL, so plain Python threads will do."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import TypeVar

Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """All cores, except in a worker process, whose siblings are using them."""
    return available_cores() if multiprocessing.parent_process() is None else 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="mesa-cells")


def in_parts(
    function: Callable[..., Result], count: int, threads: int, *arguments: object, grain: int = 1, parts: int = 1
) -> list[Result]:
    """Call `function(start, stop, *arguments)` on parts of `range(count)` that begin at multiples of `grain`.

    There is at least one part for each thread. Results come back in the order of the parts.
    """
    grains = -(-count // grain)
    if min(threads, grains) <= 1:
        return [function(0, count, *arguments)]
    parts = min(max(parts, threads), grains)
    waiting = deque(enumerate(pairwise(min(grains * part // parts * grain, count) for part in range(parts + 1))))
    results: dict[int, Result] = {}

    def work() -> None:
        while True:
            try:
                index, limits = waiting.popleft()
            except IndexError:
                return
            results[index] = function(*limits, *arguments)

    futures = [_pool(os.getpid()).submit(work) for _ in range(min(threads, parts) - 1)]
    try:
        work()
    finally:
        waiting.clear()
        wait(futures)
    for future in futures:
        future.result()
    return [results[index] for index in range(parts)]
