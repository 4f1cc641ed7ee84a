"""A fit's report: one HTML file with its figures inside."""

import base64
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from mesa_cells.fitting import figures
from mesa_cells.fitting.summary import condition_table, parameter_table, sentences_on_parameters
from mesa_cells.fitting.verdict import ANSWERS
from mesa_cells.plots.style import render
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from mesa_cells.fitting.result import Fit

MISSES_AT_THE_TOP = 3
STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 70rem; margin: 1rem auto; padding: 0 1rem; color: #222;
background: #fff; overflow-wrap: anywhere } h1 { font-size: 1.4rem; margin: 0 0 .6rem } img { max-width: 100% }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc } p, ul { margin: .35rem 0 } ul { padding-left: 1.2rem }
.answers { display: flex; flex-wrap: wrap; gap: 1rem; margin-bottom: .6rem }
.answers section { flex: 1 1 22rem; border-left: 5px solid #0072B2; background: #f5f7f9; padding: .5rem .9rem }
.answers h2 { margin: 0; border: 0; font-size: 1.15rem } .answers .rough { border-color: #E69F00 }
.answers .poor { border-color: #D55E00 } .aside { color: #555 } .table { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse } td, th { padding: .2rem .8rem; text-align: left; white-space: nowrap }
th { border-bottom: 1px solid #888 } tr:nth-child(even) { background: #f5f7f9 }
"""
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


def render_report(fit: "Fit") -> str:
    verdict, values = fit.verdict, fit.as_dict()
    first, rest = verdict.misses[:MISSES_AT_THE_TOP], verdict.misses[MISSES_AT_THE_TOP:]
    sources = [f"{name}: {', '.join(about['files']) or 'no files'}" for name, about in values["experiment"].items()]
    parts = [
        '<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">',
        f"<title>The model fitted to your tracks</title><style>{STYLE}</style><h1>The model fitted to your tracks</h1>",
        f"<div class=answers><section class={verdict.grade}><h2>Does it fit? {ANSWERS[verdict.grade]}.</h2>",
        _paragraphs([verdict.fit]),
        _list(first + [f"{len(rest)} more under Statistics."] * bool(rest)),
        "</section><section><h2>What does it predict?</h2>",
        _paragraphs([*(verdict.predictions or [_NOTHING_PREDICTED]), *fit.advice]),
        f'<p><a href="#care">Read {len(fit.notices)} notice(s) below.</a></p>' * bool(fit.notices),
        f"</section></div>{_paragraphs([verdict.walk])}",
        _image(figures.headline_figure(fit), "CF, speed and directness of data, model and random walk"),
        _aside("CF is progress along the cue over path length. A repeat of the experiment should fall within an "
               "interval nine times in ten."),
        f"<h2 id=care>Take care</h2>{_list(fit.notices)}" * bool(fit.notices),
        "<h2>Paths</h2>",
        _aside("Some tracks from a common origin, and simulated ones with the same frames."),
        *(_image(figures.paths_figure(fit, each), f"Paths in {each.name}") for each in fit._observed),
        f"<h2>Statistics</h2>{_list(rest)}",
        _image(figures.statistics_figure(fit), "All statistics of data, model and random walk"),
        f"<details><summary>As a table</summary>{_table(condition_table(fit, whole=True))}</details>",
        f"<h2>Parameters</h2>{_paragraphs(sentences_on_parameters(fit))}{_table(parameter_table(fit))}",
        _image(figures.parameters_figure(fit), "The posterior of each parameter"),
        _aside("Each axis spans the prior, on the scale on which it is flat (dashed). The black line is the value in "
               f"model.toml. R_l is half a cell's length, {values['length_um']:g} µm."),
        f"<h2>Method</h2>{_paragraphs([_METHOD])}{_list(sources)}",
        _aside(f"mesa-cells {__version__}, seed {values['seed']}. The model is that of Bitter, Beck and Lenz "
               "(arXiv:1506.07353), with our extensions for real cells."),
    ]  # fmt: skip
    return "\n".join(parts) + "</html>\n"


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _aside(text: str) -> str:
    return f"<p class=aside>{escape(text)}</p>"


def _list(texts: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}' for text in texts)}</ul>" if texts else ""


def _table(rows: list[list[str]]) -> str:
    lines = ("".join(f"<{'td' if index else 'th'}>{escape(text)}" for text in row) for index, row in enumerate(rows))
    return f"<div class=table><table><tr>{'<tr>'.join(lines)}</table></div>"


def _image(figure: Figure, text: str) -> str:
    picture, width = base64.b64encode(render(figure, "png")).decode(), round(100 * figure.get_figwidth())
    return f'<img alt="{escape(text)}" width={width} src="data:image/png;base64,{picture}">'
