"""Read a measured map of c from a picture, an array or a table."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files import workbooks
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.map_tables import read_map_table
from mesa_cells.files.pictures import read_array, read_png, read_tiff
from mesa_cells.files.raster import MAX_PIXELS as MAX_PIXELS
from mesa_cells.files.raster import Raster, check_size, filled
from mesa_cells.files.text import (
    TIFF_STARTS,
    check_file,
    decode,
    file_digest,
    is_picture,
    read_unpacked,
    refuse_other_formats,
)
from mesa_cells.parameters import Parameters
from mesa_cells.state import LARGEST_STIFFNESS
from mesa_cells.support.arrays import Floats
from mesa_cells.support.notices import notice

MAX_BYTES = 1e9
_BINARY = {b"\x89PNG": read_png, b"\x93NUM": read_array} | dict.fromkeys(TIFF_STARTS, read_tiff)


class MapReading(NamedTuple):
    """The parameters that say how a file becomes numbers."""

    column: str | None = None
    calibration: str = "ignore"
    holes: str = "refuse"

    @classmethod
    def of(cls, given: Parameters) -> "MapReading":
        return cls(given.map_column, given.map_calibration, given.map_holes)


AS_STORED = MapReading()


class MapFile(NamedTuple):
    """A file's numbers as it shows them, top row first, and the SHA-256 of its bytes."""

    values: Floats
    digest: str
    reading: MapReading = AS_STORED
    spacing: float | None = None  # in µm, if the file has its own
    notices: tuple[str, ...] = ()


def read_map(path: PathLike, reading: MapReading = AS_STORED) -> Floats:
    """The file's numbers as it shows them, top row first."""
    loaded = load_map(path, reading)
    for text in loaded.notices:
        notice(f"{path}: {text}")
    return loaded.values


_copies: ContextVar[Mapping[str, str]] = ContextVar("copies")


@contextmanager
def reading_copies(copies: Mapping[str, str]) -> Iterator[None]:
    """In here, each of these maps keeps its name, but is read from its copy."""
    token = _copies.set(copies)
    try:
        yield
    finally:
        _copies.reset(token)


def locate(path: PathLike) -> Path:
    return check_file(_copies.get({}).get(str(path), path), MAX_BYTES)


def load_map(path: PathLike, reading: MapReading = AS_STORED) -> MapFile:
    path = locate(path)
    return _load(path, file_digest(path), reading)


def map_of(given: Parameters, loaded: MapFile | None = None) -> MapFile:
    """The one that is `loaded` already, if it was read in the way that is asked for."""
    assert given.map_file
    reading = MapReading.of(given)
    return loaded if loaded and loaded.reading == reading else load_map(given.map_file, reading)


@lru_cache(maxsize=2)  # a sweep asks once for each run
def _load(path: Path, digest: str, reading: MapReading) -> MapFile:
    try:
        raster = _raster(path, reading.column)
        values, notices = _prepared(raster, reading)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(f"{path} ") else f"{path}: {error}") from None
    except Exception as error:  # each image library has its own ways of failing
        raise InputError(f"{path} is damaged or cut off ({error}).") from error
    if file_digest(path) != digest:
        raise InputError(f"{path} changed while it was read. Try again once it is written.")
    values.flags.writeable = False
    return MapFile(values, digest, reading, raster.spacing, (*raster.notices, *notices))


def _raster(path: Path, column: str | None) -> Raster:
    with path.open("rb") as file:
        start = file.read(1000)
    if start[:4] in _BINARY:
        return _BINARY[start[:4]](path)
    refuse_other_formats(start, path, "A map is read from PNG, TIFF, NPY, CSV or Excel.")
    if is_picture(start) or path.suffix.lower() in (".png", ".tif", ".tiff", ".npy"):
        raise InputError(f"{path} is not a PNG, TIFF or NPY file inside. Save it again as one of these, or as CSV.")
    text, notices = one_table(path, MAX_BYTES, "the map")
    raster = read_map_table(text, column)
    return raster._replace(notices=(*raster.notices, *notices))


def one_table(path: Path, max_bytes: float, content: str) -> tuple[str, list[str]]:
    """The text of a file, or of a workbook's only sheet, and notices."""
    data = read_unpacked(path, max_bytes)
    if not data.startswith(workbooks.STARTS):
        return decode(data, path), []
    sheets = [sheet for sheet in workbooks.read_sheets(data, max_bytes) if sheet.text.strip()]
    if len(sheets) != 1:
        raise InputError(f"It has {len(sheets)} sheets with content. Save the one with {content} as CSV.")
    if sheets[0].unsaved:
        raise InputError(sheets[0].on_formulas)
    return sheets[0].text, sheets[0].notices


def _prepared(raster: Raster, reading: MapReading) -> tuple[Floats, list[str]]:
    values, notices = raster.values, []
    if values.dtype.kind not in "buif" or values.ndim != 2 or min(values.shape) < 2:
        raise InputError(
            f"It holds {values.dtype} values shaped {values.shape}. A map is real numbers, at least 2 × 2."
        )
    check_size(values.shape)
    values = np.array(values, dtype=float)
    if np.isnan(values).all():
        raise InputError("All of its values are missing (NaN).")
    calibrated = raster.calibration.apply(values) if raster.calibration else None
    if reading.calibration == "apply":
        if calibrated is None:
            why = (
                "Its calibration has a formula that is not known here"
                if raster.calibration
                else "It holds no calibration"
            )
            raise InputError(f"{why}, so map_calibration cannot apply. Save the values as a 32-bit picture.")
        values = calibrated
    elif raster.calibration:
        span = "" if calibrated is None else f"{np.nanmin(calibrated):.4g} to {np.nanmax(calibrated):.4g} "
        notices.append(
            f"It holds a calibration from ImageJ, to {span}{raster.calibration.unit}, which is not applied: the "
            "stored numbers are used. To apply it, set map_calibration to 'apply'."
        )
    if reading.holes == "fill" and (holes := np.isnan(values).sum()):
        notices.append(
            f"{holes:,} missing value(s), {holes / values.size:.1%} of all, are filled from their neighbours."
        )
        values = filled(values)
    _check_values(values)
    return values, notices


def _check_values(values: Floats) -> None:
    faults = {"missing (NaN)": np.isnan(values), "negative": values < 0, "too large": values > LARGEST_STIFFNESS}
    for fault, where in faults.items():
        if where.any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            cure = "fill them in, as map_holes = 'fill' does for map_file" if "NaN" in fault else "clip them"
            raise InputError(
                f"{where.sum():,} of its values are {fault}, the first in row {row + 1}, column {column + 1} "
                f"from the top left. c must be a number of 0 or more everywhere: {cure}."
            )
