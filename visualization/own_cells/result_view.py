"""The last step on the page: measured and fitted cells side by side."""

from collections.abc import Callable

import numpy as np
import solara

from mesa_cells.fitting.verdict import ANSWERS
from mesa_cells.support.schema import Values
from visualization import drawing as draw
from visualization.own_cells.fitter import Fitter
from visualization.widgets import Act, Download, Slider, Table, button, element

ON_THE_TABLE = "A repeat of the experiment should fall within an interval nine times in ten."
ON_POOLING = (
    " A fit pools a condition's tracks, and takes the spread between films from all conditions, so its data and errors "
    "differ from those above."
)
ON_PATHS = "Up to 40 tracks from one origin, turned so that the cue lies to the right. Bodies are only symbols."
DISH_WIDTH = 400


@solara.component_vue("../vue/pair.vue", vuetify=False)
def Pair(paths: Values, titles: list[str], length_um: float) -> None: ...


@solara.component
def Wounds(shown: Values, titles: list[str]) -> None:
    frames, (width, height) = shown["frames"], shown["field"]
    chosen, set_chosen = solara.use_state(-1.0)
    frame = int(chosen) if 0 <= chosen < len(frames) else len(frames) // 2
    (minute, *centres), scale = frames[frame], DISH_WIDTH / width
    with element("div", "cells-pair cells-wounds"):
        for title, points, colour in zip(titles, centres, ("var(--second)", "var(--accent)"), strict=True):
            dots = draw.dots(
                np.reshape(points, (-1, 2)) * scale, colour, max(shown["values"]["length_um"] * scale, 1.5)
            )
            with element("figure"):
                element("figcaption", "", f"{title}: {len(points):,} cells")
                solara.HTML("div", unsafe_innerHTML=draw.svg([dots], title, DISH_WIDTH, round(height * scale)))
        with element("div", "cells-bar"):
            Slider(label="Time", position=frame, low=0, high=len(frames) - 1, step=1, event_moved=set_chosen)
            element("span", "", f"{minute / 60:.3g} h")
    counted = " Counted cells are drawn at random within their columns." * shown["counted"]
    element("p", "cells-help", f"The first replicate, {width:,g} × {height:,g} µm.{counted}")
    element("img", src=f"data:image/png;base64,{shown['profiles']}", alt="Measured and fitted counts across the wound")


def result_step(fitter: Fitter, act: Act, watch: Callable[[], None]) -> None:
    assert fitter.result
    result = fitter.result
    shown = result["conditions"][fitter.shown]
    with element("section", "cells-result"):
        element("h2", "", f"5. Does it fit? {ANSWERS[result['grade']]}.")
        if fitter.is_stale:
            element(
                "p", "cells-problem", "This fit was made before your last change. Press Fit to bring it up to date."
            )
        for text in (result["fit"], *result["above"]):
            element("p", "", text)
        if len(result["conditions"]) > 1:
            with element("div", "cells-bar cells-conditions"):
                for name in result["conditions"]:
                    button(name, act(setattr, fitter, "shown", name), kind="chip", pressed=name == fitter.shown)
        if "paths" in shown:
            titles = ["Generated tracks" if fitter.of_the_example else "Your cells", "Fitted cells"]
            Pair(paths=shown["paths"], titles=titles, length_um=shown["values"]["length_um"])
            element("p", "cells-help", ON_PATHS)
        else:
            Wounds(shown, ["Generated" if fitter.of_the_example else "Measured", "Simulated"])
        with element("div", "cells-bar"):
            Download("Report", "report.html", lambda: result["report"], "All statistics and parameters, with intervals")
            Download("model.toml", "model.toml", lambda: shown["toml"], f"The fitted model of “{fitter.shown}”")
            button("Experiment with the fitted cells", watch, icon="play")
        Table(rows=result["table"])
        element("p", "cells-help", ON_THE_TABLE + ON_POOLING * ("paths" in shown))
        for text in result["below"]:
            element("p", "", text)
        for text in result["notices"]:
            element("p", "cells-pending", text)
