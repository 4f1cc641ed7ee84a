"""What each way of extending costs, over a plain run: python benchmarks/extending.py"""

import math
import tempfile
from operator import methodcaller
from typing import Any

import numpy as np
from crowds import INTERACTIONS, dish
from engines import CELLS, running
from numpy_cells import NumpyCells
from timing import Contestant, describe_machine, race

from mesa_cells import Arms, Cell, CellModel, Cells, Mechanism, Substrate
from mesa_cells.support.arrays import Floats


class Ageing(Cell):
    age = 0

    def step(self) -> None:
        self.age += 1


class Growing(Cell):
    def step(self) -> None:
        self.arm_length += 1e-6


class Tiring(Cell):
    arm_length = property(lambda self: 0.5 / (1 + self.model.tick / 1000))


class Wandering(Cell):
    def polarize(self) -> None:
        self.heading += self.rng.normal(0, 0.2)


class Reaching(Cell):
    def protrude(self) -> None:
        super().protrude()
        self.arms.length *= 1.1


class Slipping(Cell):
    def adhere(self) -> None:
        super().adhere()
        self.arms.stiffness[0] = 0


class Waves(Substrate):
    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        return 2 + np.sin(x / numbers[0])


def with_an_if(x: float, y: float) -> float:
    return 2 + math.cos(x / 10) if y > 0 else 1


def with_draws(x: float, y: float, rng: np.random.Generator = np.random.default_rng(1)) -> float:  # noqa: B008
    return 1 + rng.random()


class Counting:
    calls = 0

    def __call__(self, x: float, y: float) -> float:
        self.calls += 1
        return 1 + self.calls % 2


def turn_all(cells: Cells) -> None:
    cells.headings += cells.rng.normal(0, 0.2, len(cells))


class Grooves(Mechanism):
    def adhere(self, cells: Cells, arms: Arms) -> None:
        arms.stiffness *= 1 + 3 * arms.direction[..., 0] ** 2


class Flow(Mechanism):
    def push(self, cells: Cells) -> Floats:
        return np.tile([0.1, 0.0], (len(cells), 1))


def own_line(stage: str, kind: type[Cell]) -> Contestant:
    """The user's method alone, with no cycle around it."""
    cells = list(model(cell_class=kind).agents) * 50
    return lambda: len(list(map(methodcaller(stage), cells)))


def model(kind: type[CellModel] = CellModel, **more: Any) -> CellModel:
    return kind(CELLS, seed=1, threads=1, **more)


def stepped(model: CellModel, steps: int) -> Contestant:
    def contest() -> int:
        for _ in range(steps):
            model.step()
        return CELLS * steps

    return contest


def main() -> None:
    describe_machine()
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, np.random.default_rng(1).uniform(1, 2, (1000, 1000)))
        mapped = model(map_file=file.name, map_pixel_size=10)
    contestants = {
        "`run(n)`": running(model(), 2000),
        "`step()` in a loop, collecting each tick": stepped(model(), 500),
        "`spot`": running(model(substrate="spot"), 2000),
        "`map`, of a million pixels": running(mapped, 2000),
        "a `Substrate` class with one sine": running(model(substrate=Waves(10)), 2000),
        "a function, `1 + abs(y)`": running(model(substrate=lambda x, y: 1 + abs(y)), 2000),
        "a function with an `if` and a cosine": running(model(substrate=with_an_if), 2000),
        "a function that counts its calls": running(model(substrate=Counting()), 20),
        "a function that draws random numbers": running(model(substrate=with_draws), 10),
        "10,000 interacting cells": running(dish(10_000, threads=1, **INTERACTIONS), 100, 10_000),
        "`each_cycle` that turns all cells at random": running(model(each_cycle=turn_all), 200),
        "a `Mechanism` with a one-line `adhere`": running(model(mechanisms=[Grooves()]), 200),
        "a `Mechanism` with a one-line `push`": running(model(mechanisms=[Flow()]), 200),
        "a cell's `step` that counts": running(model(cell_class=Ageing), 50),
        "a cell's `step` that changes a trait": running(model(cell_class=Growing), 50),
        "a trait as a property": running(model(cell_class=Tiring), 30),
        "a `polarize` that turns at random": running(model(cell_class=Wandering), 30),
        "of which, the calls of that `polarize`": own_line("polarize", Wandering),
        "a `protrude` that calls `super()`": running(model(cell_class=Reaching), 2),
        "an `adhere` that calls `super()`": running(model(cell_class=Slipping), 2),
        '`engine="agents"`': running(model(engine="agents"), 1),
        "vectorised NumPy, for comparison": running(NumpyCells(model()), 50),
    }
    times = race(contestants, rounds=25)
    print("| 500 cells, one thread | ns per cell and cycle | over `run(n)` |\n|---|---|---|")
    for name, time in times.items():
        print(f"| {name} | {time:,.0f} | {time / times['`run(n)`']:,.1f} |")


if __name__ == "__main__":
    main()
