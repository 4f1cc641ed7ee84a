"""Measure tracks from time-lapse microscopy, and compare them with the model."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.cli.flags import Parser, add_export, add_output, add_settings, asked_formats, given_values
from mesa_cells.cli.printing import aligned, notify, print_table
from mesa_cells.files.atomic import to_json
from mesa_cells.files.config import read_run_file
from mesa_cells.files.folders import claim_output
from mesa_cells.runs.settings import split_run_values
from mesa_cells.statistics.names import MEASURED
from mesa_cells.support.notices import gathering
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.options import UNKNOWN, AnalysisOptions, ReadOptions

if TYPE_CHECKING:
    from mesa_cells.tracks.analysis import Analysis
    from mesa_cells.tracks.comparison import Comparison
    from mesa_cells.tracks.conditions import Conditions

MOST_FILMS_PRINTED = 40


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE",
        help="From TrackMate, Manual Tracking, ibidi, MTrackJ, Imaris, Icy, CellProfiler or mesa-cells; "
        "or GEFF, or any table or Excel workbook of track, time, x, y.",
    )  # fmt: skip
    add_output(parser, "Folder for tables and figure. Unset takes a new results/tracks-N, or with --json writes none.")
    parser.add_argument("--json", action="store_true", help="Print the statistics alone, as JSON.")
    parser.add_argument(
        "--compare", type=Path, metavar="FILE.toml", help="Lay the model of this run file over the data."
    )
    add_export(parser)
    add_settings(parser, ReadOptions, AnalysisOptions)


def execute(arguments: argparse.Namespace) -> int:
    with claim_output(arguments.out, arguments.overwrite, None if arguments.json else "tracks") as folder:
        return _measure(arguments, folder)


def _measure(arguments: argparse.Namespace, folder: Path | None) -> int:
    formats = asked_formats(arguments)
    model_values = read_run_file(arguments.compare) if arguments.compare else {}
    split_run_values(model_values)
    from mesa_cells.tracks.analysis import analyse_as_run
    from mesa_cells.tracks.comparison import compare_tracks
    from mesa_cells.tracks.conditions import compare_conditions
    from mesa_cells.tracks.output import report, write_analysis
    from mesa_cells.tracks.reading import read_tracks

    with gathering():  # `_explain` prints them, in their places
        tracks = read_tracks(arguments.files, progress=True, **given_values(arguments, ReadOptions))
        data = analyse_as_run(tracks, given_values(arguments, AnalysisOptions))
        grouped = (
            tracks.conditions
            or data.options.control
            or data.options.difference
            or (tracks.groups is not None and tracks.groups["film"].nunique() > 1)
        )
        conditions = compare_conditions(data) if grouped else None
        comparison = compare_tracks(data, progress=True, **model_values) if arguments.compare else None
    _explain(data, comparison)
    for text in conditions.notices if conditions else ():
        notify(text)
    if folder:
        write_analysis(data, comparison, folder, conditions, formats)
        notify(f"Wrote figure.png{', conditions.png' * bool(conditions)} and the tables to {folder}")
    if arguments.json:
        print(to_json(report(data, comparison, conditions)), end="")
    else:
        _print(data, comparison)
        if conditions:
            _print_conditions(conditions)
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
    labels = MEASURED | {"step_order": f"order of steps along {math.degrees(data.options.axis_angle):.4g}°"}
    print_table(
        summary, {name: (text, units.get(name, length * name.startswith("mean"))) for name, text in labels.items()}
    )
    if comparison:
        print(f"\nThe model (seed {comparison.seed}), seen at the same times:\n  {'':<22}{'data':<20}{'model':<20}")
        for row in comparison.table.itertuples():
            values = "".join(
                f"{plus_minus(*pair):<19} " for pair in ((row.data, row.data_sem), (row.model, row.model_sem))
            )
            print(f"  {row.statistic:<22}{values}{row.verdict}")


def _print_conditions(found: "Conditions") -> None:
    length, time = found.analysis.tracks.length_unit, found.analysis.tracks.time_unit
    speed = "speed" if UNKNOWN in (length, time) else f"speed ({length}/{time})"
    shown = {"chemotactic_factor": "CF", "directness": "directness", "speed": speed}
    shown |= {"step_order": MEASURED["step_order"]} if found.analysis.options.axis is not None else {}
    rows, listed = (
        [["condition", "films", "paths", "errors over", *shown.values()]],
        len(found.films) <= MOST_FILMS_PRINTED,
    )
    for row in found.table.to_dict("records"):
        values = [plus_minus(row[name], row[f"{name}_sem"]) for name in shown]
        rows.append([row["condition"], f"{row['n_films']:,}", f"{row['n_paths']:,}", row["errors_over"], *values])
        films = found.films[found.films["condition"] == row["condition"]].to_dict("records")
        for film in films if listed and len(films) > 1 else ():
            means = [plus_minus(float(f"{film[name]:.3g}")) for name in shown]
            name = film["film"] if len(film["film"]) <= 32 else "…" + film["film"][-31:]
            rows.append([f"  {name}", "", f"{film['n_paths']:,}", "", *means])
        if row["tested_over"]:
            tests = [f"p = {row[f'{name}_p_holm']:.2g}".replace("nan", "undefined") for name in shown]
            rows.append([f"  against {found.table['condition'][0]}", "", "", row["tested_over"], *tests])
    unit = "clones" if "clone" in found.per_path else "cells"
    print(f"\nThe above pools all cells, with errors over {unit}. By film and condition:\n{aligned(rows)}")
    if len(found.table) > 2:
        print(f"  Each p has Holm's correction for {len(found.table) - 1} comparisons.")
    _print_power(found, shown)


def _print_power(found: "Conditions", names: dict[str, str]) -> None:
    rows = [["condition", "statistic", "could have shown", "to show", "films in each condition (90%)"]]
    others = MEASURED | {"chemotactic_factor_across": "CF across"}
    for row in found.power().itertuples():
        if not math.isnan(row.detectable):
            needed, low, high = (
                f"{count:,.0f}" if count < math.inf else "over 10,000"
                for count in (row.films_needed, row.films_needed_low, row.films_needed_high)
            )
            sizes = f"{row.detectable:.2g}", f"{row.difference:.2g}"
            rows.append([row.condition, (others | names)[row.statistic], *sizes, f"{needed} ({low} to {high})"])
    if rows[1:]:
        print(f"\nDifferences from the control, at 80% power. For others, give --difference.\n{aligned(rows)}")
    else:
        print("\nWhat these films could have shown is not known, since that needs two films of one condition.")
