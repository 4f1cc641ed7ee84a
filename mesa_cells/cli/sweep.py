"""Run a grid of parameters with replicates. The same command again does only what is missing."""

import argparse
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_export
from mesa_cells.cli.printing import INTERRUPTED, notify
from mesa_cells.errors import InputError
from mesa_cells.support.notices import notice

if TYPE_CHECKING:
    from mesa_cells.sweeps.grid import Sweep

SOME_FAILED = 1
FAILURES_SHOWN = 10


def add_arguments(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml", help="Has ticks, seed, replicates, [fixed] and [vary].")
    parser.add_argument("--out", type=Path, metavar="DIR", help="The sweep's folder.")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="Local processes. Unset takes all cores.")
    where.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    parser.add_argument("--dry-run", action="store_true", help="Check the file, count the runs and estimate the time.")
    parser.add_argument("--extend", action="store_true", help="Add new values or replicates to the sweep in DIR.")
    add_export(parser)


def execute(arguments: argparse.Namespace) -> int:
    if not (arguments.out or arguments.dry_run):
        raise InputError("Give --out DIR, the folder in which the sweep is kept.")
    from mesa_cells.sweeps.cluster import connect
    from mesa_cells.sweeps.grid import Sweep
    from mesa_cells.sweeps.runner import run_sweep

    sweep = Sweep.from_file(arguments.file)
    if arguments.dry_run:
        return _dry_run(sweep, arguments)
    try:
        with connect(arguments.scheduler) if arguments.scheduler else nullcontext() as client:
            if client and not client.nthreads():
                notify("The scheduler has no workers yet. Waiting for them.")
            result = run_sweep(
                sweep,
                arguments.out,
                workers=arguments.workers,
                client=client,
                extend=arguments.extend,
                export=arguments.export,
            )
    except KeyboardInterrupt:
        notify("Interrupted. Finished runs are stored; the same command does the rest.")
        return INTERRUPTED
    failed = len(result.failures)
    for job, message in result.failures[:FAILURES_SHOWN]:
        place = "".join(f"{name} = {job.parameters[name]}, " for name in sweep.axes)
        notify(f"Failed at {place}replicate {job.replicate}, seed {job.seed}: {message}")
    print(
        f"{sweep.size:,} runs: {result.ran:,} done now, {sweep.size - result.ran - failed:,} before, {failed:,} failed."
    )
    notify(f"Results are in {arguments.out}" + (", and all failures in its failures.csv" if failed else ""))
    return SOME_FAILED if failed else 0


def _dry_run(sweep: "Sweep", arguments: argparse.Namespace) -> int:
    from mesa_cells.sweeps.estimate import estimate_seconds
    from mesa_cells.sweeps.runner import count_workers
    from mesa_cells.sweeps.store import describe, peek
    from mesa_cells.sweeps.task import Task

    for text in filter(None, (*sweep.idle.values(), sweep.unused)):
        notice(text)
    workers, settings = count_workers(sweep, arguments.workers), sweep.settings
    done = peek(arguments.out, describe(sweep, Task(settings)), arguments.extend, sweep.crowd) if arguments.out else ()
    missing = sum(job.key not in done for job in sweep.jobs())
    print(
        f"{sweep.size:,} runs ({sweep.size // settings.replicates:,} points × "
        f"{settings.replicates:,}), {missing:,} to do."
    )
    if missing:
        seconds = estimate_seconds(
            (job for job in sweep.jobs() if job.key not in done), settings.ticks, settings.record_every
        )
        seconds /= min(workers, missing)
        unit, size = ("hours", 3600) if seconds > 7200 else ("minutes", 60) if seconds > 120 else ("seconds", 1)
        print(f"About {seconds / size:,.1f} {unit} on {workers} local worker(s), plus a few seconds to start.")
    return 0
