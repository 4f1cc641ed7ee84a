"""What was read and measured, as rows of text. A table's first row is its header."""

import math

from mesa_cells.files.tables import as_csv
from mesa_cells.support.unit_names import UNKNOWN
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.conditions import film_intervals
from visualization.own_cells.study import Study

MOST_FILMS_NAMED = 6


def about_file(study: Study, name: str) -> tuple[list[str], list[str]]:
    """How each table in it was read, and the reader's notices."""
    if not (tracks := study.tracks):
        return [], []
    path, facts, notices = str(study.shelf.folder / name), [], []
    for source in tracks.sources:
        if source.file == path or source.file.startswith(f"{path} ["):
            (n_tracks, n_points), sheet = study.sizes.loc[source.file], source.file.removeprefix(path).strip()
            columns = ", ".join(f"{role} = {column}" for role, column in source.columns.items())
            size = f"{n_tracks:,} tracks, {n_points:,} points"
            facts.append(f"{sheet} {size}. Read as {source.format}, with {columns}.".strip())
            notices += [study.worded(text) for text in source.notices if not (study.missing and "not stated" in text)]
    return facts, list(dict.fromkeys(notices))


def about_units(study: Study) -> str:
    if not (tracks := study.found.analysis.tracks if study.found else study.tracks):
        return ""
    if not study.found:
        length, time = (unit.replace(UNKNOWN, "not stated") for unit in (tracks.length_unit, tracks.time_unit))
        return f"Unit of x and y: {length}. Unit of time: {time}."
    intervals = film_intervals(tracks, study.found.per_path)
    apart = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (intervals.min(), intervals.max())))
    width, height = (tracks.points[axis].max() - tracks.points[axis].min() for axis in "xy")
    return (
        f"Frames are {apart} {tracks.time_unit} apart, and the tracks "
        f"cover {width:,.0f} × {height:,.0f} {tracks.length_unit}."
    )


def statistics(study: Study) -> list[list[str]]:
    assert study.found
    found, tracks = study.found, study.found.analysis.tracks
    way = study.answers.get("gradient_direction", "+x").replace("-", "−")
    shown = {
        "speed": f"speed ({tracks.length_unit}/{tracks.time_unit})",
        "directness": "directness",
        "chemotactic_factor": f"CF along {way}",
        "chemotactic_factor_across": "CF across",
    }
    rows = [["condition", "films", "paths", *shown.values(), "errors over"]]
    for row in found.table.to_dict("records"):
        values = [plus_minus(row[name], row[f"{name}_sem"]) for name in shown]
        rows.append([row["condition"], f"{row['n_films']:,}", f"{row['n_paths']:,}", *values, row["errors_over"]])
        if row["tested_over"]:
            tests = ["" if math.isnan(p := row[f"{name}_p_holm"]) else f"p = {p:.2g}" for name in shown]
            rows.append([f"    against {found.table['condition'][0]}", "", "", *tests, row["tested_over"]])
    return rows


def members(study: Study) -> list[str]:
    """Which files make up each condition, where that is not plain."""
    assert study.found
    if len(study.found.analysis.tracks.sources) == 1 or len(study.found.table) == 1:
        return []
    lines = []
    for name, paths in study.found.per_path.groupby("condition", sort=False):
        if len(files := [study.shelf.uploads.without_folders(file) for file in paths["file"].unique()]) > 1:
            more = f", and {len(files) - MOST_FILMS_NAMED} more" * (len(files) > MOST_FILMS_NAMED)
            lines.append(f"“{name}” is made up of {', '.join(files[:MOST_FILMS_NAMED])}{more}.")
    return lines


def conditions_csv(study: Study) -> str:
    assert study.found
    return as_csv(study.found.table)
