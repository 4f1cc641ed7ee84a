"""Speed of the engines on independent cells: python benchmarks/engines.py"""

from typing import Any

import numba
import numpy as np
from numpy_cells import NumpyCells
from timing import Contestant, describe_machine, race

from mesa_cells import CellModel
from mesa_cells.compiled.jit import OPTIONS
from mesa_cells.compiled.lanes import BLOCK, DRAWS, LANES, WORDS
from mesa_cells.compiled.randomness import draw_two_arms

CELLS = 500


def running(model: CellModel | NumpyCells, ticks: int, cells: int = CELLS, **options: Any) -> Contestant:
    return lambda: model.run(ticks, **options) or cells * ticks


@numba.njit(**OPTIONS)
def draws_alone(block: np.ndarray, words: np.ndarray, draws: np.ndarray, seed: int, ticks: int, pairs: int) -> int:
    for _ in range(0, CELLS, LANES):
        for tick in range(ticks):
            for pair in range(pairs):
                draw_two_arms(block[0], words[0], draws, seed, tick, pair)
    return CELLS * ticks


def check_baseline() -> None:
    model = CellModel(CELLS, seed=1)
    baseline = NumpyCells(model)
    model.run(500)
    baseline.run(500)
    theirs = np.mean(baseline.anchors[:, 0] / baseline.path)
    print(f"CF after 500 ticks: compiled {model.summary()['chemotactic_factor']:.3f}, NumPy {theirs:.3f}\n")


def main() -> None:
    describe_machine()
    check_baseline()
    scratch = np.zeros(1, BLOCK), np.zeros(1, WORDS), np.zeros(2, DRAWS)
    contestants: dict[str, Contestant] = {
        "NumPy, vectorised": running(NumpyCells(CellModel(CELLS, seed=1)), 50),
        "compiled, 1 thread": running(CellModel(CELLS, seed=1, threads=1), 2000),
        "compiled, 2 threads": running(CellModel(CELLS, seed=1, threads=2), 4000),
        "random draws alone": lambda: draws_alone(*scratch, 1, 2000, 5),
    }
    real = CellModel(CELLS, seed=1, threads=1, repolarization=0.5, arm_variation=0.3, arm_fluctuation=0.5)
    contestants["compiled, 1 thread, real cells"] = running(real, 2000)
    for name in ("uniform", "ramp", "step", "ring", "stripes"):
        contestants[f"compiled, 1 thread, {name}"] = running(CellModel(CELLS, seed=1, threads=1, substrate=name), 1000)
    times = race(contestants, rounds=25)
    print("| 500 cells, N = 10 | ns per cell and cycle | times NumPy's speed |\n|---|---|---|")
    for name, time in times.items():
        print(f"| {name} | {time:,.0f} | {times['NumPy, vectorised'] / time:.3g} |")
    print(f"\nTwo threads over one: {times['compiled, 1 thread'] / times['compiled, 2 threads']:.2f}")


if __name__ == "__main__":
    main()
