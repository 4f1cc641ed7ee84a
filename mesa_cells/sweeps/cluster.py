"""Run jobs on a Dask cluster. Maps travel with the jobs, so workers need no shared disk."""

import logging
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.errors import InputError
from mesa_cells.parameters import FILE_NAMES
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.grid import Job
from mesa_cells.sweeps.local import Keep, feed
from mesa_cells.sweeps.task import Failure, Outcome, Shipped, Task

if TYPE_CHECKING:
    from distributed import Client


def connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None


def run_on_cluster(
    task: Task, jobs: Iterator[Job], keep: Keep, client: "Client", map_digests: Mapping[str, str]
) -> None:
    """Dask itself reruns the jobs of a worker that dies."""
    executor = client.get_executor(pure=False)
    # As tasks, which the scheduler can run again if every worker that held a map is gone.
    maps = {
        path: client.submit(
            _named, digest + Path(path).suffix, Path(task.map_copies.get(path, path)).read_bytes(), pure=False
        )
        for path, digest in map_digests.items()
    }

    @lru_cache(maxsize=1)
    def window(second: int) -> int:
        try:
            return max(64, 3 * sum(client.nthreads().values()))
        except Exception:  # each way of losing the connection has its own type
            raise lost_scheduler() from None

    def submit(job: Job) -> Future[Outcome]:
        if client.status != "running":
            raise lost_scheduler()
        return executor.submit(
            _run, task, job._asdict(), *(maps.get(job.parameters.get(name, "")) for name in FILE_NAMES)
        )

    def settle(job: Job, future: Future[Outcome]) -> None:
        if future.cancelled() or (future.exception() and client.status != "running"):
            raise lost_scheduler()
        error = future.exception()
        keep(job, Failure(f"{type(error).__name__}: {error}") if error else future.result())

    feed(submit, jobs, lambda: window(int(time.monotonic())), settle)


def _named(name: str, content: bytes) -> tuple[str, bytes]:
    return name, content


def _run(task: Task, job: Values, *files: Shipped) -> Outcome:
    return task(Job(**job), *files)


def lost_scheduler() -> InputError:
    return InputError("The Dask scheduler is gone. Finished runs are stored; the same command does the rest.")
