"""Pictures into a GIF or an MP4."""

import io
from collections.abc import Iterable
from fractions import Fraction
from typing import IO

import numpy as np
from PIL import Image, ImageColor

GIF_BYTES = 2e6  # a README should load at once
# What a GIF gives up in turn, until it is small enough: colours, every so many frames, and its share of the width.
_THRIFT = ((56, 1, 1), (40, 2, 1), (28, 3, 0.85), (20, 4, 0.7))


def write_gif(file: IO[bytes], pictures: Iterable[Image.Image], milliseconds: int, exact: Iterable[str] = ()) -> None:
    """The colours in `exact` are kept however seldom they show."""
    reserved = [part for colour in sorted({"black", *exact}) for part in ImageColor.getrgb(colour)]
    frames = list(pictures)
    for colours, every, share in _THRIFT:
        size = round(frames[0].width * share), round(frames[0].height * share)
        kept = [frame.resize(size, Image.Resampling.BOX) for frame in (*frames[:-1:every], frames[-1])]
        palette = _palette(kept[:: len(kept) // 8 + 1] + kept[-1:], colours)
        palette.putpalette(reserved + (palette.getpalette() or [])[: 3 * colours])
        first, *later = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in kept)
        duration = min(milliseconds * every, 2 * milliseconds)
        first.save(packed := io.BytesIO(), "GIF", save_all=True, append_images=later, duration=duration, loop=0)
        if packed.tell() <= GIF_BYTES:
            break
    file.write(packed.getbuffer())


def _palette(frames: list[Image.Image], size: int) -> Image.Image:
    """One for all, so that what stands still is stored once."""
    counted = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames])).getcolors(2**24) or []
    counts, colours = map(np.array, zip(*counted, strict=True))
    # By area, the floor would take every colour. By mere presence, the blurred edges of bodies would.
    sample = np.repeat(colours.astype(np.uint8), (np.minimum(counts, 10_000) ** 0.8 / 4).astype(int), axis=0)
    return Image.fromarray(sample[None]).quantize(size, Image.Quantize.MEDIANCUT, kmeans=1)


def write_mp4(file: IO[bytes], pictures: Iterable[Image.Image], milliseconds: int) -> None:
    """In H.264 with the pixel format that every player and slide program shows."""
    import av

    with av.open(file, "w", format="mp4") as movie:
        stream = movie.add_stream("h264", rate=Fraction(1000, milliseconds), options={"crf": "22", "preset": "fast"})
        stream.pix_fmt = "yuv420p"
        for number, picture in enumerate(pictures):
            if not number:
                stream.width, stream.height = (side - side % 2 for side in picture.size)
            movie.mux(stream.encode(av.VideoFrame.from_image(picture.crop((0, 0, stream.width, stream.height)))))
        movie.mux(stream.encode())
