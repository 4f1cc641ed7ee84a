"""Cost of interacting cells, at 0.02 cells per R_l²: python benchmarks/crowds.py"""

from typing import Any

from engines import running
from numpy_cells import NumpyCells
from timing import Contestant, describe_machine, peak_megabytes, race

from mesa_cells import CellModel

INTERACTIONS = {"stiffening": 10, "repulsion": 0.5}
SETTLING_TICKS = 500  # clusters, which cost more than scattered cells, have formed by then


def dish(cells: int, **more: Any) -> CellModel:
    box = {"boundary": "periodic", "placement": "random", "box_size": (cells / 0.02) ** 0.5}
    model = CellModel(cells, seed=1, gradient=0, heading_sd=10, **box, **more)
    model.run(SETTLING_TICKS)
    return model


def on_threads(model: CellModel, threads: int, ticks: int) -> Contestant:
    def contest() -> float:
        model.threads = threads
        return running(model, ticks, model.n_cells)()

    return contest


def main() -> None:
    describe_machine()
    sizes, contestants = (100_000, 10_000, 4000, 1000), {}
    for cells in sizes:
        crowd = dish(cells, **INTERACTIONS)
        if cells == sizes[0]:
            print(f"Peak memory with {cells:,} interacting cells: {peak_megabytes():.0f} MB\n")
        contestants[f"free {cells}"] = on_threads(dish(cells), 1, max(3_000_000 // cells, 120))
        for threads in (1, 2):
            contestants[f"crowd {cells} {threads}"] = on_threads(crowd, threads, max(1_000_000 // cells, 16))
    agents = dish(1000, **INTERACTIONS)
    contestants["NumPy + KDTree"] = running(NumpyCells(agents), 5, 1000)
    agents.engine = "agents"
    contestants["agents"] = running(agents, 1, 1000)
    times = race(contestants, rounds=12)
    print("| cells | ns per cell and cycle | over independent cells | two threads over one |\n|---|---|---|---|")
    for cells in reversed(sizes):
        time, free, shared = (times[key.format(cells)] for key in ("crowd {} 1", "free {}", "crowd {} 2"))
        print(f"| {cells:,} | {time:,.0f} | {time / free:.1f} | {time / shared:.2f} |")
    for name in ("NumPy + KDTree", "agents"):
        print(
            f"\n{name}, 1,000 cells: {times[name] / times['crowd 1000 1']:,.0f} times the cost of one compiled thread"
        )


if __name__ == "__main__":
    main()
