"""Run a fit's simulations here, on local workers or on a Dask cluster, and keep each until the fit is done."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.fitting.crowds.wells import Well
from mesa_cells.support.arrays import Floats
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.notices import gathering, notice
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.cluster import lost_scheduler
from mesa_cells.sweeps.local import feed, worker_pool
from mesa_cells.sweeps.store import Journal
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from distributed import Client

Model = Callable[[Values, Well, float, int], Floats]


class Job(NamedTuple):
    """One simulation of a strip, which is `share` of a well's height. It gives frames, or if `brief`, statistics."""

    model: Model
    values: Values
    well: Well
    share: float
    seed: int
    brief: bool
    version: str = __version__

    @property
    def key(self) -> str:
        """It covers all that decides the result, so a stored result is never stale."""
        well = self.well
        about = [self.model.__name__, self.values, well.field, well.waited, *self[3:]]
        arrays = (each.tobytes() for each in (well.minutes, well.counts, well.centres) if each is not None)
        return hashlib.sha256(b" ".join([json.dumps(about).encode(), *arrays])).hexdigest()[:32]


def simulate(job: Job) -> Floats:
    if job.version != __version__:
        raise InputError(f"A worker has mesa-cells {__version__}, not {job.version}.")
    try:
        with gathering():  # most points are far from the fitted model, whose own notices are given later
            frames = job.model(job.values, job.well, job.share, job.seed)
    except InputError as error:
        raise InputError(f"The model refuses some values within the ranges of this fit. {error}") from None
    return job.well.statistics(frames) if job.brief else frames.ravel()


class Runner:
    """`advance` is called after each job, stored or new."""

    def __init__(self, journal: Journal | None, executor: Executor | None, window: int) -> None:
        self._journal, self._executor, self._window = journal, executor, window
        self._stored = set(journal or ())
        self.advance: Callable[[], object] = lambda: None

    def __call__(self, jobs: Sequence[Job]) -> Floats:
        found: dict[int, Floats] = {}

        def keep(index: int, result: Floats) -> None:
            with uninterrupted():
                found[index] = result
                if self._journal is not None:
                    self._journal.add(jobs[index].key, [{"value": value} for value in result.tolist()])
                self.advance()

        def settle(numbered: tuple[int, Job], future: Future[Floats]) -> None:
            if future.cancelled():
                raise lost_scheduler()
            keep(numbered[0], future.result())

        for index, job in enumerate(jobs):
            if self._journal and job.key in self._stored:
                found[index] = np.array([row["value"] for row in self._journal[job.key]])
                self.advance()
        left = [(index, job) for index, job in enumerate(jobs) if index not in found]
        if executor := self._executor:
            feed(lambda numbered: executor.submit(simulate, numbered[1]), iter(left), lambda: self._window, settle)
        else:
            for index, job in left:
                keep(index, simulate(job))
        return np.array([found[index] for index in range(len(jobs))])


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "mesa-cells").expanduser()


@contextmanager
def open_runner(store: Path, workers: int, client: "Client | None") -> Iterator[Runner]:
    """The file `store` holds the finished simulations. Whoever has the fit's result removes it."""
    with ExitStack() as stack:
        journal, executor = None, None
        try:
            store.parent.mkdir(parents=True, exist_ok=True)
            stack.callback(_remove_if_empty, store)
            journal = Journal.resumed(stack.enter_context(store.open("a+b")))
        except OSError as error:
            notice(f"{store.parent} cannot be written to ({error.strerror}), so this fit cannot go on after Ctrl-C.")
        if client is not None:
            executor, workers = client.get_executor(pure=False), max(sum(client.nthreads().values()), 64)
        elif workers > 1:
            executor = stack.enter_context(worker_pool(workers, import_main=False))
        try:
            yield Runner(journal, executor, 2 * workers)
        except BrokenProcessPool:
            raise InputError(
                "A worker died. It may have run out of memory. Finished simulations are kept, and the same command "
                "does the rest."
            ) from None
        except Exception:
            if client is not None and client.status != "running":
                raise lost_scheduler() from None
            raise


def _remove_if_empty(file: Path) -> None:
    with suppress(OSError):
        if not file.stat().st_size:
            file.unlink()
