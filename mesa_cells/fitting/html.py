"""The parts of a fit's report. All text is escaped, and pictures are inside."""

import base64
from collections.abc import Collection, Iterable, Sequence
from html import escape
from itertools import zip_longest
from pathlib import Path

from matplotlib.figure import Figure

from mesa_cells.fitting.verdict import ANSWERS
from mesa_cells.plots.style import render, save_figure
from mesa_cells.support.schema import Values
from mesa_cells.version import __version__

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


def opening(title: str) -> str:
    return (
        '<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">\n'
        f"<title>{title}</title><style>{STYLE}</style><h1>{title}</h1>"
    )


def answers(grade: str, on_the_fit: str, predictions: Sequence[str], notices: Sequence[str]) -> str:
    """`on_the_fit` is HTML."""
    link = f'<p><a href="#care">Read {len(notices)} notice(s) below.</a></p>' * bool(notices)
    return (
        f"<div class=answers><section class={grade}><h2>Does it fit? {ANSWERS[grade]}.</h2>{on_the_fit}</section>\n"
        f"<section><h2>What does it predict?</h2>{paragraphs(predictions)}{link}</section></div>"
    )


def care(notices: Sequence[str]) -> str:
    return f"<h2 id=care>Take care</h2>{bullets(notices)}" * bool(notices)


def on_the_posterior(length_um: float) -> str:
    return aside(
        "Each axis spans the prior, on the scale on which it is flat (dashed). The black line is the value in "
        f"model.toml. R_l is half a cell's length, {length_um:.3g} µm."
    )


def closing(method: str, values: Values) -> str:
    """`values` are those of fit.json."""
    sources = [f"{name}: {_sources(about)}" for name, about in values["experiment"].items()]
    credit = aside(
        f"mesa-cells {__version__}, seed {values['seed']}. The model is that of Bitter, Beck and Lenz "
        "(arXiv:1506.07353), with our extensions for real cells."
    )
    return f"<h2>Method</h2>{paragraphs([method])}{bullets(sources)}\n{credit}</html>\n"


def _sources(condition: Values) -> str:
    files = zip_longest(condition["files"], condition.get("groups", ()))
    text = ", ".join(f"{file} [{group}]" if group else file for file, group in files) or "no files"
    if not (cue := condition.get("cue")):
        return text
    doses = ", ".join(f"{value:g}" + f" from minute {minute:g}" * (len(cue) > 1) for minute, value in cue)
    way = (
        f"towards {condition['towards']}"
        if condition["towards"]
        else f"along {condition['gradient_direction'] or '+x'}"
    )
    return f"{text}. Cue {doses:.300}, {way}."


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def aside(text: str) -> str:
    return f"<p class=aside>{escape(text)}</p>"


def bullets(texts: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}' for text in texts)}</ul>" if texts else ""


def table(rows: list[list[str]]) -> str:
    lines = ("".join(f"<{'td' if index else 'th'}>{escape(text)}" for text in row) for index, row in enumerate(rows))
    return f"<div class=table><table><tr>{'<tr>'.join(lines)}</table></div>"


def image(figure: Figure, text: str, name: str, *, folder: Path | None, formats: Collection[str]) -> str:
    """It also goes into `folder` in each of `formats`."""
    picture, width = base64.b64encode(render(figure, "png")).decode(), round(100 * figure.get_figwidth())
    for kind in formats:
        assert folder
        save_figure(figure, folder / f"{name}.{kind}")
    return f'<img alt="{escape(text)}" width={width} src="data:image/png;base64,{picture}">'
