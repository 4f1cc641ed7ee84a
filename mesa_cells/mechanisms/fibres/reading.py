"""Fibres from a picture or a table, stretched over the box."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.maps import locate
from mesa_cells.files.masks import read_brightness, stretch_notices
from mesa_cells.files.pictures import read_array
from mesa_cells.files.text import file_digest, is_picture, refuse_other_formats
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.mechanisms.fibres.orientationj import read_vector_field
from mesa_cells.parameters import Parameters
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats

LEAST_WINDOW = 4  # pixels; in a smaller one, noise alone looks ordered
ORDER_OF_NOISE = 0.47  # over the window in pixels, as measured on white noise
FAINT = 0.01  # of the usual squared contrast. Below it, order fades, or shading in an empty part would count as fibres.
BYTES_PER_PIXEL = 50
BLANK = "It is blank, so it gives no fibres."
NOISE = "It has hardly more order than noise would have. If it shows wide fibres, raise fibres.window."
ANGLES = "Its values are taken as brightness. If they are angles, give OrientationJ's table, or the original picture."


class FibreFile(NamedTuple):
    """Top row first. `values` are a picture's brightness, or a table's Q, with angles as the picture is seen."""

    values: np.ndarray
    name: str
    digest: str
    notices: tuple[str, ...]


def load_fibres(path: PathLike) -> FibreFile:
    found = locate(path)
    return _load(found, file_digest(found))._replace(name=Path(path).name)


@lru_cache(maxsize=1)  # a sweep asks once for each run
def _load(path: Path, digest: str) -> FibreFile:
    with path.open("rb") as file:
        start = file.read(1000)
    refuse_other_formats(start, path, "Fibres are read from PNG, TIFF, JPEG, GIF, BMP, NPY, CSV or Excel.")
    picture = read_brightness(path, start).values if is_picture(start) else None
    try:
        if picture is None and not start.startswith(b"\x93NUM"):
            q, notices = read_vector_field(path)
            return FibreFile(q, path.name, digest, notices)
        values = read_array(path).values if picture is None else picture
        if values.dtype.kind not in "buif" or values.ndim != 2 or min(values.shape) < 3:
            raise InputError(f"It holds {values.dtype} values shaped {values.shape}. A picture is at least 3 × 3.")
        if not np.isfinite(values).all():
            raise InputError("It has missing values. Fill them in.")
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(f"{path} ") else f"{path}: {error}") from None
    low, high = float(values.min()), float(values.max())
    brightness = ((values - low) / (high - low or 1)).astype(np.float32)
    return FibreFile(brightness, path.name, digest, (ANGLES,) * (-90.01 <= low < 0 and high <= 90.01))


def stretched_fibres(file: FibreFile, given: Parameters, shape: tuple[int, int]) -> tuple[Complexes, list[str]]:
    """Q on a grid of this shape with the lowest y first, and notices. A stretch turns fibres, and keeps their order."""
    q, notices = file.values, list(file.notices)
    pixel = np.divide(given.box_sides, q.shape[::-1])
    if not np.iscomplexobj(q):
        window = max(given.value_of("fibres.window") / np.sqrt(pixel.prod()), LEAST_WINDOW)
        q = from_structure_tensor(q, min(window, max(q.shape)))
        notices += [NOISE] * bool(0 < np.abs(q[q != 0]).sum() < np.count_nonzero(q) * 1.5 * ORDER_OF_NOISE / window)
    elif given.value_of("fibres.window") != 1:
        notices.append("It is a table, so fibres.window has no effect.")
    notices += [BLANK] * (not q.any())
    along = np.sqrt(q)
    q = np.abs(q) * np.exp(2j * np.arctan2(along.imag * pixel[1], along.real * pixel[0]))
    stretch = stretch_notices("fibres.file", file.values.shape, given.box_sides)
    return _means(q.real[::-1], shape) + 1j * _means(q.imag[::-1], shape), [
        *(f"{file.name}: {text}" for text in notices),
        *stretch,
    ]


def from_structure_tensor(brightness: Floats, window: float) -> Complexes:
    """Fibres lie across the gradient of brightness, and their order is the coherence (λ₁ − λ₂) / (λ₁ + λ₂).

    A wide `window` gives fewer squares than pixels, which keeps the time in proportion to the picture.
    """
    from skimage.feature import structure_tensor

    require_memory(BYTES_PER_PIXEL * brightness.size, "Finding the fibres in this picture", "Scale it down.")
    shape = np.ceil(np.multiply(brightness.shape, LEAST_WINDOW / window)).astype(int)
    parts = (part[1:-1, 1:-1] for part in structure_tensor(brightness, sigma=0, order="rc"))  # the rim has no gradient
    down, mixed, across = (
        gaussian_filter(_means(np.pad(part, 1), shape), window * shape / brightness.shape) for part in parts
    )
    # Rows count downwards, so brightness that rises to the right and down means fibres that rise to the right.
    energy = down + across
    return (down - across + 2j * mixed) / np.maximum(energy, max(FAINT * np.quantile(energy, 0.9), 1e-30))


def _means(values: Floats, shape: tuple[int, int] | np.ndarray) -> Floats:
    from PIL import Image

    picture = Image.fromarray(np.ascontiguousarray(values, np.float32))
    return np.asarray(picture.resize((int(shape[1]), int(shape[0])), Image.Resampling.BOX), float)
