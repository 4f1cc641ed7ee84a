"""Fibres from a picture or a table, stretched over the box."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.maps import locate
from mesa_cells.files.masks import read_brightness, stretch_notices
from mesa_cells.files.pictures import read_array
from mesa_cells.files.raster import stretched
from mesa_cells.files.text import file_digest, is_picture, refuse_other_formats
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.mechanisms.fibres.orientationj import read_vector_field
from mesa_cells.mechanisms.fibres.settings import FibreSettings
from mesa_cells.mechanisms.fibres.structure_tensor import brightness_of, fibres_in
from mesa_cells.parameters import Parameters

BLANK = "It is blank, so it gives no fibres."
ANGLES = "Its values are taken as brightness. If they are angles, give OrientationJ's table, or the original picture."


class FibreFile(NamedTuple):
    """Top row first. `values` are a picture's brightness, or a table's Q, with angles as the picture is seen."""

    values: np.ndarray
    path: Path
    digest: str
    notices: tuple[str, ...]


def load_fibres(path: PathLike) -> FibreFile:
    found = locate(path)
    return _load(found, file_digest(found))


@lru_cache(maxsize=1)  # a sweep asks once for each run
def _load(path: Path, digest: str) -> FibreFile:
    with path.open("rb") as file:
        start = file.read(1000)
    refuse_other_formats(start, path, "Fibres are read from PNG, TIFF, JPEG, GIF, BMP, NPY, CSV or Excel.")
    picture = read_brightness(path, start).values if is_picture(start) else None
    try:
        if picture is None and not start.startswith(b"\x93NUM"):
            q, notices = read_vector_field(path)
            return FibreFile(q, path, digest, notices)
        values = read_array(path).values if picture is None else picture
        if values.dtype.kind not in "buif" or values.ndim != 2 or min(values.shape) < 3:
            raise InputError(
                f"It holds {values.dtype} values shaped {values.shape}. A picture is real numbers, 3 × 3 or more."
            )
        if not np.isfinite(values).all():
            raise InputError("It has missing values. Fill them in.")
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(f"{path} ") else f"{path}: {error}") from None
    like_angles = bool(-90.01 <= values.min() < 0 and values.max() <= 90.01)
    return FibreFile(brightness_of(values), path, digest, (ANGLES,) * like_angles)


@lru_cache(maxsize=1)
def _in_picture(path: Path, digest: str, window: float, blur: float) -> tuple[Complexes, list[str]]:
    return fibres_in(_load(path, digest).values, window, blur)


def stretched_fibres(file: FibreFile, given: Parameters, shape: tuple[int, int]) -> tuple[Complexes, list[str]]:
    """Q on a grid of this shape with the lowest y first, and notices. A stretch turns fibres, and keeps their order."""
    q, notices = file.values, list(file.notices)
    pixel = np.divide(given.box_sides, q.shape[::-1])
    window, blur = given.value_of("fibres.window"), given.value_of("fibres.blur")
    if not np.iscomplexobj(q):
        q, said = _in_picture(file.path, file.digest, window / np.sqrt(pixel.prod()), blur)
        notices += said
    elif (window, blur) != (FibreSettings().window, FibreSettings().blur):
        notices.append("It is a table, so fibres.window and fibres.blur have no effect.")
    notices += [BLANK] * (not q.any())
    along = np.sqrt(q[::-1])
    q = np.abs(q[::-1]) * np.exp(2j * np.arctan2(along.imag * pixel[1], along.real * pixel[0]))
    stretch = stretch_notices("fibres.file", file.values.shape, given.box_sides)
    stretch = [text.replace("pixels", "squares") for text in stretch] if np.iscomplexobj(file.values) else stretch
    name = Path(given.value_of("fibres.file")).name
    return stretched(q, shape), [f"{name}: {it}" for it in notices] + stretch
