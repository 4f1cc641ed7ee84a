"""Cost of the attractant and of obstacles: python benchmarks/dish.py"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from engines import running
from timing import describe_machine, peak_megabytes, race

from mesa_cells import CellModel

CROWD: dict[str, Any] = {
    "substrate": "uniform", "boundary": "periodic", "placement": "random", "heading_sd": 10,
    "repolarization": 0.5, "repulsion": 0.5, "seed": 1, "threads": 1,
}  # fmt: skip
# Below the onset of aggregation, so that all dishes have alike contacts and differ only in their field.
SECRETING = {"secretion": 1, "attractant_decay": 0.1}
GATHERING = {"secretion": 100, "attractant_decay": 0.1}


def dish(cells: int, side: float, settling: int, **more: Any) -> CellModel:
    model = CellModel(cells, **CROWD | more, box_size=side)
    model.run(settling)
    return model


def small_dishes() -> None:
    x, y = np.meshgrid(*[np.arange(500) / 5] * 2)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "pillars.npy"), np.hypot(x % 20 - 10, y % 20 - 10) > 4)
        cases: dict[str, dict[str, Any]] = {
            "no field": {},
            "secretion": SECRETING,
            "secretion, D = 10,000": SECRETING | {"attractant_diffusion": 1e4},
            "secretion, walled box": SECRETING | {"boundary": "walls"},
            "secretion and uptake": SECRETING | {"uptake": 1},
            "secretion, and uptake near its limit by diffusion": SECRETING | {"uptake": 100},
            "25 pillars, no field": {"obstacle_file": path},
            "25 pillars, secretion": SECRETING | {"obstacle_file": path},
            "25 pillars, secretion and uptake": SECRETING | {"obstacle_file": path, "uptake": 1},
        }
        models = {name: dish(400, 100, 100, **case) for name, case in cases.items()}
    times = race({name: running(model, 100, 1) for name, model in models.items()}, rounds=10)
    print(
        "| 400 cells, 100 × 100 grid | µs per cycle | over no field | over that dish without one |\n|---|---|---|---|"
    )
    for name, time in times.items():
        same = times["25 pillars, no field" if "pillars" in name else "no field"]
        print(f"| {name} | {time / 1000:,.0f} | {time / times['no field']:.1f} | {time / same:.1f} |")


def large_dishes() -> None:
    models = {
        "1,000 in 150²": dish(1000, 150, 100, **SECRETING),
        "100,000 in 1,500²": dish(100_000, 1500, 30, **SECRETING),
    }
    print(f"\nPeak memory with 100,000 cells on a grid of 1,500²: {peak_megabytes():.0f} MB\n")
    for cells in (1000, 4000, 16_000):
        heap = {"placement": "disc", "disc_radius": (cells / 1.7) ** 0.5}
        models[f"{cells:,} in one aggregate"] = dish(cells, 150 * (cells / 1000) ** 0.5, 50, **GATHERING, **heap)
    contestants = {
        name: running(model, max(30_000 // model.n_cells, 3), model.n_cells) for name, model in models.items()
    }
    times = race(contestants, rounds=5)
    print("| cells | ns per cell and cycle | over the first |\n|---|---|---|")
    for name, time in times.items():
        print(f"| {name} | {time:,.0f} | {time / times['1,000 in 150²']:.1f} |")


if __name__ == "__main__":
    describe_machine()
    small_dishes()
    large_dishes()
