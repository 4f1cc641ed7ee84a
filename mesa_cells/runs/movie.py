"""An animated GIF of a run."""

import math
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mesa_cells.files.atomic import atomic_file
from mesa_cells.model import CellModel
from mesa_cells.plots.scene import draw_scene
from mesa_cells.plots.style import styled
from mesa_cells.plots.view import Viewer, box_aspect
from mesa_cells.runs.settings import RunSettings
from mesa_cells.support.notices import notice
from mesa_cells.support.progress import progress_bar

MOST_FRAMES, MOST_BODIES = 125, 20_000
MILLISECONDS_PER_FRAME = 80
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 2}


class Movie:
    """Call `capture` whenever the tick is a multiple of `every`, then `save`."""

    def __init__(self, model: CellModel, settings: RunSettings) -> None:
        self.model, self.settings = model, settings
        self.every = max(math.ceil((settings.ticks - model.tick) / MOST_FRAMES), 1)
        self._viewer = Viewer(aspect=min(max(box_aspect(model), 1.5), 5), most_bodies=MOST_BODIES)
        self._scenes = [self._viewer.look(model)]

    def capture(self) -> None:
        self._scenes.append(self._viewer.look(self.model))

    @styled
    def save(self, path: Path) -> None:
        if self._scenes[-1].tick != self.model.tick:
            self.capture()
        if any(scene.hidden for scene in self._scenes):
            notice(f"A movie shows {MOST_BODIES:,} cells at most, so this one has holes where the others are.")
        aspect = self._viewer.aspect
        width = round(4.8 * min(aspect, 2.5), 2)
        figure = Figure(figsize=(width, round(width / aspect, 2)), dpi=100)
        canvas, axes, frames = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1)), []
        with progress_bar(len(self._scenes), "frame") as bar:
            for scene in self._scenes:
                axes.clear()
                draw_scene(axes, scene, self.settings)
                time = (
                    f"{scene.tick * self.settings.tick_minutes:,g} min"
                    if self.settings.lab
                    else f"cycle {scene.tick:,}"
                )
                axes.text(0.97, 0.97, time, transform=axes.transAxes, ha="right", va="top", bbox=_BACKING)
                canvas.draw()
                picture = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
                frames.append(picture.convert("RGB").quantize())
                bar.update()
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path, "wb") as file:
            frames[0].save(
                file, "GIF", save_all=True, append_images=frames[1:], duration=MILLISECONDS_PER_FRAME, loop=0
            )
