"""Cost of fibres: python benchmarks/fibres.py"""

from typing import Any

from engines import running
from timing import Contestant, describe_machine, race

from mesa_cells import CellModel

LONE: dict[str, Any] = {"heading_sd": 10, "repolarization": 0.5, "seed": 1, "threads": 1}
BOXED: dict[str, Any] = LONE | {"substrate": "uniform", "boundary": "periodic", "placement": "random"}


def show(title: str, unit: str, contestants: dict[str, Contestant], rounds: int) -> None:
    times = race(contestants, rounds)
    print(f"| {title} | {unit} | over the first |\n|---|---|---|")
    for name, time in times.items():
        print(f"| {name} | {time:,.0f} | {time / next(iter(times.values())):.2f} |")
    print()


def remodelling(cells: int, side: float, **options: Any) -> Contestant:
    model = CellModel(cells, **BOXED, box_size=side, fibres={"remodelling": 0.013, "guidance": 0.5})
    model.run(1000)  # which touches the grid's memory
    return running(model, 100, 1000, **options)


def main() -> None:
    lone = {
        "no fibres": CellModel(**LONE),
        "uniform fibres": CellModel(**LONE, fibres={"angle": 0.5, "order": 0.8}),
    }
    assert all(model._mechanism_set.fused for model in lone.values())
    show("500 lone cells", "ns per cell and cycle", {name: running(model, 2000) for name, model in lone.items()}, 10)
    sizes = (1000, 100), (1000, 400), (1000, 1600), (4000, 1600), (16_000, 1600)
    for title, options in (("remodelling", {}), ("the same, measured each cycle", {"collect_every": 1})):
        dishes = {f"{cells:,} cells, {side:,}² squares": remodelling(cells, side, **options) for cells, side in sizes}
        show(title, "µs per cycle", dishes, 5)


if __name__ == "__main__":
    describe_machine()
    main()
