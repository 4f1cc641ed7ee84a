"""Time and memory of a fit of two densities: python benchmarks/crowd_fitting.py [FOLDER of the real counts]

With the folder, this is the fit of counts in the study `crowd_fitting`. Without, it has as many generated counts.
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from timing import describe_machine

from batch_runs.trust.real_crowds import experiments_in
from mesa_cells import CellModel, fit_crowds
from mesa_cells.fitting.crowds.synthetic import in_columns, synthetic_scratch
from mesa_cells.support.schema import Values

LIKE_PC3: Values = {
    "length_um": 17, "arm_length": 1.5, "front_weight": 0.62, "repolarization": 0.1, "adhesion.inhibition": 0.95,
    "division.time": 48, "division.limit": 0.95, "wound.delay": 23,
}  # fmt: skip
FIELD = 1900, 1430


def made_up(folder: Path) -> Values:
    conditions: list[Values] = []
    for density in (400, 1100, 650):
        centres = synthetic_scratch(FIELD, 800, density, range(0, 49, 12), replicates=3, seed=density, **LIKE_PC3)
        in_columns(centres, FIELD[0]).to_csv(file := folder / f"{density}.csv", index=False)
        conditions.append({"name": str(density), "counts": file, "predict": len(conditions) == 2})
    return {"field": FIELD, "length_um": 17, "condition": conditions}


def megabytes_of_all_processes() -> float:
    total = 0
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as scratch:
        stand_in = made_up(Path(scratch))  # this also compiles
        experiment = experiments_in(Path(sys.argv[1]))["counts"] if sys.argv[1:] else stand_in
        model = CellModel(500, seed=1, threads=1)
        model.run(1)
        start = time.perf_counter()
        model.run(20_000)
        per_cell_tick, memory = (time.perf_counter() - start) / 1e7, [0.0]

        def watch(share: float) -> None:
            if int(100 * share) >= len(memory):
                memory.append(megabytes_of_all_processes())
                print(f"\r{share:.0%}", end="", file=sys.stderr)

        start = time.perf_counter()
        fit = fit_crowds(workers=2, store=scratch, progress=watch, **experiment)
        times, start = {"fit and predictions, 2 workers": time.perf_counter() - start}, time.perf_counter()
        fit.save(Path(scratch, "out"))
        times["report and files"] = time.perf_counter() - start
    print("\r| | seconds | as long as this many million cycles of a lone cell |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.1f} | {seconds / per_cell_tick / 1e6:,.0f} |")
    print(f"\nPeak memory of all processes: {max(*memory, megabytes_of_all_processes()):.0f} MB")


if __name__ == "__main__":
    main()
