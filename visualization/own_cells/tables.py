"""What was measured, as rows of text. A table's first row is its header."""

import math
from itertools import combinations

from mesa_cells.files.tables import as_csv
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.conditions import film_intervals
from visualization.own_cells.study import Study


def about_units(study: Study) -> str:
    if not study.found:
        return ""
    tracks = study.found.analysis.tracks
    intervals = film_intervals(tracks, study.found.per_path)
    apart = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (intervals.min(), intervals.max())))
    width, height = (tracks.points[axis].max() - tracks.points[axis].min() for axis in "xy")
    return (
        f"Frames are {apart} {tracks.time_unit} apart, and the tracks "
        f"cover {width:,.0f} × {height:,.0f} {tracks.length_unit}."
    )


def _speed_unit(study: Study) -> str:
    assert study.found
    return f"{study.found.analysis.tracks.length_unit}/{study.found.analysis.tracks.time_unit}"


def _way(study: Study) -> str:
    return study.answers.values.get("gradient_direction", "+x")


def statistics(study: Study) -> list[list[str]]:
    assert study.found
    shown = {
        "speed": f"speed ({_speed_unit(study)})",
        "directness": "directness",
        "chemotactic_factor": f"CF along {_way(study).replace('-', '−')}",
        "chemotactic_factor_across": "CF across",
    }
    rows = [["condition", "films", "paths", *shown.values(), "errors over"]]
    for row in study.found.table.to_dict("records"):
        values = [plus_minus(row[name], row[f"{name}_sem"]) for name in shown]
        rows.append([row["condition"], f"{row['n_films']:,}", f"{row['n_paths']:,}", *values, row["errors_over"]])
        if row["tested_over"]:
            tests = [
                _test(*(row[f"{name}_{end}"] for end in ("difference", "difference_sem", "p_holm"))) for name in shown
            ]
            rows.append([f"    against {study.names[0]}", "", "", *tests, row["tested_over"]])
    return rows


def _test(difference: float, error: float, p: float) -> str:
    return "+" * (difference > 0) + plus_minus(difference, error) + ("" if math.isnan(p) else f"\np = {p:.2g}")


def dishes(study: Study) -> list[list[str]]:
    rows = [["condition", "replicates", "frames", "hours", "cells at first", "cells at last"]]
    for each in study.dishes:
        assert each.frames is not None
        cells = each.frames[:, [0, -1], : each.field.columns].sum(axis=2).mean(axis=0)
        hours = f"{each.minutes[0] / 60:.3g} to {each.minutes[-1] / 60:.3g}"
        rows.append([each.name, f"{len(each.wells)}", f"{len(each.minutes)}", hours, *(f"{it:,.0f}" for it in cells)])
    return rows


def left_out(study: Study) -> list[str]:
    names = [upload.file.name for upload in study.uploads.values() if not upload.is_used]
    return [f"Left out, as the table of files says: {', '.join(names):.300}."] * bool(names)


def members(study: Study) -> list[str]:
    """Which files make up each condition, where they are several."""
    files = {name: {row.upload: None for row in study.rows if row.condition == name} for name in study.names}
    return [
        f"“{name}” is made up of {', '.join(upload.file.name for upload in own):.400}."
        for name, own in files.items()
        if len(own) > 1
    ]


def look_alikes(study: Study) -> list[str]:
    pairs = (pair for pair in combinations(study.names, 2) if pair[0].casefold() == pair[1].casefold())
    return [f"“{one}” and “{other}” are two conditions. If they are one, spell them alike." for one, other in pairs]


def conditions_csv(study: Study) -> str:
    assert study.found
    return as_csv(study.found.table.assign(speed_unit=_speed_unit(study), cf_along=f"the {_way(study)} axis"))
