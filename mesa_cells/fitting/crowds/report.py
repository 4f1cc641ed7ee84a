"""The report on a fit of crowds: one HTML file with its figures inside."""

from collections.abc import Collection
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.fitting import html
from mesa_cells.fitting.crowds import figures
from mesa_cells.fitting.crowds.summary import condition_table, equation_table, parameter_table
from mesa_cells.fitting.figures import parameters_figure
from mesa_cells.fitting.summary import sentences_on_parameters

if TYPE_CHECKING:
    from mesa_cells.fitting.crowds.result import CrowdFit
    from mesa_cells.fitting.crowds.wells import Condition

_NOTHING_PREDICTED = "Nothing was asked for. To predict another dish, add a [[condition]] with a first frame and times."
_METHOD = (
    "Each simulation started from a measured first frame. It was compared with the data by the mean count in up to six "
    "zones, from the middle of the wound to the sheet, and for centres also by their pair correlation. The errors hold "
    "the chance of the simulation itself, the spread between replicates, and as much error of the model as the misfit "
    "shows. They cannot allow for a misfit that only another condition would reveal. The two equations were fitted in "
    "the same way, to the counts, and each with a delay."
)


def render_report(fit: "CrowdFit", folder: Path | None = None, formats: Collection[str] = ()) -> str:
    image = partial(html.image, folder=folder, formats=formats)
    verdict, values, shown = fit.verdict, fit.as_dict(), _shown_first(fit)
    counted = "Counted cells are drawn at random within their columns. " * any(
        not it.has_centres for it in fit._observed
    )
    more = [f"{len(verdict.predictions) - 1} more below."] * (len(verdict.predictions) > 1)
    predicted = [*(verdict.predictions[:1] or [_NOTHING_PREDICTED]), *more]
    parts = [
        html.opening("The model fitted to your crowds"),
        html.answers(verdict.grade, html.paragraphs([verdict.fit, verdict.equations]), predicted, fit.notices),
        image(figures.headline_figure(fit, shown), "Measured and simulated dishes, and their profiles", "summary"),
        html.aside(
            f"Dishes show the first replicate, and profiles the mean of all. {counted}A repeat of the experiment "
            "should fall within a band nine times in ten."
        ),
        html.care(fit.notices),
        "<h2>Fits and predictions</h2>",
        html.paragraphs(verdict.predictions[1:]),
        html.bullets(verdict.misses),
        html.table(condition_table(fit)),
        html.aside("The wound is the columns that first held less than a third as many cells as the sheet."),
    ]
    for number, each in enumerate(fit._observed, 1):
        role = "predicted" if each.held_out else "fitted"
        parts += [
            f"<h3>{escape(each.name)}: {role}, {len(each.wells)} replicate(s)</h3>",
            image(figures.frames_figure(fit, each), f"Dishes and profiles of {each.name}", f"dishes-{number}"),
            image(figures.totals_figure(fit, each), f"Numbers of cells in {each.name}", f"totals-{number}"),
        ]
    parts += [
        f"<h2>Parameters</h2>{html.paragraphs(sentences_on_parameters(fit))}{html.table(parameter_table(fit))}",
        image(
            parameters_figure(fit._simulator.unknowns, fit._posterior), "The posterior of each parameter", "parameters"
        ),
        html.on_the_posterior(values["length_um"]),
        html.aside(f"A cycle lasts {values['tick_minutes']:.3g} min."),
        "<h2>Speed against density</h2>",
        image(figures.speed_figure(fit), "The fitted cells' speed against their density", "speed"),
        html.aside(
            "Of the fitted cells in an even sheet, from cycle to cycle. Neighbours push each other, and pushes "
            "count as path. Counts say little about single cells, so check this against tracks."
        ),
        f"<h2>The two equations</h2>{html.table(equation_table(fit))}",
        html.closing(_METHOD, values),
    ]
    return "\n".join(parts)


def _shown_first(fit: "CrowdFit") -> list["Condition"]:
    """One row of conditions, with a prediction if there is one."""
    fitted, predicted = ([each for each in fit._observed if each.held_out == held] for held in (False, True))
    return [*fitted[: figures.ACROSS - bool(predicted)], *predicted][: figures.ACROSS]
