"""Read a picture of obstacles. Unlike a map, it may be in colour or partly transparent."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.maps import MAX_PIXELS, load_map, locate
from mesa_cells.files.text import file_digest

_PICTURES = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\xff\xd8", b"GIF8", b"BM")
_PHOTOMETRIC, _WHITE_IS_ZERO = 262, 0


class MaskFile(NamedTuple):
    """Which pixels are dark, top row first, and the SHA-256 of the file."""

    dark: NDArray[np.bool_]
    digest: str


def load_mask(path: PathLike) -> MaskFile:
    """Dark is less than half of the brightest value. A table or an array holds brightness too."""
    with (found := locate(path)).open("rb") as file:
        is_picture = file.read(4).startswith(_PICTURES)
    try:
        brightness, digest = (_brightness(found), file_digest(found)) if is_picture else load_map(path)
    except InputError:
        raise
    except Exception as error:  # each decoder has its own ways of failing
        raise InputError(f"{path} is damaged, cut off or too large ({error}).") from error
    if not 0 < brightness.max() < np.inf:
        raise InputError(f"{path} is dark throughout, or has missing values. Draw dark walls on a light floor.")
    return MaskFile(brightness < brightness.max() / 2, digest)


def _brightness(path: Path) -> np.ndarray:
    from PIL import Image, ImageOps

    with Image.open(path, formats=("PNG", "TIFF", "JPEG", "GIF", "BMP")) as image:
        if image.width * image.height > MAX_PIXELS:
            raise InputError(f"{path} has {image.width} × {image.height} pixels, and the limit is {MAX_PIXELS:,}.")
        if getattr(image, "n_frames", 1) > 1:
            raise InputError(f"{path} is a stack of pictures. Save one of them.")
        inverted = getattr(image, "tag_v2", {}).get(_PHOTOMETRIC) == _WHITE_IS_ZERO
        upright = ImageOps.exif_transpose(image) or image
        if upright.mode in ("I", "F") or upright.mode.startswith("I;16"):
            values = np.asarray(upright)
            return values.max() - values if inverted else values  # Pillow inverts only up to 8 bits
        grey, opacity = np.moveaxis(np.asarray(upright.convert("RGBA").convert("LA")), -1, 0)
        return _on_a_floor(grey, opacity >= 128, 255)


def _on_a_floor(brightness: np.ndarray, opaque: NDArray[np.bool_], white: float) -> np.ndarray:
    """What is transparent is as bright as the floor, or white if only walls were drawn."""
    drawn = brightness[opaque]
    has_a_floor = drawn.size and drawn.min() < drawn.max() / 2 and drawn.max() > white / 3
    return np.where(opaque, brightness, drawn.max() if has_a_floor else white)
