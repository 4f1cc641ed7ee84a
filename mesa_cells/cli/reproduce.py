"""Compute the paper's figures and tables, and test its claims."""

import argparse
from pathlib import Path

from mesa_cells.cli import applications
from mesa_cells.cli.flags import Parser, add_export, add_output, asked_formats


def add_arguments(parser: Parser) -> None:
    studies = applications.load("batch_runs")
    papers, ours = (", ".join(names) for names in (studies.PAPER_STUDIES, studies.EXTENSIONS))
    parser.add_argument(
        "studies", nargs="*", metavar="STUDY",
        help=f"Any of {papers}; all of these if none is named. Or ours: {ours}.",
    )  # fmt: skip
    add_output(parser, "Folder for the report. Unset takes a new results/reproduce-N.")
    add_export(parser, "svg also writes each figure as that. PNG and PDF are always written.")
    parser.add_argument("--quick", action="store_true", help="Fewer cells and shorter runs, so larger errors.")
    parser.add_argument("--data", type=Path, metavar="DIR", help="For the studies of fits: the folder of real data.")


def execute(arguments: argparse.Namespace) -> int:
    reproduce = applications.load("batch_runs.kit.reproduce").reproduce
    options = {name: getattr(arguments, name) for name in ("quick", "overwrite", "data")}
    return int(reproduce(arguments.studies, arguments.out, formats=asked_formats(arguments), **options))
