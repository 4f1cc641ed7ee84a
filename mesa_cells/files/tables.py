"""Write CSV files."""

from collections.abc import Iterable, Mapping, Sequence
from typing import IO

import numpy as np
import pandas as pd

from mesa_cells.files.atomic import PathLike, atomic_file
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units

# The header says which units a file has. A new layout gets a new header.
TRACK_HEADERS = {"model": "track,tick,x,y,heading", "lab": "track,tick,time_min,x_um,y_um,heading"}


def as_text(value: object) -> object:
    """Keep a spreadsheet from running a label or a file name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value


def write_csv(path: PathLike, table: pd.DataFrame | Mapping[str, object]) -> None:
    with atomic_file(path) as file:
        _with_safe_texts(table).to_csv(file, index=False, lineterminator="\n")


def as_csv(table: pd.DataFrame) -> str:
    return _with_safe_texts(table).to_csv(index=False, lineterminator="\n")


def _with_safe_texts(table: pd.DataFrame | Mapping[str, object]) -> pd.DataFrame:
    frame = pd.DataFrame(table)
    return frame.assign(
        **{name: frame[name].map(as_text) for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    )


def write_tracks(
    file: IO[str], ids: Iterable[int], ticks: Iterable[int], poses: Floats, units: Units, kinds: Sequence[str] = ()
) -> None:
    """`poses` holds x, y and heading, shaped (times, cells, 3). If any cell has a kind, that is a last column."""
    times = [f"{tick},{tick * units.tick_minutes:.12g}" if units.lab else str(tick) for tick in ticks]
    scale = np.array([units.length_scale, units.length_scale, 1])
    has_kinds = any(kinds)
    file.write(TRACK_HEADERS[units.units] + ",kind" * has_kinds + "\n")
    for column, cell_id in enumerate(ids):
        end = f",{kinds[column]}\n" if has_kinds else "\n"
        rows = zip(times, (poses[:, column] * scale).tolist(), strict=True)
        file.write("".join(f"{cell_id},{time},{x:.12g},{y:.12g},{heading:.6f}{end}" for time, (x, y, heading) in rows))
