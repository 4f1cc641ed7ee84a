"""Memory of the paper's longest run, and time against cells and ticks: python benchmarks/scaling.py"""

import contextlib
import io
import tempfile

from engines import running
from timing import describe_machine, peak_megabytes, race

from mesa_cells import CellModel
from mesa_cells.cli.main import main as command


def main() -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        command(["run", "--ticks", "81000", "--out", folder])
    print(f"mesa-cells run, 500 cells × 81,000 ticks: peak {peak_megabytes():.0f} MB\n")
    sizes = [(1000, 100), (1000, 1000), (1000, 10_000), (10_000, 100), (100_000, 100)]
    times = race(
        {f"{n:,} | {ticks:,}": running(CellModel(n, seed=1, threads=1), ticks, n) for n, ticks in sizes},
        rounds=7,
    )
    print("| cells | ticks | cost per cell and cycle, over the least |\n|---|---|---|")
    for name, time in times.items():
        print(f"| {name} | {time / min(times.values()):.2f} |")


if __name__ == "__main__":
    main()
