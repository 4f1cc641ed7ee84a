"""Fit the model to tracks or to a scratch assay, with intervals, and predict other conditions."""

import argparse
import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_export, add_output, add_settings, asked_formats, given_values
from mesa_cells.cli.printing import INTERRUPTED, aligned, notify, printable
from mesa_cells.errors import InputError
from mesa_cells.files.atomic import to_json
from mesa_cells.files.folders import claim_output
from mesa_cells.fitting.crowds.options import Effort
from mesa_cells.fitting.options import FitSettings
from mesa_cells.support.schema import Values
from mesa_cells.tracks.options import AnalysisOptions, ReadOptions

if TYPE_CHECKING:
    from mesa_cells.fitting.result import Fit

_SETTINGS = FitSettings, Effort, ReadOptions, AnalysisOptions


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
    parser.add_argument("--scheduler", metavar="ADDRESS", help="For crowds: run on this Dask scheduler's workers.")
    add_export(parser)
    add_settings(parser, *_SETTINGS)


def execute(arguments: argparse.Namespace) -> int:
    asked_formats(arguments)  # before the long part
    with claim_output(arguments.out, arguments.overwrite, None if arguments.json else "fit") as folder:
        from mesa_cells.fitting.fit import describes_crowds, fit_tracks
        from mesa_cells.fitting.result import FILES, write_fit

        # The flag of a switch is false when it is absent, which must not overrule the file.
        flags = {name: it for name, it in given_values(arguments, *_SETTINGS).items() if it is not False}
        if describes_crowds(tuple(arguments.files), flags):
            return _fit_crowds(arguments, flags, folder)
        if arguments.scheduler:
            raise InputError("--scheduler is for a fit of crowds, whose conditions have counts or positions.")
        fit = fit_tracks(arguments.files, progress=True, **flags)
        if folder:
            write_fit(fit, folder, asked_formats(arguments))
            notify(f"Wrote {', '.join(FILES)} to {folder}")
    print(to_json(fit.as_dict()) if arguments.json else _as_text(fit), end="")
    return 0


def _fit_crowds(arguments: argparse.Namespace, flags: Values, folder: Path | None) -> int:
    from mesa_cells.fitting.crowds.fit import fit_crowds
    from mesa_cells.fitting.crowds.result import FILES, write_fit
    from mesa_cells.fitting.crowds.summary import condition_table, parameter_table
    from mesa_cells.fitting.summary import sentences_on_parameters
    from mesa_cells.sweeps.cluster import connect

    try:
        with connect(arguments.scheduler) if arguments.scheduler else nullcontext() as client:
            if client and not client.nthreads():
                notify("The scheduler has no workers yet. Waiting for them.")
            fit = fit_crowds(arguments.files[0], progress=True, client=client, store=arguments.out, **flags)
    except KeyboardInterrupt:
        notify("Interrupted. Finished simulations are kept; the same command does the rest.")
        return INTERRUPTED
    if folder:
        write_fit(fit, folder, asked_formats(arguments))
        notify(f"Wrote {', '.join(FILES)} to {folder}")
    verdict = fit.verdict
    blocks = [
        _wrapped([verdict.fit, verdict.equations, *verdict.misses]),
        aligned(condition_table(fit)),
        _wrapped(verdict.predictions),
        aligned(parameter_table(fit)),
        _wrapped(sentences_on_parameters(fit)),
    ]
    print(to_json(fit.as_dict()) if arguments.json else "\n\n".join(filter(None, blocks)) + "\n", end="")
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
