"""Scaling, overhead and memory of sweeps: python benchmarks/sweeps.py"""

import time

import psutil
from timing import describe_machine

from mesa_cells import CellModel, Sweep, run_sweep


def seconds(sweep: Sweep, workers: int) -> float:
    start = time.perf_counter()
    run_sweep(sweep, workers=workers)
    return time.perf_counter() - start


def main() -> None:
    describe_machine()
    CellModel(1).run(1)
    start = time.perf_counter()
    for seed in range(1000):
        CellModel(seed=seed, n_cells=1, threads=1).run(1)
    bare = (time.perf_counter() - start) / 1000

    memory: list[float] = []
    process = psutil.Process()

    def watch(model: CellModel) -> int:
        if model.tick == 0:
            memory.append(process.memory_info().rss / 1e6)
        return 0

    many = Sweep(fixed={"n_cells": 1}, ticks=1, replicates=10_000)
    run_sweep(many, workers=1, reporters={"watch": watch})
    print(
        "Memory after 1,000, 5,000 and 10,000 runs: "
        + ", ".join(f"{memory[run - 1]:.0f} MB" for run in (1000, 5000, 10_000))
    )
    each = seconds(many, 1) / many.size
    print(f"A trivial run takes {bare * 1e3:.1f} ms alone, and {(each - bare) * 1e3:.1f} ms more in a sweep")

    minute = Sweep({"gradient": [0.1, 1, 10]}, {"n_cells": 500}, ticks=10_000, replicates=60)
    one, two = (min(times) for times in zip(*((seconds(minute, 1), seconds(minute, 2)) for _ in range(2)), strict=True))
    print(
        f"{minute.size} runs: {one:.0f} s on one worker, {two:.0f} s on two with "
        f"their start-up, a ratio of {one / two:.2f}"
    )


if __name__ == "__main__":
    main()
