"""The report on a fit of tracks: one HTML file with its figures inside."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.fitting import figures, html
from mesa_cells.fitting.summary import condition_table, parameter_table, sentences_on_parameters

if TYPE_CHECKING:
    from mesa_cells.fitting.result import Fit

MISSES_AT_THE_TOP = 3
_NOTHING_PREDICTED = (
    "Nothing was asked for. To predict another dose, write an experiment file, and add a [[condition]] with that cue "
    "and no files."
)
_METHOD = (
    "Simulated cells were seen at the frame times of the real ones, with an error of position, and compared with them "
    "by the statistics above. Their errors include the spread between films, where there are several. χ² sums the "
    "squared misses, in errors and allowing for correlations. If it exceeds its expected value, all variances are "
    "multiplied by the ratio of the two. That allows for a misfit that shows in these data, and not for one that only "
    "another condition would reveal. The random walk has a speed, a persistence time and a drift in proportion to "
    "the cue, and was fitted in the same way."
)


def render_report(fit: "Fit", folder: Path | None = None, formats: Collection[str] = ()) -> str:
    image = partial(html.image, folder=folder, formats=formats)
    verdict, values, (simulator, posterior, _) = fit.verdict, fit.as_dict(), fit._cells
    first, rest = verdict.misses[:MISSES_AT_THE_TOP], verdict.misses[MISSES_AT_THE_TOP:]
    on_the_fit = html.paragraphs([verdict.fit]) + html.bullets(
        first + [f"{len(rest)} more under Statistics."] * bool(rest)
    )
    parts = [
        html.opening("The model fitted to your tracks"),
        html.answers(
            verdict.grade, on_the_fit, [*(verdict.predictions or [_NOTHING_PREDICTED]), *fit.advice], fit.notices
        ),
        html.paragraphs([verdict.walk]),
        image(figures.headline_figure(fit), "CF, speed and directness of data, model and random walk", "summary"),
        html.aside(
            "CF is progress along the cue over path length. A repeat of the experiment should fall within an "
            "interval nine times in ten."
        ),
        html.care(fit.notices),
        "<h2>Paths</h2>",
        html.aside("Some tracks from a common origin, and simulated ones with the same frames."),
        *(
            image(figures.paths_figure(fit, each), f"Paths in {each.name}", f"paths-{number}")
            for number, each in enumerate(fit._observed, 1)
        ),
        f"<h2>Statistics</h2>{html.bullets(rest)}",
        image(figures.statistics_figure(fit), "All statistics of data, model and random walk", "statistics"),
        f"<details><summary>As a table</summary>{html.table(condition_table(fit, whole=True))}</details>",
        f"<h2>Parameters</h2>{html.paragraphs(sentences_on_parameters(fit))}{html.table(parameter_table(fit))}",
        image(
            figures.parameters_figure(simulator.unknowns, posterior), "The posterior of each parameter", "parameters"
        ),
        html.on_the_posterior(values["length_um"]),
        html.closing(_METHOD, values),
    ]
    return "\n".join(parts)
