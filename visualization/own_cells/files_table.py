"""The table of files, as texts for the browser."""

from mesa_cells.errors import Message
from mesa_cells.support.schema import Values
from mesa_cells.support.unit_names import TIMES
from mesa_cells.tracks.reading import AS_ASKED
from visualization.own_cells.questions import QUESTIONS
from visualization.own_cells.readings import COUNTS
from visualization.own_cells.rows import SET, Row, Upload, doses_of
from visualization.own_cells.study import Study

_ASKED_ELSEWHERE = ("no_length_unit", "no_time_unit")
SAME_NAME = "Names like this came more than once, so they cannot tell its condition. Check that."


def file_rows(study: Study) -> list[Values]:
    """A cell has the `text` that was typed, and otherwise shows what is in use as its `hint`."""
    doses = doses_of(study.rows)
    return [
        {
            "key": upload.key,
            "name": upload.file.name,
            "facts": facts_of(upload),
            "problems": problems_of(study, upload),
            "notices": notices_of(study, upload),
            "cells": {name: _calibration(upload, name) for name in ("pixel_size", "frame_interval")},
            "rows": [_row(row, doses.get(row.condition, set())) for row in upload.rows],
        }
        for upload in study.uploads.values()
    ]


def _row(row: Row, doses: set[float]) -> Values:
    dose = f"{min(doses):.12g}" if len(doses) == 1 else ""
    return {
        "group": row.group,
        "condition": {"text": row.condition, "guessed": not row.own_condition, "bad": "condition" in row.problems},
        "dose": {
            "text": row.own_dose or dose,
            "guessed": not row.own_dose,
            "bad": "dose" in row.problems or len(doses) > 1,
        },
    }


def _calibration(upload: Upload, name: str) -> Values:
    reading, hint = upload.reading, ""
    if name in reading.missing:
        hint = "needed"
    elif name in reading.options:
        hint = f"{reading.options[name]:.6g}"
    elif name == "pixel_size" and reading.units[0]:
        hint = f"in {reading.units[0]}"
    elif reading.tracks and reading.tracks.time_unit in TIMES:
        points = reading.tracks.points
        hint = f"{points.groupby('path')['time'].diff().median() * TIMES[reading.tracks.time_unit]:.4g}"
    elif reading.crowd is not None:
        hint = "stated"
    return {
        "text": upload.answers.typed.get(name, ""),
        "hint": hint,
        "bad": name in {*upload.answers.refused, *reading.missing},
    }


def facts_of(upload: Upload) -> list[str]:
    """How it was read."""
    if (crowd := upload.reading.crowd) is not None:
        what = (
            f"Counts in {crowd['x'].nunique():,} columns"
            if upload.reading.holds == COUNTS
            else f"{len(crowd):,} centres"
        )
        return [f"{what}, in {crowd['minute'].nunique():,} frames of {crowd['replicate'].nunique():,} replicate(s)."]
    if not (tracks := upload.reading.tracks):
        return []
    ways = (f"{it.format}, with {', '.join(map(' = '.join, it.columns.items()))}" for it in tracks.sources)
    return [f"{tracks.n_tracks:,} tracks, {tracks.n_points:,} points. Read as {'; or as '.join(dict.fromkeys(ways))}."]


def problems_of(study: Study, upload: Upload) -> list[str]:
    """The first of them says so if the file is left out."""
    reading = upload.reading
    texts = [f"“{QUESTIONS[name].label}”: {study.worded(text)}" for name, text in upload.answers.refused.items()]
    texts += [study.worded(text) for text in (reading.problem and _about_it(upload), upload.fault) if text]
    texts += [f"It needs its “{QUESTIONS[name].label}”." for name in reading.missing]
    texts[:1] = [f"Left out. {text}" for text in texts[:1]]
    return texts + [text for row in upload.rows for text in row.problems.values()]


def _about_it(upload: Upload) -> str:
    problem = Message.of(upload.reading.problem)
    return problem.within(*(place for place in problem.places if place != str(upload.file.path)))


def notices_of(study: Study, upload: Upload) -> list[str]:
    said = (it for it in upload.reading.notices if it.kind not in _ASKED_ELSEWHERE and not it.startswith(AS_ASKED))
    sets = {row.guess.partition(SET)[0] for each in study.uploads.values() for row in each.rows if SET in row.guess}
    unsure = any(row.guess.partition(SET)[0] in sets and not row.own_condition for row in upload.rows)
    return [SAME_NAME] * unsure + list(dict.fromkeys(map(study.worded, said)))
