"""Read a picture of obstacles, or of a wound. Unlike a map, it may be in colour or partly transparent."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_cells.errors import InputError, Message
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.maps import load_map, locate
from mesa_cells.files.pictures import decode_tiff
from mesa_cells.files.raster import Raster, check_size
from mesa_cells.files.text import TIFF_STARTS, file_digest, is_picture, refuse_other_formats

_LUMINANCE = np.array([0.299, 0.587, 0.114])
_INVERTED = (
    "It is marked to be shown inverted, so its high numbers (or True) look dark, and are the walls. "
    "If they are meant as floor, save it as PNG."
)


class MaskFile(NamedTuple):
    """Which pixels are dark, top row first, and the SHA-256 of the file."""

    dark: NDArray[np.bool_]
    digest: str
    notices: tuple[str, ...] = ()


def load_mask(path: PathLike) -> MaskFile:
    """Dark is less than half of the brightest value. A table or an array holds brightness too."""
    with (found := locate(path)).open("rb") as file:
        start = file.read(1000)
    refuse_other_formats(start, path, "Obstacles are read from PNG, TIFF, JPEG, GIF, BMP, NPY, CSV or Excel.")
    loaded = read_brightness(found, start) if is_picture(start) else load_map(path)
    brightness = loaded.values
    if not 0 < brightness.max() < np.inf:
        raise InputError(f"{path} is dark throughout, or has missing values. Draw dark walls on a light floor.")
    return MaskFile(brightness < brightness.max() / 2, file_digest(found), loaded.notices)


def stretch_notices(name: str, shape: tuple[int, ...], sides: tuple[float, float]) -> list[str]:
    """For a picture of this many lines and columns that covers a box."""
    lines, columns = shape
    text = Message(
        "stretched",
        "{name}, of {columns:,} × {lines:,} pixels, is stretched out of shape over the box. To keep its shape, "
        "set box_height to {height:.6g (R_l)}.",
        name=name,
        columns=columns,
        lines=lines,
        height=sides[0] * lines / columns,
    )
    return [] if 0.95 < sides[0] / columns / (sides[1] / lines) < 1 / 0.95 else [text]


def read_brightness(path: Path, start: bytes) -> Raster:
    """Of a picture in grey or colour, whose file begins with `start`."""
    try:
        return (_tiff_brightness if start.startswith(TIFF_STARTS) else _brightness)(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # each decoder has its own ways of failing
        raise InputError(f"{path} is damaged, cut off or too large ({error}).") from error


def _brightness(path: Path) -> Raster:
    from PIL import Image, ImageOps

    with Image.open(path, formats=("PNG", "JPEG", "GIF", "BMP")) as image:
        check_size(image.size)
        if getattr(image, "n_frames", 1) > 1:
            raise InputError("It is a stack of pictures. Save one of them.")
        upright = ImageOps.exif_transpose(image) or image
        if upright.mode in ("I", "F") or upright.mode.startswith("I;16"):
            return Raster(np.asarray(upright))
        grey, opacity = np.moveaxis(np.asarray(upright.convert("RGBA").convert("LA")), -1, 0)
        return Raster(_on_a_floor(grey, opacity >= 128, 255))


def _tiff_brightness(path: Path) -> Raster:
    """As a viewer shows it."""
    tiff = decode_tiff(path)
    colours = tiff.channels[..., : -1 if tiff.has_alpha else None]
    white = np.iinfo(colours.dtype).max if colours.dtype.kind in "ui" else 1
    if tiff.photometric == "PALETTE" and tiff.palette is not None:
        colours = tiff.palette[colours[..., 0].astype(int)]
    elif tiff.photometric == "SEPARATED" and colours.shape[-1] == 4:
        colours = (1 - colours[..., :3] / white) * (white - colours[..., 3:])
    elif tiff.photometric not in ("MINISBLACK", "MINISWHITE", "RGB"):
        raise InputError(f"Its colours are {tiff.photometric}. Save it in grey or RGB.")
    grey = colours @ _LUMINANCE if colours.shape[-1] == 3 else colours.max(axis=-1).astype(float)
    grey = grey.max() - grey if tiff.photometric == "MINISWHITE" else grey
    grey = _on_a_floor(grey, tiff.channels[..., -1] > white / 2, white) if tiff.has_alpha else grey
    turned, down, across = tiff.orientation > 4, tiff.orientation % 4 in (0, 3), tiff.orientation % 4 in (2, 3)
    grey = (
        grey[:: -1 if down else 1, :: -1 if across else 1]
        if not turned
        else grey[:: -1 if across else 1, :: -1 if down else 1]
    )
    return Raster(grey.T if turned else grey, (_INVERTED,) * tiff.shown_inverted)


def _on_a_floor(brightness: np.ndarray, opaque: NDArray[np.bool_], white: float) -> np.ndarray:
    """What is transparent is as bright as the floor, or white if only walls were drawn."""
    drawn = brightness[opaque]
    has_a_floor = drawn.size and drawn.min() < drawn.max() / 2 and drawn.max() > white / 3
    return np.where(opaque, brightness, drawn.max() if has_a_floor else white)
