"""Share a range of work among threads. Kernels release the GIL, so plain Python threads will do."""

import atexit
import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from queue import SimpleQueue
from time import perf_counter
from typing import TypeVar

import numpy as np

from mesa_cells.compiled.spin_wait import spin_wait

Result = TypeVar("Result")

MOST_CREDIT, LONGEST_REST = 0.05, 1.0  # seconds
REST_PER_LOSS = 20


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    """All cores, except in a worker process, whose siblings are using them."""
    return available_cores() if multiprocessing.parent_process() is None else 1


class _Pool:
    """Threads that serve a bare queue, since an executor's futures cost more than a small crowd's share of a tick."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._posted, self._finished = np.zeros(1, np.int64), np.zeros(1, np.int64)
        self._gained = self._resting_until = 0.0
        spin_wait(self._posted, -1)  # compiles here, rather than on a helper
        atexit.register(self._dismiss)

    @property
    def is_resting(self) -> bool:
        return perf_counter() < self._resting_until

    def book(self, gain: float) -> None:
        """On a busy machine, helpers can cost more seconds than they save. They then get no work for a while."""
        self._gained = min(self._gained + gain, MOST_CREDIT)
        if self._gained < 0:
            self._resting_until, self._gained = perf_counter() + min(-REST_PER_LOSS * self._gained, LONGEST_REST), 0.0

    def hand_over(self, jobs: list[Callable[[], None]]) -> None:
        while len(self._threads) < len(jobs):
            thread = threading.Thread(target=self._serve, name="mesa-cells", daemon=True)
            thread.start()
            self._threads.append(thread)
        for job in jobs:
            self._jobs.put(job)
        self._posted[0] += len(jobs)

    def wait_for(self, lock: threading.Lock) -> None:
        seen = int(self._finished[0])
        if lock.locked():
            spin_wait(self._finished, seen)
        with lock:
            pass

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job  # and with it the caller's arrays
            self._finished[0] += 1
            seen = int(self._posted[0])
            if self._jobs.empty():
                spin_wait(self._posted, seen)

    def _dismiss(self) -> None:
        """Python must not end while a thread is in compiled code."""
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()
        self._threads.clear()


@cache
def _pool(process: int) -> _Pool:
    """One for each process, since a fork inherits no threads."""
    return _Pool()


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
    pool, waiting = _pool(os.getpid()), deque(range(parts))
    results: dict[int, Result] = {}
    errors: list[BaseException] = []
    busy = [threading.Lock() for _ in range(0 if pool.is_resting else min(threads, parts) - 1)]

    def work() -> int:
        done = 0
        while True:
            try:
                part = waiting.popleft()
            except IndexError:
                return done
            results[part], done = function(limits[part], limits[part + 1], *arguments), done + 1

    def help_out(lock: threading.Lock) -> None:
        with lock:
            try:
                work()
            except BaseException as error:
                errors.append(error)

    start = perf_counter()
    try:
        pool.hand_over([partial(help_out, lock) for lock in busy])
        own_parts, own_time = work(), perf_counter() - start
    finally:
        waiting.clear()
        for lock in busy:
            pool.wait_for(lock)
    if errors:
        raise errors[0]
    if busy and own_parts:
        pool.book(own_time * parts / own_parts - (perf_counter() - start))
    return [results[part] for part in range(parts)]
