"""The last steps on the page: fit, and see real and fitted cells side by side."""

from collections.abc import Callable
from functools import partial

import solara

from mesa_cells.fitting.verdict import ANSWERS
from mesa_cells.support.schema import Values
from visualization.own_cells.fitter import Fitter
from visualization.widgets import Act, Download, Field, Table, button, element

KINDS_OF_FIT = (("", "their cells"), ("dose", "only the dose of the cue"))
EACH_ITS_OWN = "Each condition gets its own speed, turning and response to the cue."
SAME_CELLS = (
    "One kind of cell, whose gradient is in proportion to the dose. Use one unit for all doses, and 0 for none."
)
ON_THE_TABLE = (
    "A repeat of the experiment should fall within an interval nine times in ten. A fit pools a condition's tracks, "
    "and takes the spread between films from all conditions, so its data and errors differ from those above."
)


@solara.component_vue("../vue/progress.vue", vuetify=False)
def Progress(share: float, words: str, event_poll: Callable[..., None]) -> None: ...


@solara.component_vue("../vue/pair.vue", vuetify=False)
def Pair(paths: Values, titles: list[str], length_um: float) -> None: ...


@solara.component
def Running(fitter: Fitter, changed: Callable[[], None]) -> None:
    """It redraws only itself until the fit ends."""
    _, set_polls = solara.use_state(0)

    def poll(_: object) -> None:
        fitter.poll()
        set_polls(lambda old: old + 1) if fitter.job else changed()

    share, seconds = (fitter.job.share, fitter.job.seconds) if fitter.job else (1, 0)
    stage = "Starting" if not share else "Drawing the report" if share > 0.999 else f"Fitting, {share:.0%}"
    Progress(share=share, words=f"{stage}, after {seconds:.0f} s", event_poll=poll)


def fit_step(fitter: Fitter, act: Act, changed: Callable[[], None]) -> None:
    with element("section"):
        element("h2", "", "4. Fit the model")
        if fitter.study.found:
            _settings(fitter, act)
        with element("div", "cells-bar"):
            if fitter.job:
                Running(fitter, changed)
                button("Cancel", act(fitter.cancel), icon="stop")
            else:
                button("Fit", act(fitter.start), icon="target", kind="primary", disabled=not fitter.study.found)
                element(
                    "p", "cells-help", "It takes about half a minute, and the first time longer. The page stays usable."
                )
        element("p", "cells-problem", fitter.problem, role="alert")


def _settings(fitter: Fitter, act: Act) -> None:
    def ask(name: str, label: str, **more: str) -> None:
        Field(name=name, label=label, text=getattr(fitter, name), event_entered=act(setattr, fitter, name), **more)  # type: ignore[arg-type]

    with element("div", "cells-questions"):
        ask(
            "length",
            "Length of a cell",
            unit="µm",
            help=f"Roughly, from front to rear. Empty takes {fitter.usual_length:g}.",
        )
        Field(
            name="by_dose", label="The conditions differ in", text="dose" * fitter.by_dose, choices=KINDS_OF_FIT,
            help=SAME_CELLS if fitter.by_dose else EACH_ITS_OWN,
            event_entered=act(lambda kind: setattr(fitter, "by_dose", bool(kind))),
        )  # fmt: skip
        for name in fitter.names if fitter.by_dose else ():
            entered = act(partial(fitter.doses.__setitem__, name))
            Field(name="dose", label=f"Dose of “{name}”", text=fitter.doses.get(name, ""), event_entered=entered).key(
                name
            )
        if fitter.by_dose:
            ask("other_dose", "A dose to predict", help="This may stay empty.")


def result_step(fitter: Fitter, act: Act, watch: Callable[[], None]) -> None:
    assert fitter.result
    result, verdict, worded = fitter.result, fitter.result["verdict"], fitter.study.worded
    shown = result["conditions"][fitter.shown]
    with element("section", "cells-result"):
        element("h2", "", f"5. Does it fit? {ANSWERS[verdict['grade']]}.")
        if fitter.is_stale:
            element(
                "p", "cells-problem", "This fit was made before your last change. Press Fit to bring it up to date."
            )
        for text in (verdict["fit"], *verdict["predictions"], *result["advice"]):
            element("p", "", text)
        if len(result["conditions"]) > 1:
            with element("div", "cells-bar cells-conditions"):
                for name in result["conditions"]:
                    button(name, act(setattr, fitter, "shown", name), kind="chip", pressed=name == fitter.shown)
        titles = ["Generated tracks" if fitter.of_the_example else "Your cells", "Fitted cells"]
        Pair(paths=shown["paths"], titles=titles, length_um=shown["values"]["length_um"])
        element(
            "p",
            "cells-help",
            "Up to 40 tracks from one origin, turned so that the cue lies to the right. Bodies are only symbols.",
        )
        with element("div", "cells-bar"):
            Download("Report", "report.html", lambda: result["report"], "All statistics and parameters, with intervals")
            Download("model.toml", "model.toml", lambda: shown["toml"], f"The fitted model of “{fitter.shown}”")
            button("Experiment with the fitted cells", watch, icon="play")
        Table(rows=result["table"])
        element("p", "cells-help", ON_THE_TABLE)
        for text in (*verdict["misses"], verdict["walk"]):
            element("p", "", worded(text))
        for text in result["notices"]:
            element("p", "cells-pending", worded(text))
