"""Timing for all benchmarks."""

import platform
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from importlib.metadata import version

from tqdm import trange

from mesa_cells import Notice
from mesa_cells.compiled.threads import available_cores

# A contestant does some work and returns how much.
Contestant = Callable[[], float]

warnings.simplefilter("ignore", Notice)  # these runs are timed, and their statistics are not used


def race(contestants: Mapping[str, Contestant], rounds: int) -> dict[str, float]:
    """Each one's best nanoseconds per unit of work. They take turns, so a busy machine slows all alike."""
    best = dict.fromkeys(contestants, float("inf"))
    for contestant in contestants.values():
        contestant()  # compiles
    for _ in trange(rounds, leave=False, disable=not sys.stderr.isatty()):
        for name, contestant in contestants.items():
            start = time.perf_counter_ns()
            work = contestant()
            best[name] = min(best[name], (time.perf_counter_ns() - start) / work)
    return best


def describe_machine() -> None:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("mesa", "numba", "numpy"))
    print(f"{available_cores()} cores ({platform.machine()}), Python {platform.python_version()}, {libraries}\n")


def peak_megabytes() -> float:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
