"""Run jobs in this process, or on worker processes that are replaced when they die."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, nullcontext, suppress
from itertools import chain
from types import ModuleType
from typing import TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from mesa_cells.errors import InputError
from mesa_cells.support.interrupts import INTERRUPTS
from mesa_cells.sweeps.grid import Job
from mesa_cells.sweeps.task import Failure, Outcome, Task

Keep = Callable[[Job, Outcome], None]
Work = TypeVar("Work")
Result = TypeVar("Result")

ATTEMPTS = 3


def feed(
    submit: Callable[[Work], Future[Result]],
    jobs: Iterator[Work],
    window: Callable[[], int],
    settle: Callable[[Work, Future[Result]], None],
) -> None:
    """Keep `window()` jobs under way, so that memory does not grow with the size of the sweep."""
    running: dict[Future[Result], Work] = {}
    try:
        while True:
            while len(running) < window() and (job := next(jobs, None)):
                running[submit(job)] = job
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                settle(running.pop(future), future)
    except INTERRUPTS:
        for future, job in running.items():
            if future.done() and not future.cancelled() and not future.exception():
                settle(job, future)
        raise
    finally:
        for future in running:
            future.cancel()


def run_here(task: Task, jobs: Iterator[Job], keep: Keep) -> None:
    for job in jobs:
        keep(job, task(job))


def run_on_workers(task: Task, jobs: Iterator[Job], keep: Keep, workers: int) -> None:
    """When a worker dies, each job then under way is tried alone, so that only a guilty one fails."""
    suspects: deque[Job] = deque()
    while suspects or (first := next(jobs, None)):
        if not suspects:
            assert first
            with worker_pool(workers) as pool:
                suspects.extend(_until_broken(pool, task, chain([first], jobs), keep, 2 * workers))
            continue
        for _ in range(ATTEMPTS):
            with worker_pool(1) as pool:
                guilty = suspects[0]
                while suspects and not _until_broken(pool, task, iter([suspects[0]]), keep, 1):
                    suspects.popleft()
            if not suspects or suspects[0] is not guilty:
                break
        else:
            keep(suspects.popleft(), Failure(f"Its worker died {ATTEMPTS} times. It may have run out of memory."))


def _until_broken(pool: ProcessPoolExecutor, task: Task, jobs: Iterator[Job], keep: Keep, window: int) -> list[Job]:
    """Run the jobs, and return those that were lost if the pool broke."""
    lost: list[Job] = []

    def submit(job: Job) -> Future[Outcome]:
        try:
            return pool.submit(task, job)
        except BrokenProcessPool as error:
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    def settle(job: Job, future: Future[Outcome]) -> None:
        if isinstance(error := future.exception(), BrokenProcessPool):
            lost.append(job)
        else:
            keep(job, Failure(f"{type(error).__name__}: {error}") if error else future.result())

    feed(submit, jobs, lambda: 0 if lost else window, settle)
    return lost


@contextmanager
def worker_pool(workers: int, *, import_main: bool = True) -> Iterator[ProcessPoolExecutor]:
    """Workers that need none of the user's code do not import the script, which then needs no guard."""
    for _ in range(ATTEMPTS):
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_prepare_worker)
        try:
            if _answers(pool, workers, import_main):
                yield pool
                return
        finally:
            for process in list(pool._processes.values()):  # shutdown alone would wait for their runs
                process.kill()
            pool.shutdown()
    raise InputError(
        "Worker processes cannot start. In a script, put the sweep under `if __name__ == '__main__':`, "
        "and define a model class in a file, not a notebook. Or use workers=1."
    )


def _answers(pool: ProcessPoolExecutor, workers: int, import_main: bool) -> bool:
    with suppress(BrokenProcessPool):
        with _deaf_children(), nullcontext() if import_main else _without_main():
            greetings = [pool.submit(os.getpid) for _ in range(workers)]
        return all(greeting.result() for greeting in greetings)
    return False


@contextmanager
def _without_main() -> Iterator[None]:
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started in here inherit a blocked Ctrl-C, which is the parent's to handle."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a killed worker would leak
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
