"""Stacks of pictures in OME-TIFF, written frame by frame."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import tifffile

from mesa_cells.support.progress import progress_bar
from mesa_cells.version import __version__


def write_stack(
    path: Path,
    frames: Iterable[np.ndarray],
    shape: tuple[int, int],
    dtype: type,
    *,
    minutes: Sequence[float],
    pixel_um: tuple[float, float],
    name: str,
    description: str,
) -> None:
    """`pixel_um` is along x and y."""
    count, steps = len(minutes), np.diff(minutes)
    metadata = {
        "axes": "TYX",
        "Creator": f"mesa-cells {__version__}",
        "Name": name,
        "Description": description,
        "Channel": {"Name": name},
        "PhysicalSizeX": pixel_um[0],
        "PhysicalSizeY": pixel_um[1],
        **dict.fromkeys(("PhysicalSizeXUnit", "PhysicalSizeYUnit"), "µm"),
        **({"TimeIncrement": float(max(steps[:3])), "TimeIncrementUnit": "min"} if count > 1 else {}),
        "Plane": {"DeltaT": list(minutes), "DeltaTUnit": ["min"] * count},
    }
    big = count * math.prod(shape) * np.dtype(dtype).itemsize > 4e9
    with tifffile.TiffWriter(path, bigtiff=big, ome=True) as file, progress_bar(count, "frame", label=path.name) as bar:

        def counted() -> Iterator[np.ndarray]:
            for frame in frames:
                yield frame
                bar.update()

        file.write(
            counted(),
            shape=(count, *shape),
            dtype=dtype,
            photometric="minisblack",
            compression="zlib",
            compressionargs={"level": 1},
            resolution=(1e4 / pixel_um[0], 1e4 / pixel_um[1]),  # for readers that know no OME
            resolutionunit="centimeter",
            metadata=metadata,
        )
