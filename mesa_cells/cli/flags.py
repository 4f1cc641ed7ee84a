"""Flags made from the definitions of settings, and a parser whose errors are one line."""

import argparse
import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NoReturn

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.formats import FIGURES, chosen_formats
from mesa_cells.support.schema import A_TABLE, Settings, Values


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # argparse would take -1e-3, -inf and -y for flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan|[xy]$)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")

    def refuse_leftovers(self, words: list[str]) -> None:
        if words and words[0].startswith("-"):
            flag = words[0].partition("=")[0]
            known = list(self._option_string_actions)
            hint = suggest(flag, known)
            raise InputError(
                f"There is no flag {flag}. {hint if hint.startswith('Did') else f'See {self.prog} --help.'}"
            )
        if words:
            self.error(f"did not expect '{words[0]}'")


def add_settings(parser: Parser, *kinds: type[Settings]) -> None:
    """One flag for each setting. Values stay text until the settings class checks them."""
    groups: dict[str, argparse._ArgumentGroup] = {}
    for kind in kinds:
        for name, about in kind.about().items():
            if about.group not in groups:
                groups[about.group] = parser.add_argument_group(about.group)
            flag, default = "--" + re.sub("[_.]", "-", name), kind.model_fields[name].default
            if default is False:
                groups[about.group].add_argument(flag, dest=name, action="store_true", help=about.help)
                continue
            facts = [
                about.symbol,
                about.unit and f"in {about.unit}",
                default not in (None, ()) and f"default {default}",
            ]
            facts += [about.allowed] if about.choices or about.form != "text" else []
            notes = "; ".join(str(fact) for fact in facts if fact)
            groups[about.group].add_argument(
                flag,
                dest=name,
                default=argparse.SUPPRESS,
                type=_json if about.form.startswith(("a list", A_TABLE)) else str,
                metavar="N" if about.whole else "X" if about.limits else "TEXT",
                help=(f"{about.help} ({notes})" if notes else about.help).replace("%", "%%"),
            )


def given_values(arguments: argparse.Namespace, *kinds: type[Settings]) -> Values:
    names: Iterable[str] = (name for kind in kinds for name in kind.model_fields)
    return {name: getattr(arguments, name) for name in names if name in arguments}


def add_output(parser: Parser, what: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=what)
    parser.add_argument("--overwrite", action="store_true", help="Replace files that exist.")


def add_export(parser: Parser, what: str = "Also write each figure in these formats: svg, pdf, or both.") -> None:
    parser.add_argument("--export", metavar="FORMAT,…", help=what)


def asked_formats(arguments: argparse.Namespace, known: Collection[str] = FIGURES) -> tuple[str, ...]:
    if arguments.export and getattr(arguments, "json", False) and not arguments.out:
        raise InputError("--json writes no folder, so --export needs --out DIR.")
    return chosen_formats(arguments.export, known)


def _json(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return text
