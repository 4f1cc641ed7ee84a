"""Time and memory of a whole fit: python benchmarks/fitting.py [FOLDER of the real tracks]

With the folder, this is the HL-60 fit of the study `fitting`. Without, it has generated tracks of the same size.
"""

import sys
import tempfile
import time
from pathlib import Path

from timing import describe_machine, peak_megabytes

from batch_runs.trust.real_cells import EXPERIMENTS, experiments_in
from mesa_cells import CellModel, fit_tracks
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.support.schema import Values

LIKE_HL60: Values = {
    "length_um": 7, "tick_minutes": 0.3, "arm_length": 0.55, "front_weight": 0.75, "repolarization": 0.8,
    "arm_variation": 0.4, "arm_fluctuation": 0.6, "position_error": 0.8,
}  # fmt: skip


def made_up(folder: Path) -> Values:
    conditions = [each | {"files": folder / each["files"]} for each in EXPERIMENTS["hl60"]["condition"]]
    for seed, each in enumerate(conditions):
        tracks = synthetic_tracks(30, 1, n_cells=750, seed=seed, gradient=0.03 * each["cue"], **LIKE_HL60)
        tracks.to_csv(each["files"], index=False)
    return EXPERIMENTS["hl60"] | {"condition": conditions}


def seconds_since(start: float) -> float:
    return time.perf_counter() - start


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as scratch:
        experiment = experiments_in(Path(sys.argv[1]))["hl60"] if sys.argv[1:] else made_up(Path(scratch))
        model = CellModel(500, seed=1, threads=1)
        model.run(1)
        start = time.perf_counter()
        model.run(20_000)
        per_cell_tick = seconds_since(start) / 1e7
        times = {}
        for threads in (2, 1, 2):  # the first may compile
            start = time.perf_counter()
            fit = fit_tracks(threads=threads, **experiment)
            times[f"fit, {threads} thread(s)"] = seconds_since(start)
        start = time.perf_counter()
        fit.save(Path(scratch, "out"))
        times["report and files"] = seconds_since(start)
    print("| | seconds | as long as this many million cycles of a lone cell |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {seconds:.1f} | {seconds / per_cell_tick / 1e6:.0f} |")
    print(f"\nPeak memory: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
