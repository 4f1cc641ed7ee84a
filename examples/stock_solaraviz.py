"""CellModel in Mesa's own page. It needs `pip install altair`.

solara run examples/stock_solaraviz.py
"""

import solara
import solara.server.settings
from mesa.visualization import Slider, SolaraViz, make_plot_component

from mesa_cells import CellModel
from visualization.component import CellScene

solara.server.settings.telemetry.mixpanel_enable = False


@solara.component
def Page() -> None:
    model = solara.use_memo(lambda: CellModel(n_cells=50, ticks_per_step=5), [])  # one for each browser
    SolaraViz(
        model,
        components=[CellScene, make_plot_component("chemotactic_factor")],
        model_params={"n_cells": 50, "ticks_per_step": 5, "gradient": Slider("gradient", 1.0, -2.0, 2.0, 0.1)},
        play_interval=300,  # shorter ones can freeze it
        name="mesa-cells",
    )
