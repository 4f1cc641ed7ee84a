from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mesa_cells import read_tracks
from mesa_cells.support.notices import gathering


@pytest.fixture(scope="session")
def read_text(tmp_path_factory):
    """Tracks from text, with spaces for line ends if it has no others. `said` holds all notices."""

    def read(text, name="file.csv", **options):
        path = Path(tmp_path_factory.mktemp("tracks"), name)
        path.write_bytes(
            text if isinstance(text, bytes) else (text if "\n" in text else text.replace(" ", "\n")).encode()
        )
        with gathering():
            return read_tracks(path, **options)

    return read


@pytest.fixture(scope="session")
def crawl():
    """A table of persistent walks, in films that each number their tracks from 1."""

    def make(seed, films=2, cells=6, frames=12, staggered=False, speed=2.0):
        rng, rows = np.random.default_rng(seed), []
        for film in range(films):
            for cell in range(cells):
                first = rng.integers(3 * frames) if staggered else 0
                angles = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.5, frames))
                z = (
                    rng.uniform(0, 800)
                    + 800j * rng.random()
                    + np.cumsum(rng.gamma(4, speed / 4, frames) * np.exp(1j * angles))
                )
                rows += [(film, cell + 1, first + n, round(it.real, 4), round(it.imag, 4)) for n, it in enumerate(z)]
        return pd.DataFrame(rows, columns=["film", "track", "frame", "x", "y"])

    return make


@pytest.fixture(scope="session")
def same_paths():
    def check(tracks, table):
        found = [path[["x", "y"]].to_numpy().tolist() for _, path in tracks.points.groupby("path")]
        wanted = [path[["x", "y"]].to_numpy().tolist() for _, path in table.groupby(["film", "track"])]
        assert sorted(found) == sorted(wanted)

    return check
