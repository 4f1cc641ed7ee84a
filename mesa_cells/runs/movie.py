"""A movie of a run."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy
from PIL import Image

from mesa_cells.files.atomic import atomic_file
from mesa_cells.files.movies import write_gif, write_mp4
from mesa_cells.model import CellModel
from mesa_cells.plots.scene import draw_bodies, draw_scale_bar
from mesa_cells.plots.style import styled
from mesa_cells.plots.surroundings import kind_marks
from mesa_cells.plots.view import Scene, Viewer, box_aspect
from mesa_cells.runs.settings import RunSettings
from mesa_cells.support.notices import notice
from mesa_cells.support.progress import progress_bar

MOST_FRAMES, MOST_BODIES = 125, 20_000
MILLISECONDS_PER_FRAME = 80
ROUND_MINUTES = (1, 2, 5, 10, 20, 30, 60, 120, 180, 360, 720, 1440)  # between frames
HEIGHT, STRIP = 4.4, 0.32  # inches


class Movie:
    """Call `capture` whenever the tick is a multiple of `every`, then `save`."""

    def __init__(self, model: CellModel, settings: RunSettings) -> None:
        self.model, self.settings = model, settings
        self.every = max(math.ceil((settings.ticks - model.tick) / MOST_FRAMES), 1)
        round_ones = (minutes / settings.tick_minutes for minutes in ROUND_MINUTES * settings.lab)
        self.every = next((int(it) for it in round_ones if it % 1 == 0 and 1 <= it / self.every < 2), self.every)
        self._viewer = Viewer(
            aspect=min(max(box_aspect(model), 1) if any(model.space.box) else 1.5, 5), most_bodies=MOST_BODIES
        )
        self._scenes = [self._viewer.look(model)]
        self._last: Scene | None = None

    def capture(self) -> None:
        if self._scenes[-1].tick == self.model.tick:
            self._scenes.pop()
        self._scenes.append(self._viewer.look(self.model))
        if len(self._scenes) > MOST_FRAMES + 2:  # of a recording, whose end is not known
            self._scenes, self.every = self._scenes[::2], 2 * self.every

    def end(self) -> None:
        """Keep the present scene as the last, wherever the model has got to when the movie is saved."""
        self._last = self._scenes[-1] if self._scenes[-1].tick == self.model.tick else self._viewer.look(self.model)

    @styled
    def save(self, path: Path) -> None:
        """As a GIF, or if the name ends so, as an MP4."""
        last = self._last or self._viewer.look(self.model)
        scenes = self._scenes + [last] * (last.tick > self._scenes[-1].tick)
        if any(scene.hidden for scene in scenes):
            notice(f"A movie shows {MOST_BODIES:,} cells at most, so this one has holes where the others are.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path, "wb") as file:
            if path.suffix.lower() == ".mp4":
                write_mp4(file, self._pictures(scenes, dpi=200), MILLISECONDS_PER_FRAME)
            else:
                colours = {colour for scene in scenes for colour in scene.colours}
                write_gif(file, self._pictures(scenes, dpi=100), MILLISECONDS_PER_FRAME, colours)

    def _pictures(self, scenes: list[Scene], dpi: int) -> Iterator[Image.Image]:
        """Scale bar, kinds and time stand in a strip below the cells."""
        aspect, marks = self._viewer.aspect, kind_marks(scenes[0].kinds)
        width = round(HEIGHT * min(aspect, 2.2), 1)
        strip = STRIP + 0.2 * math.ceil(len(marks) / 4) * (len(marks) > 2)
        height = round(width / aspect + strip, 1)
        figure = Figure(figsize=(width, height), dpi=dpi)
        canvas, axes = (
            FigureCanvasAgg(figure),
            figure.add_axes((0, 1 - width / aspect / height, 1, width / aspect / height)),
        )
        clock = figure.text(
            0.98, 0, "", ha="right", va="center", transform=offset_copy(axes.transAxes, figure, y=-9, units="points")
        )
        if marks:
            figure.legend(
                handles=marks, loc="lower center", ncols=4, handletextpad=0, borderaxespad=0.3, columnspacing=0.5
            )
        with progress_bar(len(scenes), "frame") as bar:
            for scene in scenes:
                for artist in (*axes.images, *axes.collections, *axes.lines, *axes.patches, *axes.texts):
                    artist.remove()
                draw_bodies(axes, scene)
                draw_scale_bar(axes, self.settings)
                clock.set_text(self.settings.duration(scene.tick))
                canvas.draw()
                yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
                bar.update()
