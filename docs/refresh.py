"""Rewrite the generated parts of the docs: python docs/refresh.py [FOLDER of a `reproduce`, or of a movie]"""

import inspect
import re
import shutil
import sys
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import pandas as pd

import mesa_cells
from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import Observation, RunSettings
from mesa_cells.support.wording import plus_minus

DOCS = Path(__file__).parent


def parameter_tables() -> str:
    groups: dict[str, list[str]] = {}
    for kind in (Parameters, RunSettings, Observation):
        for name, about in kind.about().items():
            default = kind.model_fields[name].default
            allowed = re.sub("^(a number from|a whole number from|one of) ", "", about.allowed)
            entries = (
                f"`{name}`",
                about.symbol,
                "unset" if default in (None, ()) else default,
                about.unit,
                allowed,
                about.help,
            )
            groups.setdefault(about.group, []).append("| " + " | ".join(map(str, entries)) + " |\n")
    header = "| name | symbol | default | unit | allowed | meaning |\n|---|---|---|---|---|---|\n"
    return "\n".join(f"## {group}\n\n{header}{''.join(rows)}" for group, rows in groups.items())


def api_reference() -> str:
    sections = {
        "The model": (
            "model",
            "runs",
            "mechanisms",
            "cell",
            "arms",
            "substrates",
            "parameters",
            "units",
            "errors",
            "support",
        ),
        "Sweeps": ("sweeps",),
        "Tracks": ("tracks",),
        "Fitting": ("fitting",),
        "Statistics": ("statistics",),
        "Formulas": ("theory",),
    }
    exported = [getattr(mesa_cells, name) for name in dir(mesa_cells) if not name.startswith("_")]
    parts = []
    for title, layers in sections.items():
        parts.append(f"## {title}")
        for layer in layers:
            parts += [_entry(thing) for thing in exported if thing.__module__.split(".")[1] == layer]
    return "\n\n".join(parts) + "\n"


def _entry(thing: Any) -> str:
    called = not isinstance(thing, type) or ("__init__" in vars(thing) and not is_dataclass(thing))
    parts = [f"### {thing.__name__}", f"`{thing.__name__}{_signature(thing)}`" if called else "", _text(thing)]
    if isinstance(thing, type):
        ours = [kind for kind in reversed(thing.__mro__) if kind.__module__.startswith("mesa_cells")]
        members = {name: each for kind in ours for name, each in vars(kind).items() if not name.startswith("_")}
        lines = (_member(name, member) for name, member in members.items() if not name.startswith("model_"))
        parts.append("\n".join(filter(None, lines)))
    return "\n\n".join(filter(None, parts))


def _member(name: str, member: object) -> str:
    """Nothing for one without a docstring, which is a setting or is there for the package's own use."""
    function = getattr(member, "__func__", member)
    if not isinstance(function, FunctionType | property | cached_property) or not function.__doc__:
        return ""
    call = _signature(function) if isinstance(function, FunctionType) else ""
    return f"- `{name}{call}`: {' '.join(function.__doc__.split())}"


def _signature(thing: Callable[..., object]) -> str:
    """Names and defaults. Types are left to the editor."""
    found = inspect.signature(thing).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in found if each.name not in ("self", "cls")]
    return re.sub(r"<class '[\w.]*?(\w+)'>", r"\1", str(inspect.Signature(bare)))


def _text(thing: object) -> str:
    text, _, arguments = inspect.cleandoc(thing.__doc__ or "").partition("Args:\n")
    return (text + re.sub(r"(?m)^ {4}(\S+):", r"- `\1`:", arguments.replace("\n" + " " * 8, " "))).strip()


def claims_table(folder: Path) -> str:
    rows = ["| claim | paper | ours | verdict |\n|---|---|---|---|\n"]
    for claim in pd.read_csv(folder / "claims.csv").itertuples():
        verdict = f"**differs**. {claim.note}" if claim.verdict == "differs" else claim.verdict
        rows.append(f"| {claim.claim} | {claim.paper} | {plus_minus(claim.ours, claim.error)} | {verdict} |\n")
    return "".join(rows)


def fill(page: str, content: str) -> None:
    before, _, after = (DOCS / page).read_text(encoding="utf-8").split("<!-- generated -->\n")
    (DOCS / page).write_text("<!-- generated -->\n".join([before, content, after]), encoding="utf-8")


if __name__ == "__main__":
    fill("reference/parameters.md", parameter_tables())
    fill("reference/api.md", api_reference())
    for results in map(Path, sys.argv[1:]):
        if (results / "moments.png").exists():
            fill("science/paper.md", claims_table(results))
        for picture in (DOCS / "images").iterdir():
            if (results / picture.name).exists():
                shutil.copy(results / picture.name, picture)
