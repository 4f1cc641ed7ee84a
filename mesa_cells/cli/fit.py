"""Fit the model to tracks, with intervals, and predict other conditions."""

import argparse
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_output, add_settings, given_values
from mesa_cells.cli.printing import aligned, notify, printable
from mesa_cells.files.atomic import to_json
from mesa_cells.files.folders import claim_output
from mesa_cells.fitting.options import FitSettings
from mesa_cells.tracks.options import AnalysisOptions, ReadOptions

if TYPE_CHECKING:
    from mesa_cells.fitting.result import Fit


def add_arguments(parser: Parser) -> None:
    parser.usage = "mesa-cells fit FILE… [--length-um X] [--seed N] [--out DIR] [--json]"
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="Track files, whose groups are conditions; or one experiment's TOML file.",
    )
    add_output(parser, "Folder for report and model. Unset takes a new results/fit-N, or with --json writes none.")
    parser.add_argument("--json", action="store_true", help="Print the result alone, as JSON.")
    add_settings(parser, FitSettings, ReadOptions, AnalysisOptions)


def execute(arguments: argparse.Namespace) -> int:
    with claim_output(arguments.out, arguments.overwrite, None if arguments.json else "fit") as folder:
        from mesa_cells.fitting.fit import fit_tracks
        from mesa_cells.fitting.result import FILES, write_fit

        # The flag of a switch is false when it is absent, which must not overrule the file.
        flags = given_values(arguments, FitSettings, ReadOptions, AnalysisOptions)
        fit = fit_tracks(arguments.files, progress=True, **{name: it for name, it in flags.items() if it is not False})
        if folder:
            write_fit(fit, folder)
            notify(f"Wrote {', '.join(FILES)} to {folder}")
    print(to_json(fit.as_dict()) if arguments.json else _as_text(fit), end="")
    return 0


def _as_text(fit: "Fit") -> str:
    from mesa_cells.fitting.summary import condition_table, parameter_table, sentences_on_parameters

    verdict = fit.verdict
    blocks = [
        _wrapped([verdict.fit, *verdict.misses]),
        aligned(condition_table(fit)),
        _wrapped([*verdict.predictions, *fit.advice, verdict.walk]),
        aligned(parameter_table(fit)),
        _wrapped(sentences_on_parameters(fit)),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _wrapped(sentences: list[str]) -> str:
    return "\n".join(textwrap.fill(printable(sentence), 110, subsequent_indent="  ") for sentence in sentences)
