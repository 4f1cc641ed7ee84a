"""Share a range of work among threads. Kernels release the GIL, so plain Python threads will do."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from queue import SimpleQueue
from typing import TypeVar

Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """All cores, except in a worker process, whose siblings are using them."""
    return available_cores() if multiprocessing.parent_process() is None else 1


@cache
def _crew(process: int) -> tuple[SimpleQueue[Callable[[], None]], list[threading.Thread]]:
    """One for each process, since a fork inherits no threads."""
    return SimpleQueue(), []


def _serve(jobs: SimpleQueue[Callable[[], None]]) -> None:
    while True:
        jobs.get()()


def _hand_over(work: list[Callable[[], None]]) -> None:
    """A bare queue, since an executor's futures cost more than a small crowd's share of a tick."""
    jobs, crew = _crew(os.getpid())
    while len(crew) < len(work):
        crew.append(threading.Thread(target=_serve, args=(jobs,), name="mesa-cells", daemon=True))
        crew[-1].start()
    for job in work:
        jobs.put(job)


def in_parts(
    function: Callable[..., Result], count: int, threads: int, *arguments: object, grain: int = 1, parts: int = 1
) -> list[Result]:
    """Call `function(start, stop, *arguments)` on parts of `range(count)` that begin at multiples of `grain`.

    There is at least one part for each thread. Results come back in the order of the parts. The caller takes any
    part that no other thread has begun, so it never waits for one to wake.
    """
    if threads <= 1 or count <= grain:
        return [function(0, count, *arguments)]
    return _shared_out(function, count, threads, arguments, grain, parts)


def _shared_out(
    function: Callable[..., Result], count: int, threads: int, arguments: tuple[object, ...], grain: int, parts: int
) -> list[Result]:
    grains = -(-count // grain)
    parts = min(max(parts, threads), grains)
    limits = [min(grains * part // parts * grain, count) for part in range(parts + 1)]
    waiting, busy = deque(range(parts)), [threading.Lock() for _ in range(min(threads, parts) - 1)]
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def work() -> None:
        while True:
            try:
                part = waiting.popleft()
            except IndexError:
                return
            results[part] = function(limits[part], limits[part + 1], *arguments)

    def help_out(lock: threading.Lock) -> None:
        with lock:
            try:
                work()
            except BaseException as error:
                errors.append(error)

    try:
        _hand_over([partial(help_out, lock) for lock in busy])
        work()
    finally:
        waiting.clear()
        for lock in busy:
            with lock:
                pass
    if errors:
        raise errors[0]
    return [results[part] for part in range(parts)]
