"""What users wait for beside cycles, each over a yardstick: python benchmarks/waiting.py"""

import gc
import resource
import subprocess
import sys
import tempfile
import time

import mesa
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from timing import Contestant, describe_machine, race

from mesa_cells import CellModel

MANY = 100_000


def bare_agents() -> int:
    model = mesa.Model()
    space = ContinuousSpace([[0, 1], [0, 1]], random=model.random, n_agents=MANY)
    return len([ContinuousSpaceAgent(space, model) for _ in range(MANY)]) // MANY


def turnover(population: int) -> Contestant:
    model = CellModel(population, seed=1)
    oldest = list(model.agents)[::-1]

    def contest() -> int:
        for _ in range(150):
            oldest.pop().remove()
            model.add_cell()
        return 150

    return contest


def python(*words: str) -> Contestant:
    def contest() -> int:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, *words], cwd=folder, check=True, capture_output=True)
        return 1

    return contest


def compare(title: str, ours: Contestant, yardstick: str, theirs: Contestant) -> None:
    gc.collect()
    times = race({"ours": ours, "theirs": theirs}, rounds=5)
    print(f"| {title} | {times['ours'] / 1e9:.2g} | {times['ours'] / times['theirs']:.2f} | {yardstick} |")


def main() -> None:
    describe_machine()
    print("| | seconds | ratio | to |\n|---|---|---|---|")
    run, imports = python("-m", "mesa_cells", "run"), python("-c", "import mesa, numba")
    compare("`mesa-cells run`", run, "`import mesa, numba`", imports)
    compare("making 100,000 cells", lambda: CellModel(MANY).next_id // MANY, "as many bare Mesa agents", bare_agents)
    compare("removing one of them, and adding one", turnover(MANY), "the same among 1,000", turnover(1000))
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    python("-m", "mesa_cells", "reproduce")()
    after, seconds = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
    busy = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"| `mesa-cells reproduce` | {seconds:.0f} | {seconds / busy:.2f} | its time on all cores together |")


if __name__ == "__main__":
    main()
