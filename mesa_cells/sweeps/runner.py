"""Run a sweep."""

import pickle
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.compiled.threads import available_cores
from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.folders import optional_files, replacing
from mesa_cells.files.formats import FIGURE_FILES, Formats, chosen_formats, formats_of
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.mechanisms.checks import checked_mechanisms
from mesa_cells.model import CellModel
from mesa_cells.model.collection import Reporters
from mesa_cells.support.interrupts import INTERRUPTS, uninterrupted
from mesa_cells.support.progress import progress_bar
from mesa_cells.support.schema import whole_number
from mesa_cells.sweeps.cluster import run_on_cluster
from mesa_cells.sweeps.grid import Job, Sweep
from mesa_cells.sweeps.local import Keep, run_here, run_on_workers
from mesa_cells.sweeps.notices import SweepNotices
from mesa_cells.sweeps.result import SweepResult
from mesa_cells.sweeps.store import CROWD_COLUMN, amend_definition, describe, open_store, read_definition
from mesa_cells.sweeps.tables import write_tables
from mesa_cells.sweeps.task import Failure, Outcome, Task
from mesa_cells.sweeps.worker_globals import pack
from mesa_cells.units import units_in

if TYPE_CHECKING:
    from distributed import Client


def run_sweep(
    sweep: Sweep | PathLike,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    client: "Client | None" = None,
    model: type[CellModel] = CellModel,
    reporters: Reporters | None = None,
    mechanisms: Sequence[Mechanism] = (),
    extend: bool = False,
    progress: bool = True,
    export: Formats = None,
) -> SweepResult:
    """Do the runs that `out` lacks, then write its tables and plot.

    Args:
        sweep: A `Sweep`, or the name of its TOML file.
        out: The sweep's folder. Without one, nothing is kept on disk.
        workers: Local processes; all cores if unset. One runs in this process.
        client: A Dask client to use in their place.
        model: A subclass of `CellModel`. Workers must be able to import it.
        reporters: More statistics, as functions of the model that give a number or an `Estimate`.
        mechanisms: Objects of `Mechanism`. Each run gets copies of them.
        extend: Accept a folder that holds this sweep with fewer values or replicates.
        progress: Show a bar on standard error.
        export: "svg", "pdf" or both, for the plot. The folder then keeps it in those too.
    """
    formats = chosen_formats(export)
    sweep = sweep if isinstance(sweep, Sweep) else Sweep.from_file(sweep)
    task = Task(sweep.settings, model, dict(reporters or {}), sweep.crowd, map_copies=sweep.map_copies())
    task = replace(task, mechanisms=checked_mechanisms(mechanisms), scaled=sweep.scaled)
    if model is CellModel:
        sweep.check_plot(task.reporters)
    workers = count_workers(sweep, workers)
    if workers > 1 and client is None:
        _check_sendable(task)
    if workers > 1 or client is not None:
        task = replace(task, worker_globals=pack(task.code))

    def execute(jobs: Iterator[Job], count: int, keep: Keep) -> None:
        if client is not None:
            run_on_cluster(task, jobs, keep, client, sweep.map_digests)
        elif workers > 1:
            run_on_workers(task, jobs, keep, min(workers, count))
        else:
            run_here(task, jobs, keep)

    if out is not None:
        return _fill(Path(out), sweep, task, execute, extend=extend, progress=progress, plot=("png", *formats))
    with tempfile.TemporaryDirectory(prefix="mesa-cells-") as folder:
        result = _fill(Path(folder), sweep, task, execute, extend=False, progress=progress, plot=())
        _ = result.results, result.means, result.series  # read before the folder goes
        return result


def count_workers(sweep: Sweep, workers: int | None) -> int:
    if workers is not None:
        return whole_number("workers", workers, 1, 1024)
    return max(available_cores() // (sweep.fixed.get("threads") or 1), 1)


def _check_sendable(task: Task) -> None:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise InputError(
            "Workers cannot be sent this model, its mechanisms or these reporters. "
            "Define them at the top level of a file (no lambdas), or use workers=1."
        ) from None


def _fill(
    folder: Path,
    sweep: Sweep,
    task: Task,
    execute: Callable[..., None],
    *,
    extend: bool,
    progress: bool,
    plot: Sequence[str],
) -> SweepResult:
    result = SweepResult(folder, 0, [], sweep)
    with open_store(folder, describe(sweep, task), extend) as journal:
        notices = SweepNotices(
            folder, sweep, task.model, len(journal), own_code=bool(task.reporters or task.mechanisms)
        )
        result.notices = notices.given
        if (earlier := read_definition(folder).get("units")) or sweep.scaled:
            if earlier and units_in(earlier).scale != sweep.settings.scale and len(journal):
                notices.give("This sweep had another scale before. Its stored runs are now given on the new one.")
            amend_definition(folder, units=vars(units_in(vars(sweep.settings))))  # those of the tables
        if sweep.crowd:
            journal.forget_runs_without(CROWD_COLUMN)
        missing = sum(job.key not in journal for job in sweep.jobs())

        def keep(job: Job, outcome: Outcome) -> None:
            with uninterrupted():
                outcome = notices.take(outcome)
                if isinstance(outcome, Failure):
                    result.failures.append((job, outcome.message))
                else:
                    journal.add(job.key, outcome)
                    result.ran += 1
                bar.update()

        try:
            with progress_bar(sweep.size, "run", done=sweep.size - missing, show=progress) as bar:
                if missing:
                    execute((job for job in sweep.jobs() if job.key not in journal), missing, keep)
            for text in write_tables(folder, sweep, journal, result.failures):
                notices.give(text)
            notices.store()
        except INTERRUPTS:
            write_tables(folder, sweep, journal, result.failures)
            raise
        except OSError as error:
            raise InputError(
                f"Cannot go on in {folder}: {error.strerror or error}. Finished runs are stored. "
                "Mend the cause, and the same command does the rest."
            ) from error
        if plot and len(result.means):
            from mesa_cells.plots.style import save_figure
            from mesa_cells.sweeps.figure import sweep_figure

            formats = {*plot, *formats_of(optional_files(folder))}  # or they would be stale
            with replacing(folder, optional=FIGURE_FILES) as new:
                save_figure(sweep_figure(sweep, result.means), new / "plot.png", formats)
    return result
