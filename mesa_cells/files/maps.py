"""Read a measured map of c from a PNG, TIFF, NPY or CSV file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.delimited import (
    SEPARATORS,
    Row,
    Texts,
    as_texts,
    is_comment,
    looks_numeric,
    parse_numbers,
    split_rows,
)
from mesa_cells.files.text import check_file, file_digest, read_text
from mesa_cells.state import LARGEST_STIFFNESS
from mesa_cells.support.arrays import Floats

MAX_PIXELS = 50_000_000
MAX_BYTES = 1e9


class MapFile(NamedTuple):
    """A file's numbers as it shows them, top row first, and the SHA-256 of its bytes."""

    values: Floats
    digest: str


def read_map(path: PathLike) -> Floats:
    """The file's numbers as it shows them, top row first."""
    return load_map(path).values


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


def load_map(path: PathLike) -> MapFile:
    path = locate(path)
    digest = file_digest(path)
    return MapFile(_read(path, digest), digest)


@lru_cache(maxsize=2)  # a sweep asks once for each run
def _read(path: Path, digest: str) -> Floats:
    with path.open("rb") as file:
        start = file.read(6)
    binary = {
        b"\x89PNG": _picture,
        b"II*\0": _tiff,
        b"MM\0*": _tiff,
        b"II+\0": _tiff,
        b"MM\0+": _tiff,
        b"\x93NUM": _array,
    }
    if start[:4] not in binary and (
        start[:2] == b"\xff\xd8" or path.suffix.lower() in (".png", ".tif", ".tiff", ".npy")
    ):
        raise InputError(f"{path} is not a PNG, TIFF or NPY file inside. Save it again as one of these, or as CSV.")
    text = "" if start[:4] in binary else read_text(path, MAX_BYTES)
    try:
        values = _checked(_table(text) if text else binary[start[:4]](path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # each image library has its own ways of failing
        raise InputError(f"{path} is damaged or cut off ({error}).") from error
    if file_digest(path) != digest:
        raise InputError(f"{path} changed while it was read. Try again once it is written.")
    values.flags.writeable = False
    return values


def _check_size(shape: tuple[int, ...]) -> None:
    if np.prod(shape, dtype=float) > MAX_PIXELS:
        raise InputError(
            f"It has {' × '.join(map(str, shape))} values, and the limit is {MAX_PIXELS:,}. Scale it down."
        )


def _picture(path: Path) -> np.ndarray:
    from PIL import Image

    with Image.open(path) as image:
        _check_size(image.size)
        if getattr(image, "n_frames", 1) > 1:
            raise InputError("It is a stack of pictures. Save one of them.")
        if image.mode in ("L", "1", "I", "F") or image.mode.startswith("I;16"):
            return np.asarray(image)
        if image.mode == "P" and image.format == "TIFF":
            return np.asarray(image)  # as tifffile gives it: the numbers, not their colours
        if image.mode == "P" and np.array_equal(np.asarray(image), 255 - np.asarray(image.convert("L"))):
            raise InputError("It has an inverted lookup table, so bright means low. Save it without one.")
        if ";16" in str(image.tile[0][3]):
            raise InputError("It has several 16-bit channels. Save the one that holds the values as greyscale.")
        return _grey(np.asarray(image.convert("RGBA")))


def _tiff(path: Path) -> np.ndarray:
    import tifffile

    with tifffile.TiffFile(path) as file:
        series, page = file.series[0], file.pages.first
        _check_size(series.shape)
        if len(file.series) > 1 or series.axes.replace("S", "") != "YX":
            raise InputError(f"It is a stack of pictures, shaped {series.shape}. Save one of them.")
        if page.tags.valueof("Orientation", 1) != 1:
            raise InputError("It is stored turned or mirrored, which programs show differently. Save it upright.")
        try:
            values = series.asarray()
        except (ValueError, ImportError):  # LZW and other packings that tifffile leaves to a further package
            return _picture(path)
        return _grey(np.moveaxis(values, series.axes.index("S"), -1)) if "S" in series.axes else values


def _array(path: Path) -> np.ndarray:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        raise InputError(f"It is cut off, or holds objects and not numbers ({error}).") from None
    _check_size(values.shape)
    return values


def _grey(channels: np.ndarray) -> np.ndarray:
    colours = channels[..., :3] if channels.shape[-1] >= 3 else channels[..., :1]
    if (colours != colours[..., :1]).any():
        raise InputError("It is in colour, which does not say what the values are. Save them as greyscale.")
    if channels.shape[-1] in (2, 4) and not channels[..., -1].all():
        raise InputError("It has transparent pixels. Fill them in.")
    return channels[..., 0]


def _table(text: str) -> Floats:
    def numbers_on(separator: str) -> Iterator[Row]:
        return dropwhile(lambda row: not _is_numbers(row), split_rows(text, separator))

    for separator in SEPARATORS:
        sample = list(islice(numbers_on(separator), 2)) if separator in text else []
        if len(sample) == 2:
            break
    else:
        raise InputError("It holds no grid of numbers with two rows and two columns or more.")
    above = "\n".join(text.split("\n", sample[0][0] - 1)[:-1])
    # Only a last row that is all words is a footer. Anything else must be numbers.
    rows = list(numbers_on(separator))
    while not any(map(looks_numeric, rows[-1][1])) and len(_filled(rows[-1][1])) < 2:
        rows.pop()
    left = min(next(index for index, field in enumerate(fields) if field.strip()) for _, fields in rows)
    width = max(len(_filled(fields)) for _, fields in rows)
    for line, fields in rows:
        if len(fields) < width:
            raise InputError(f"Line {line} has {len(fields)} values, and others have {width}.")
    headers = [(line, fields) for line, fields in split_rows(above, separator) if len(_filled(fields)) == width]
    for line, fields in headers:
        if width > 2 and any(map(looks_numeric, fields)) and not is_comment(fields):
            raise InputError(f"Line {line} mixes numbers and text. Mend it, or remove it if it is a title.")
    grid = as_texts([fields[left:width] for _, fields in rows])

    def place(_: str, index: int) -> str:
        return f"Line {rows[index // grid.shape[1]][0]}, column {index % grid.shape[1] + left + 1}"

    values = parse_numbers({"": grid.ravel()}, place, None, "Save it with decimal points.")[""].reshape(grid.shape)
    if _is_list_of_points(values) or re.search(r"(?im)^[^,;\t]*\bx\b[^,;\t]*[,;\t ][^,;\t]*\by\b.*[,;\t]", above):
        raise InputError("It lists x, y and a value on each row. Give a grid, with one number for each pixel.")
    if _has_labels(grid, values, headed=bool(headers)):
        raise InputError("It seems to have row or column labels. Save the numbers alone, with no header or index.")
    return values


def _has_labels(grid: Texts, values: Floats, headed: bool) -> bool:
    """An empty corner, numbered rows under a header, or a first row that counts while the next does not."""
    numbered_columns = _counts(grid[0]) and len(grid[0]) > 2 and bool(np.ptp(np.diff(values[1])) > 1e-9)
    return grid[0, 0] == "" or (headed and _counts(grid[:, 0])) or numbered_columns


def _counts(texts: Texts) -> bool:
    return texts.tolist() in ([str(start + place) for place in range(len(texts))] for start in (0, 1))


def _is_list_of_points(values: Floats) -> bool:
    """Three columns, of which the first two name each point of a lattice once."""
    if values.shape[1] != 3:
        return False
    columns, rows = (len(np.unique(values[:, axis])) for axis in (0, 1))
    return min(columns, rows) > 1 and columns * rows == len(values) == len(np.unique(values[:, :2], axis=0))


def _filled(fields: list[str]) -> list[str]:
    return list(dropwhile(lambda field: not field.strip(), reversed(fields)))


def _is_numbers(row: Row) -> bool:
    fields = [field.strip().lower() for field in row[1] if field.strip()]
    numeric = sum(looks_numeric(field) or field in ("nan", "na", "inf", "-inf") for field in fields)
    return len(row[1]) > 1 and not is_comment(fields) and numeric >= max(len(fields) / 2, 1) and fields[0] != "sep="


def _checked(values: np.ndarray) -> Floats:
    if values.dtype.kind not in "buif" or values.ndim != 2 or min(values.shape) < 2:
        raise InputError(
            f"It holds {values.dtype} values shaped {values.shape}. A map is real numbers, at least 2 × 2."
        )
    _check_size(values.shape)
    values = np.array(values, dtype=float)
    faults = {"missing (NaN)": np.isnan(values), "negative": values < 0, "too large": values > LARGEST_STIFFNESS}
    for fault, where in faults.items():
        if where.any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            raise InputError(
                f"{where.sum():,} of its values are {fault}, the first in row {row + 1}, column {column + 1} "
                "from the top left. c must be a number of 0 or more everywhere: fill in or clip them."
            )
    return values
