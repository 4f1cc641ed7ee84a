"""Cost of a dense sheet, at an area fraction of 0.8: python benchmarks/sheets.py [--profile]"""

import cProfile
import math
import pstats
import sys
from typing import Any

from crowds import on_threads
from timing import describe_machine, peak_megabytes, race

from mesa_cells import CellModel
from mesa_cells.support.schema import Values

SHEET: Values = {"substrate": "uniform", "boundary": "periodic", "placement": "packed", "heading_sd": 10, "seed": 1}
CELLS: Values = {"repulsion": 0.5, "repolarization": 0.5, "anchor_offset": 0}
BONDS = {"adhesion": {"strength": 1, "inhibition": 0.5}}
SIZES, SETTLING_TICKS = (100_000, 10_000, 1000), 100


def sheet(cells: int, **more: Any) -> CellModel:
    model = CellModel(cells, box_size=math.sqrt(cells * math.pi / 2 / 0.8), **SHEET, **CELLS, **more)
    model.run(SETTLING_TICKS)
    return model


def main() -> None:
    describe_machine()
    contestants = {"free": on_threads(CellModel(10_000, seed=1), 1, 300)}
    for cells in SIZES:
        bonded, ticks = sheet(cells, **BONDS), max(100_000 // cells, 16)
        if cells == SIZES[0]:
            print(f"Peak memory with {cells:,} bonded cells: {peak_megabytes():.0f} MB\n")
        contestants |= {f"{cells} {threads}": on_threads(bonded, threads, ticks) for threads in (1, 2)}
        contestants[f"{cells} alone"] = on_threads(sheet(cells), 1, ticks)
    times = race(contestants, rounds=6)
    print(f"run(n) of independent cells: {times['free']:.1f} ns per cell and cycle\n")
    print("| cells | with bonds, over `run(n)` | two threads over one | contacts alone |\n|---|---|---|---|")
    for cells in reversed(SIZES):
        one, two, alone = (times[f"{cells} {name}"] for name in (1, 2, "alone"))
        print(f"| {cells:,} | {one / times['free']:.0f} | {one / two:.2f} | {alone / times['free']:.0f} |")


def profile() -> None:
    model = sheet(10_000, threads=1, **BONDS)
    with cProfile.Profile() as record:
        model.run(100)
    pstats.Stats(record).sort_stats("cumulative").print_stats("mechanisms|engines/compiled", 14)


if __name__ == "__main__":
    profile() if "--profile" in sys.argv else main()
