"""Our scene, as a component for Mesa's stock `SolaraViz`."""

import solara
from mesa.visualization.utils import update_counter

from mesa_cells.model import CellModel
from mesa_cells.plots.view import Viewer
from visualization.scene import scene_svg


@solara.component
def CellScene(model: CellModel) -> None:
    update_counter.get()  # SolaraViz counts this up after each step
    viewer = solara.use_memo(Viewer, [model])
    solara.HTML("div", unsafe_innerHTML=scene_svg(viewer.look(model)), style="width: 100%")
