"""From an experiment's entries to conditions: read, check against the field, and pick the frames."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, combinations
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message, naming
from mesa_cells.fitting.crowds.experiment import Entry, Experiment
from mesa_cells.fitting.crowds.options import MOST_FRAMES, ConditionSettings
from mesa_cells.fitting.crowds.reading import read_file
from mesa_cells.fitting.crowds.wells import Condition, Field, Well
from mesa_cells.fitting.experiment import check_names
from mesa_cells.support.arrays import Floats
from mesa_cells.support.notices import notice

LEAST_COLUMNS, MOST_COLUMNS, MOST_REPLICATES = 4, 400, 48
LEAST_CELLS, MOST_CELLS = 20, 100_000  # in one frame
USUAL_SPACING = 50.0  # µm, of the columns in which centres are counted
FALL = 2 / 3  # of the cells in the frame before
SLACK = 0.01  # of a side of the field, and of the film's length

Replicates = dict[str, pd.DataFrame]


def load_conditions(experiment: Experiment) -> list[Condition]:
    read, (width, height) = [], experiment.settings.field
    for entry in experiment.entries:
        with naming(f"Condition '{entry.settings.name}'"):
            read.append(_read(entry))
    entries = [entry.settings for entry in experiment.entries]
    counted = [(own, each) for own, each in zip(entries, read, strict=True) if own.counts]
    columns = _count_columns(counted, width) if counted else int(np.clip(round(width / USUAL_SPACING), 12, 100))
    firsts = pd.Series([table["minute"].min() for each in read for table in each.values()])
    origin, conditions = float(firsts.min()) if firsts.count() else 0.0, []
    for own, replicates in zip(entries, read, strict=True):
        with naming(f"Condition '{own.name}'"):
            conditions.append(_condition(own, replicates, Field(width, height, columns), origin))
    if origin:
        notice(
            Message(
                "late_start",
                "The first frame is at {time}, not at 0. Simulations start there, and so does wound.delay.",
                time=_hours(origin),
            )
        )
    check_names(conditions)
    _check_copies(conditions)
    first = next(each.name for each in conditions if not each.held_out)
    return [replace(each, like=each.like or first) if each.held_out else each for each in conditions]


def _hours(minutes: float) -> str:
    return f"{minutes / 60:g} h"


def _read(entry: Entry) -> Replicates:
    files = entry.settings.files
    if len({Path(file).resolve() for file in files}) < len(files):
        raise InputError("Give each file only once.")
    replicates: Replicates = {}
    tables = (read_file(file, entry._replace(reading=part.reading)) for part in entry.parts for file in part.files)
    for table in chain.from_iterable(tables):
        for name, rows in table.groupby("replicate", sort=False):
            replicates[f"{name} ({len(replicates) + 1})" if name in replicates else name] = rows
        if len(replicates) > MOST_REPLICATES:
            raise InputError(f"It has {len(replicates):,} replicates or more, and the limit is {MOST_REPLICATES}.")
    if len(untimed := [name for name, rows in replicates.items() if rows["minute"].isna().all()]) > 1:
        notice(
            f"{', '.join(untimed):.200}: These have no times, so each is taken as the first frame of a replicate. "
            "If they are frames of one well, put them in one table with a column of times."
        )
    return replicates


def _count_columns(counted: Sequence[tuple[ConditionSettings, Replicates]], width: float) -> int:
    """Every frame of counts must have the same columns, and they must fill the field."""
    frames = {
        f"Condition '{own.name}': {name}" + f" at {_hours(minute)}" * bool(np.isfinite(minute)): np.sort(rows["x"])
        for own, replicates in counted
        for name, table in replicates.items()
        for minute, rows in table.groupby("minute", dropna=False)
    }
    for place, x in frames.items():
        if (twice := x[1:][np.diff(x) == 0]).size:
            raise InputError(
                Message(
                    "column_twice",
                    "{place} has the column at x = {x:g} µm twice. If these are replicates, add a column 'replicate'. "
                    "If they are frames, name the column of times with `time_column`.",
                    place=place,
                    x=twice[0],
                )
            )
    fullest, usual = max(frames.items(), key=lambda item: len(item[1]))
    if not LEAST_COLUMNS <= len(usual) <= MOST_COLUMNS:
        raise InputError(f"{fullest} has {len(usual):,} columns, and a fit takes {LEAST_COLUMNS} to {MOST_COLUMNS}.")
    spacing = float(np.ptp(usual)) / (len(usual) - 1)
    for place, x in frames.items():
        if len(x) < len(usual) or np.abs(x - usual).max() > spacing / 20:
            raise InputError(
                f"{place} has other columns: {_described(x)}, where others have {_described(usual)}. All counts need "
                "the same columns. Write 0 for one that is empty."
            )
    if np.abs(np.diff(usual) - spacing).max() > spacing / 10:
        raise InputError(f"{fullest}: its columns are unevenly spaced, {_described(usual)}. Write 0 for empty ones.")
    # x may be each column's left edge, middle or right edge.
    if abs(len(usual) * spacing / width - 1) > SLACK or not -SLACK * width <= usual[0] <= spacing + SLACK * width:
        raise InputError(
            Message(
                "field_not_filled",
                "{fullest}: its columns, {columns}, do not fill the field, which runs from 0 to {width:g} µm. They "
                "must neither lie outside it nor leave a part out. Check `field`, and the unit of x.",
                fullest=fullest,
                columns=_described(usual),
                width=width,
            )
        )
    return len(usual)


def _described(x: Floats) -> str:
    return f"{len(x)} from x = {x[0]:g} to {x[-1]:g} µm"


def _condition(own: ConditionSettings, replicates: Replicates, field: Field, origin: float) -> Condition:
    start = origin if own.start is None else own.start
    tables = {name: table.fillna({"minute": start}) for name, table in replicates.items()}
    seen = {name: np.unique(table["minute"]) for name, table in tables.items()}
    slack = SLACK * max(*(np.ptp(times) for times in seen.values()), 1e-3)
    later = [times[times > start + slack].tolist() for times in seen.values()]
    if own.times and own.times[0] < start - slack:
        raise InputError(f"times begins at {_hours(own.times[0])}, before the first frame at {_hours(start)}.")
    asked = [time for time in own.times if time > start + slack]
    minutes, measured = np.r_[start, asked or max(later, key=len)], any(map(len, later))
    if len(minutes) > MOST_FRAMES:
        raise InputError(
            Message(
                "too_many_frames",
                "It has {count:,} frames, and the limit is {most_frames}. Pick some with times.",
                count=len(minutes),
                most_frames=MOST_FRAMES,
            )
        )
    wells, frames, centres = [], [], list[list[Floats]]()
    for name, table in tables.items():
        with naming(name):
            picked = [
                _frame(table, seen[name], minutes, index, slack) for index in range(len(minutes) if measured else 1)
            ]
            centres.append([] if own.counts else _centres(picked, field, name))
            frames.append(
                _counts(picked, name) if own.counts else [field.observe(it, with_pairs=True) for it in centres[-1]]
            )
            _check_amount(np.array(frames[-1])[:, : field.columns].sum(axis=1), minutes, name)
        first = centres[-1][0] if centres[-1] else None
        wells.append(Well(field, minutes - start, start - origin, frames[-1][0][: field.columns], first))
    if len(minutes) == 1:
        raise InputError(
            Message(
                "one_frame",
                'It has only one frame. To predict from that, add times = ["24 h", "48 h"] or the like. If it has '
                "more, put them in one table, and name their column with time_column.",
            )
        )
    found = np.array(frames) if measured else None
    return Condition(own.name, wells, start, found, centres[0], own.predict or not measured, own.like)


def _frame(table: pd.DataFrame, seen: Floats, minutes: Floats, index: int, slack: float) -> pd.DataFrame:
    nearest = seen[np.abs(seen - minutes[index]).argmin()]
    if abs(nearest - minutes[index]) <= min(slack, np.diff(minutes).min(initial=np.inf) / 2.01):
        return table[table["minute"] == nearest]
    has = f"It has {', '.join(map(_hours, seen)):.200}."
    if index:
        raise InputError(
            Message(
                "frame_missing",
                "It has no frame at {time}. {has} Replicates need the same times, and times picks among them. To "
                "predict other times, give a file with the first frame alone.",
                time=_hours(minutes[index]),
                has=has,
            )
        )
    raise InputError(
        Message(
            "first_frame_missing",
            "Its first frame is missing: simulations start at {time}. {has} Each replicate needs that frame, and each "
            "file is a replicate of its own. If this condition begins later, set start.",
            time=_hours(minutes[0]),
            has=has,
        )
    )


def _counts(frames: list[pd.DataFrame], name: str) -> list[Floats]:
    counts = np.array([frame.sort_values("x")["count"] for frame in frames])
    if counts.min() < 0:
        raise InputError(f"It has a count of {counts.min():g}.")
    if (counts % 1).any():
        notice(f"{name}: Some counts are no whole numbers. They must be cells in a column, and not a density.")
    return list(counts)


def _centres(frames: list[pd.DataFrame], field: Field, name: str) -> list[Floats]:
    """In order, so that the order of the rows changes no result. Those just outside are moved onto the edge."""
    centres, sides = [frame.sort_values(["x", "y"])[["x", "y"]].to_numpy() for frame in frames], np.array(field[:2])
    points = np.vstack(centres)
    if (outside := (np.abs(points / sides - 0.5) > 0.5 + SLACK).any(axis=1)).any():
        x, y = points[outside][0]
        raise InputError(
            Message(
                "outside_the_field",
                "{count:,} point(s) lie more than {slack:.0%} outside the field, such as ({x:g}, {y:g}) µm. The field "
                "runs from (0, 0) to ({width:g}, {height:g}) µm. Check `field`, and the unit of x and y.",
                count=outside.sum(),
                slack=SLACK,
                x=x,
                y=y,
                width=field.width,
                height=field.height,
            )
        )
    for axis, values, side in zip("xy", points.T, sides, strict=True):
        if np.ptp(values) < side * (1 - max(5 * SLACK, 15 / len(points))):  # by chance, 1 in 200,000
            notice(
                Message(
                    "field_half_empty",
                    "{name}: The cells fill only {axis} = {low:g} to {high:g} µm of the field's {side:g}. If the rest "
                    "is no open floor, they seem sparser than they are. Check `field` and units.",
                    name=name,
                    axis=axis,
                    low=values.min(),
                    high=values.max(),
                    side=side,
                )
            )
    along_x, along_y = (np.histogram(centres[0][:, axis], 12, (0, sides[axis]))[0] for axis in (0, 1))
    if along_y.var() > 2 * along_x.var() + 3 * along_x.mean():
        notice(
            Message(
                "wound_along_x",
                "{name}: The wound seems to run along x, and a fit needs it along y. Swap `x_column` and `y_column`.",
                name=name,
            )
        )
    if copies := sum(len(each) - len(np.unique(each, axis=0)) for each in centres):
        notice(f"{name}: {copies:,} point(s) lie exactly on another of their frame. Each is counted as a cell.")
    return [np.clip(each, 0, sides) for each in centres]


def _check_amount(totals: Floats, minutes: Floats, name: str) -> None:
    if totals[0] < LEAST_CELLS or totals.max() > MOST_CELLS:
        raise InputError(
            f"It has {totals[0]:,.4g} cells in its first frame, and {totals.max():,.0f} at most. A fit needs "
            f"{LEAST_CELLS} to start from, and the limit is {MOST_CELLS:,}."
        )
    for before in np.flatnonzero(totals[1:] < FALL * totals[:-1])[:1]:
        notice(
            Message(
                "cells_fall",
                "{name}: Its cells fall from {before:,.0f} to {after:,.0f} at {time}. If that frame is incomplete, "
                "leave it out with times.",
                name=name,
                before=totals[before],
                after=totals[before + 1],
                time=_hours(minutes[before + 1]),
            )
        )


def _check_copies(conditions: Sequence[Condition]) -> None:
    measured = [(each, frames) for each in conditions if each.frames is not None for frames in each.frames]
    for (one, frames), (other, others) in combinations(measured, 2):
        if np.array_equal(frames, others) and not (one.held_out and other.held_out):
            harm = "the prediction is no test" if one.held_out or other.held_out else "the intervals are too narrow"
            notice(f"'{one.name}' and '{other.name}' hold the same replicate twice, so {harm}.")
