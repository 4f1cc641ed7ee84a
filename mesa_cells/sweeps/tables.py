"""The CSV files of a sweep, streamed in the order of the grid whatever the order in which runs ended."""

import csv
import json
import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mesa_cells.files.atomic import atomic_file
from mesa_cells.files.folders import replacing
from mesa_cells.files.tables import as_text
from mesa_cells.parameters import DIGEST_NAMES
from mesa_cells.statistics.motion import flatten, mean_with_error
from mesa_cells.sweeps.grid import Job, Sweep
from mesa_cells.sweeps.lab_units import in_units
from mesa_cells.sweeps.store import Journal
from mesa_cells.sweeps.task import Rows

Row = dict[str, object]


def write_tables(folder: Path, sweep: Sweep, journal: Journal, failures: list[tuple[Job, str]]) -> list[str]:
    """Returns notices on what the means hide."""

    def finished(jobs: Iterable[Job]) -> Iterator[tuple[Job, Rows]]:
        return ((job, journal[job.key]) for job in jobs if job.key in journal)

    def by_point() -> Iterator[tuple[Row, Rows]]:
        for point in sweep.points():
            if results := [rows[-1] for _, rows in finished(sweep.jobs_at(point))]:
                yield point, results

    def identity(job: Job) -> Row:
        files = {column: job.parameters.get(name) for name, column in DIGEST_NAMES.items()}
        digests = {column: sweep.map_digests[path] for column, path in files.items() if path in sweep.map_digests}
        return _shown(job.parameters, sweep) | {"replicate": job.replicate, "seed": job.seed} | digests

    uneven, patchy = False, dict[str, None]()
    for _, results in by_point():
        uneven |= any(row["tick"] != sweep.settings.ticks for row in results)
        patchy |= {name: None for name in _statistics(results) if 0 < len(_defined(results, name)) < len(results)}

    def means() -> Iterator[Row]:
        for point, results in by_point():
            ticks = [row["tick"] for row in results]
            row = _shown(point, sweep) | {"replicates": len(results)}
            row |= in_units({"tick": statistics.mean(ticks)} | _average(results), sweep.settings)
            row |= {"tick_min": min(ticks), "tick_max": max(ticks)} if uneven else {}
            yield row | {f"{name}_replicates": len(_defined(results, name)) for name in patchy}

    with replacing(folder, ("results.csv", "means.csv", "series.csv", "failures.csv")) as new:
        _write(
            new / "results.csv",
            lambda: (identity(job) | in_units(rows[-1], sweep.settings) for job, rows in finished(sweep.jobs())),
        )
        _write(new / "means.csv", means)
        if sweep.settings.record_every:
            _write(
                new / "series.csv",
                lambda: (
                    identity(job) | in_units(row, sweep.settings)
                    for job, rows in finished(sweep.jobs())
                    for row in rows
                ),
            )
        _write(new / "failures.csv", lambda: (identity(job) | {"error": message} for job, message in failures))
    return [
        *[f"Some runs did not end at tick {sweep.settings.ticks:,}. In the means, see tick_min and tick_max."] * uneven,
        *(
            f"{name} is undefined in some runs. Its mean is over the rest, counted in {name}_replicates."
            for name in patchy
        ),
    ]


def _shown(point: Row, sweep: Sweep) -> Row:
    row: Row = {}
    for name, value in point.items():
        row |= {name: value} if name != "threads" else {}
        row |= {column.header: column.of(value)} if (column := sweep.lab_columns.get(name)) else {}
    return row


def _statistics(results: Rows) -> list[str]:
    names = dict.fromkeys(name for row in results for name in row)
    return [name for name in names if name != "tick" and not name.endswith("_sem")]


def _defined(results: Rows, name: str) -> list[float]:
    return [row[name] for row in results if not math.isnan(row.get(name, math.nan))]


def _average(results: Rows) -> Row:
    """Errors are over replicates. A single run has only its own, over cells."""
    averages: Row = {}
    for name in _statistics(results):
        estimate = mean_with_error(_defined(results, name))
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
        return
    with atomic_file(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        writer.writerows([_entry(row.get(name)) for name in columns] for row in rows())


def _entry(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return json.dumps(value) if isinstance(value, tuple) else as_text(value)
