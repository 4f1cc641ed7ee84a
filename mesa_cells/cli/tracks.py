"""Measure tracks from time-lapse microscopy, and compare them with the model."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_output, add_settings, given_values
from mesa_cells.cli.printing import notify, print_table
from mesa_cells.files.atomic import check_new_folder, fresh_folder, to_json
from mesa_cells.files.config import read_run_file
from mesa_cells.runs.settings import split_run_values
from mesa_cells.statistics.names import MEASURED
from mesa_cells.support.notices import gathering
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.options import UNKNOWN, AnalysisOptions, ReadOptions

if TYPE_CHECKING:
    from mesa_cells.tracks.analysis import Analysis
    from mesa_cells.tracks.comparison import Comparison


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE",
        help=(
"From TrackMate, Manual Tracking, ibidi, MTrackJ, Imaris or mesa-cells; "
"or any table of track, time, x, y."
),
    )  # fmt: skip
    add_output(parser, "Folder for tables and figure. Unset takes a new results/tracks-N, or with --json writes none.")
    parser.add_argument("--json", action="store_true", help="Print the statistics alone, as JSON.")
    parser.add_argument(
        "--compare", type=Path, metavar="FILE.toml", help="Lay the model of this run file over the data."
    )
    add_settings(parser, ReadOptions, AnalysisOptions)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.out:
        check_new_folder(arguments.out, arguments.overwrite)
    model_values = read_run_file(arguments.compare) if arguments.compare else {}
    split_run_values(model_values)
    from mesa_cells.tracks.comparison import compare_tracks
    from mesa_cells.tracks.output import report, write_analysis
    from mesa_cells.tracks.own_runs import analyse_as_run
    from mesa_cells.tracks.reading import read_tracks

    with gathering():  # `_explain` prints them, in their places
        tracks = read_tracks(arguments.files, progress=True, **given_values(arguments, ReadOptions))
        data = analyse_as_run(tracks, given_values(arguments, AnalysisOptions))
        comparison = compare_tracks(data, progress=True, **model_values) if arguments.compare else None
    _explain(data, comparison)
    if folder := arguments.out or (None if arguments.json else fresh_folder("tracks")):
        write_analysis(data, comparison, folder)
        notify(f"Wrote figure.png and the tables to {folder}")
    if arguments.json:
        print(to_json(report(data, comparison)), end="")
    else:
        _print(data, comparison)
    return 0


def _explain(data: "Analysis", comparison: "Comparison | None") -> None:
    tracks, options = data.tracks, data.options
    for source in tracks.sources:
        columns = ", ".join(f"{role} = {name}" for role, name in source.columns.items())
        notify(f"{source.file}: read as {source.format}, with {columns}.")
        for notice in source.notices:
            notify(f"  {notice}")
    way = f"towards {list(options.towards)}" if options.towards else f"along {math.degrees(options.angle):g}° from +x"
    notify(
        f"Length unit: {tracks.length_unit}. Time unit: {tracks.time_unit}. CF is "
        f"{way}{', with y flipped' * tracks.flipped}."
    )
    for notice in data.notices + (comparison.notices if comparison else []):
        notify(notice)


def _print(data: "Analysis", comparison: "Comparison | None") -> None:
    tracks, summary = data.tracks, data.summary
    length = "(length unit)" if tracks.length_unit == UNKNOWN else tracks.length_unit
    time = "(time unit)" if tracks.time_unit == UNKNOWN else tracks.time_unit
    units = {"speed": f"{length}/{time}", "persistence_time": time, "mean_x2": f"{length}²", "mean_y2": f"{length}²"}
    print(
        f"{summary['n_tracks']:,} track(s), {summary['n_points']:,} points, {summary['frame_interval']:g} {time} apart"
    )
    print_table(
        summary, {name: (text, units.get(name, length * name.startswith("mean"))) for name, text in MEASURED.items()}
    )
    if comparison:
        print(f"\nThe model (seed {comparison.seed}), seen at the same times:\n  {'':<22}{'data':<20}{'model':<20}")
        for row in comparison.table.itertuples():
            values = "".join(
                f"{plus_minus(*pair):<19} " for pair in ((row.data, row.data_sem), (row.model, row.model_sem))
            )
            print(f"  {row.statistic:<22}{values}{row.verdict}")
