"""The CSV files of a sweep, streamed in the order of the grid whatever the order in which runs ended."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mesa_cells.files.atomic import atomic_file
from mesa_cells.files.tables import as_text
from mesa_cells.statistics.motion import flatten, mean_with_error
from mesa_cells.sweeps.grid import Job, Sweep
from mesa_cells.sweeps.store import Journal
from mesa_cells.sweeps.task import Rows

Row = dict[str, object]


def write_tables(folder: Path, sweep: Sweep, journal: Journal, failures: list[tuple[Job, str]]) -> None:
    def finished(jobs: Iterable[Job]) -> Iterator[tuple[Job, Rows]]:
        return ((job, journal[job.key]) for job in jobs if job.key in journal)

    def means() -> Iterator[Row]:
        for point in sweep.points():
            if results := [rows[-1] for _, rows in finished(sweep.jobs_at(point))]:
                yield _shown(point) | {"replicates": len(results)} | _average(results)

    _write(folder / "results.csv", lambda: (_identity(job) | rows[-1] for job, rows in finished(sweep.jobs())))
    _write(folder / "means.csv", means)
    if sweep.settings.record_every:
        _write(
            folder / "series.csv",
            lambda: (_identity(job) | row for job, rows in finished(sweep.jobs()) for row in rows),
        )
    _write(folder / "failures.csv", lambda: (_identity(job) | {"error": message} for job, message in failures))


def _shown(point: Row) -> Row:
    return {name: value for name, value in point.items() if name != "threads"}


def _identity(job: Job) -> Row:
    return _shown(job.parameters) | {"replicate": job.replicate, "seed": job.seed}


def _average(results: Rows) -> Row:
    """Errors are over replicates. A single run has only its own, over cells."""
    averages: Row = {"tick": results[0]["tick"]}
    for name in results[0]:
        if name == "tick" or name.endswith("_sem"):
            continue
        estimate = mean_with_error([row[name] for row in results if not math.isnan(row[name])])
        if len(results) == 1:
            estimate = estimate._replace(error=results[0].get(f"{name}_sem", math.nan))
        averages |= flatten({name: estimate})
    return averages


def _write(path: Path, rows: Callable[[], Iterator[Row]]) -> None:
    """Two passes, since runs stored before the sweep was extended may have fewer columns. No rows, no file."""
    columns: dict[str, None] = {}
    for row in rows():
        columns.update(dict.fromkeys(row))
    if not columns:
        path.unlink(missing_ok=True)
        return
    with atomic_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        writer.writerows([_entry(row.get(name)) for name in columns] for row in rows())


def _entry(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return json.dumps(value) if isinstance(value, tuple) else as_text(value)
