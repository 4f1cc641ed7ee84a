"""The numbers in a PNG, TIFF or NPY file."""

import html
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.raster import Calibration, Raster, check_size
from mesa_cells.support.unit_names import LENGTHS, unit_named

_ORIENTATION = 274
_TURNED = "It is stored turned or mirrored, which programs show differently. Save it upright."
_STACK = "It is a stack of pictures{}. Save one of them."
_SHOWN_INVERTED = "Viewers show its high numbers dark. The numbers count, not their looks."


class Tiff(NamedTuple):
    channels: np.ndarray  # [row, column, channel]
    photometric: str
    has_alpha: bool
    palette: np.ndarray | None  # [value, colour]
    orientation: int
    about: dict[str, Any]  # ImageJ's description
    resolution: tuple[float, float]
    ome: dict[str, str]  # the sizes of a pixel, with their units

    @property
    def shown_inverted(self) -> bool:
        darkens = self.palette is not None and self.palette[0].sum() > self.palette[int(self.channels.max())].sum()
        return bool(darkens or self.photometric == "MINISWHITE")

    def pixel_side(self, axis: int) -> float | None:
        """In µm. Inches are a size for printing."""
        if size := self.ome.get("XY"[axis]):
            length, unit = float(size), unit_named(self.ome.get("XY"[axis] + "Unit", "µm"))
        else:
            name = self.about.get("yunit" if axis else "unit", self.about.get("unit", ""))
            length, unit = 1 / (self.resolution[axis] or np.inf), unit_named(str(name))
        return length * LENGTHS[unit] if length > 0 and unit in LENGTHS and unit != "inch" else None


def read_png(path: Path) -> Raster:
    from PIL import Image

    with Image.open(path) as image:
        check_size(image.size)
        deep = ";16" in str(image.tile[0][3])
        if getattr(image, "n_frames", 1) > 1:
            raise InputError(_STACK.format(""))
        if image.getexif().get(_ORIENTATION, 1) != 1:
            raise InputError(_TURNED)
        if image.mode in ("L", "1", "I", "F") or image.mode.startswith("I;16"):
            return Raster(np.asarray(image))
        if deep:  # Pillow keeps only 8 bits of each colour
            from imagecodecs import png_decode

            channels = png_decode(path.read_bytes())
            return _one_channel(channels, has_alpha=channels.shape[-1] in (2, 4))
        if image.mode == "P" and np.array_equal(np.asarray(image), 255 - np.asarray(image.convert("L"))):
            raise InputError("It has an inverted lookup table, so bright means low. Save it without one.")
        return _one_channel(np.asarray(image.convert("RGBA")), has_alpha=True)


def decode_tiff(path: Path) -> Tiff:
    """Every TIFF goes through here, so that its compression cannot change what it means."""
    import tifffile

    with tifffile.TiffFile(path) as file:
        series, page = file.series[0], file.pages.first
        check_size(series.shape)
        sizes = [(axis, size) for axis, size in zip(series.axes, series.shape, strict=True) if size > 1 or axis in "YX"]
        axes = [axis for axis, _ in sizes]
        extra = [axis for axis in axes if axis not in "YX"]
        if len(file.series) > 1 or extra not in ([], ["S"], ["C"]):
            raise InputError(_STACK.format(f", shaped {series.shape}"))
        if np.add(page.dataoffsets, page.databytecounts).max() > file.filehandle.size:
            raise InputError("It is cut off.")
        values = series.asarray().reshape([size for _, size in sizes])
        return Tiff(
            np.moveaxis(values, axes.index(extra[0]), -1) if extra else values[..., None],
            "RGB"
            if page.compression == tifffile.COMPRESSION.JPEG and extra
            else tifffile.PHOTOMETRIC(page.photometric).name,
            extra == ["S"] and values.shape[axes.index("S")] in (2, 4) and bool(page.extrasamples),
            None if page.colormap is None else page.colormap.T,
            int(page.tags.valueof("Orientation", 1)),
            file.imagej_metadata or {},
            page.resolution if "XResolution" in page.tags else (0, 0),
            dict(re.findall(r"""PhysicalSize([XY](?:Unit)?)=["']([^"']*)""", html.unescape(file.ome_metadata or ""))),
        )


def read_tiff(path: Path) -> Raster:
    tiff = decode_tiff(path)
    if tiff.orientation != 1:
        raise InputError(_TURNED)
    if tiff.photometric not in ("MINISBLACK", "MINISWHITE", "PALETTE", "RGB"):
        raise InputError(f"Its colours are {tiff.photometric}, which does not say what the values are. Use greyscale.")
    raster = _one_channel(tiff.channels, has_alpha=tiff.has_alpha)
    notices = [*raster.notices, *[_SHOWN_INVERTED] * tiff.shown_inverted]
    wide, high = tiff.pixel_side(0), tiff.pixel_side(1)
    across, down = (1 / wide, 1 / high) if wide and high else tiff.resolution
    if across and down and not np.isclose(across, down, rtol=0.01):
        notices.append(f"Its pixels are stored as {across / down:.3g} times as high as wide, but are taken as square.")
    return Raster(raster.values, tuple(notices), wide, _calibration(tiff.about))


def read_array(path: Path) -> Raster:
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        raise InputError(f"It is cut off, or holds objects and not numbers ({error}).") from None
    check_size(values.shape)
    return Raster(values.squeeze() if values.ndim > 2 else values)


def _calibration(about: dict[str, Any]) -> Calibration | None:
    if "cf" not in about:
        return None
    constants = tuple(float(about[name]) for name in (f"c{place}" for place in range(5)) if name in about)
    return Calibration(int(about["cf"]), constants, str(about.get("vunit", ""))[:40])


def _one_channel(channels: np.ndarray, *, has_alpha: bool) -> Raster:
    """Grey, or a picture in one hue, as of a single dye."""
    if has_alpha and not channels[..., -1].all():
        raise InputError("It has transparent pixels. Fill them in.")
    colours = np.moveaxis(channels, -1, 0)[: -1 if has_alpha else None]
    lit = [place for place, colour in enumerate(colours) if colour.any()] or list(range(len(colours)))
    first, grey = colours[lit[0]], len(lit) == len(colours)
    alike = all(np.array_equal(first, colours[place], equal_nan=True) for place in lit[1:])
    if not alike or not (grey or first.min() < first.max()):
        raise InputError("It is in colour, which does not say what the values are. Save them as greyscale.")
    name = ("red", "green", "blue")[lit[0]] if len(colours) == 3 else f"number {lit[0] + 1}"
    return Raster(first, () if grey else (f"It is lit in one colour, so its channel {name} is taken.",))
