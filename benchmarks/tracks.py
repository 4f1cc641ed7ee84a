"""Time and memory to read and analyse shuffled tracks: python benchmarks/tracks.py"""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from timing import describe_machine

from mesa_cells import analyse_tracks, read_tracks


def write(path: Path, rows: int, length: int) -> None:
    rng, index = np.random.default_rng(1), np.arange(rows)
    x, y = np.cumsum(rng.normal(size=(2, rows)), axis=1).round(4)
    table = pd.DataFrame({"track": index // length, "frame": index % length, "x": x, "y": y})
    table.sample(frac=1, random_state=1).to_csv(path, index=False)


def measure(small: Path, path: Path) -> tuple[float, float]:
    """Seconds, and megabytes beyond those that the libraries take."""

    def peak() -> float:
        status = Path("/proc/self/status").read_text()
        return float(status.split("VmHWM:")[1].split()[0]) / 1e3

    analyse_tracks(read_tracks(small))
    before, start = peak(), time.perf_counter()
    analyse_tracks(read_tracks(path))
    return time.perf_counter() - start, peak() - before


def main() -> None:
    describe_machine()
    print("| rows | points per track | seconds | µs per row | bytes per row |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, "small.csv"), Path(folder, "tracks.csv")
        write(small, 100, 10)
        for rows, length in (
            (250_000, 100),
            (1_000_000, 100),
            (4_000_000, 100),
            (1_000_000, 4),
            (1_000_000, 1_000_000),
        ):
            write(path, rows, length)
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                seconds, megabytes = fresh.submit(measure, small, path).result()
            print(
                f"| {rows:,} | {length:,} | {seconds:.1f} | {seconds / rows * 1e6:.1f} | {megabytes / rows * 1e6:.0f} |"
            )


if __name__ == "__main__":
    main()
