import io

import numpy as np
import pytest
from PIL import Image

from mesa_cells import CellModel
from mesa_cells.files import movies


def test_an_mp4_of_a_recording_is_thinned_evenly(tmp_path, monkeypatch):
    av = pytest.importorskip("av")
    monkeypatch.setattr("mesa_cells.runs.movie.MOST_FRAMES", 3)
    recording = CellModel(3, seed=1).record(16, movie=True)
    recording.save_movie(tmp_path / "cells.mp4")
    assert [scene.tick for scene in recording._movie._scenes] == [0, 4, 8, 12, 16]
    with av.open(tmp_path / "cells.mp4") as movie:
        frames = list(movie.decode(video=0))
        assert (len(frames), movie.streams.video[0].codec_context.name, frames[0].format.name) == (5, "h264", "yuv420p")
    assert np.abs(frames[0].to_ndarray().astype(int) - frames[-1].to_ndarray()).max() > 100


def test_a_gif_shrinks_to_its_limit_and_keeps_its_end_and_a_rare_colour(monkeypatch):
    noise = np.random.default_rng(0).integers(0, 256, (12, 60, 60, 1), np.uint8).repeat(3, axis=3)
    noise[-1, :6, :6] = 213, 94, 0
    for limit, count in ((1e6, 12), (15_000, 5)):
        monkeypatch.setattr(movies, "GIF_BYTES", limit)
        movies.write_gif(file := io.BytesIO(), map(Image.fromarray, noise), 80, ["#D55E00"])
        assert file.tell() < limit
        (gif := Image.open(file)).seek(count - 1)
        assert (gif.n_frames, gif.convert("RGB").getpixel((1, 1))) == (count, (213, 94, 0))
