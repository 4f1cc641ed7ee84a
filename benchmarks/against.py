"""Time this checkout against another, such as the last release: python benchmarks/against.py CHECKOUT [NAME…]

Each runs its own benchmarks of those names in a process of its own, and the two take turns at every contestant.
"""

import contextlib
import json
import os
import runpy
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any

from tqdm import trange

USUAL = ("engines", "extending", "crowds", "dish", "scaling")
LEAST_ROUNDS = 20  # for those; the contestants of others may last only for their own rounds


def serve(script: str) -> None:
    """Run a benchmark, but let the other process say who is timed next."""
    sys.path[0], answers = str(Path(script).parent), sys.stdout
    import timing

    def race(contestants: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
        for contestant in contestants.values():
            contestant()
        print(json.dumps([list(contestants), rounds]), file=answers, flush=True)
        while name := json.loads(sys.stdin.readline()):
            start = time.perf_counter_ns()
            work = contestants[name]()
            print((time.perf_counter_ns() - start) / work, file=answers, flush=True)
        return dict.fromkeys(contestants, 1.0)

    timing.race, sys.argv = race, [script]
    with contextlib.redirect_stdout(None):
        runpy.run_path(script, run_name="__main__")


def start(checkout: Path, name: str) -> Any:
    command = [sys.executable, __file__, "--serve", f"{checkout}/benchmarks/{name}.py"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


def ask(process: Any, name: str) -> float:
    print(json.dumps(name), file=process.stdin, flush=True)
    return float(process.stdout.readline()) if name else 0


def compare(other: Path, name: str) -> None:
    with start(Path(__file__).resolve().parents[1], name) as ours, start(other, name) as theirs:
        while all(lines := [process.stdout.readline() for process in (ours, theirs)]):
            (names, rounds), (known, _) = map(json.loads, lines)
            times: dict[str, list[list[float]]] = {each: [] for each in names if each in known}
            rounds = max(rounds, LEAST_ROUNDS) if name in USUAL else rounds
            for round_ in trange(rounds, leave=False, disable=not sys.stderr.isatty()):
                order = 1 if round_ % 2 else -1
                for each, pairs in times.items():
                    pairs.append([ask(process, each) for process in (ours, theirs)[::order]][::order])
            for each, pairs in times.items():
                best = [min(column) for column in zip(*pairs, strict=True)]
                label, middle = each.replace("|", ","), median(new / old for new, old in pairs)
                print(f"| {name} | {label} | {best[0] / best[1]:.2f} | {middle:.2f} |")
            ask(ours, "")
            ask(theirs, "")


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve(sys.argv[2])
    else:
        print("| benchmark | contestant | best time, over the other's | median of the rounds |\n|---|---|---|---|")
        for benchmark in sys.argv[2:] or USUAL:
            compare(Path(sys.argv[1]).resolve(), benchmark)
