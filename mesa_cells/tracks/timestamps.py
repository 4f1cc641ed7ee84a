"""Times that are written as a clock shows them, with or without a date."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import MISSING
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.unit_names import TIMES, unit_named

DAY = 86_400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}(?P<mark>[-./ ])(?:\d{1,2}|[a-z]{3,9})(?P=mark)\d{1,4}|[a-z]{3,9} \d{1,2},? \d{4})(?:[t, ]+|$)"
    r"|(?P<days>\d{1,5})(?: days?,? |:(?=\d\d:\d\d:\d\d$)))?"
    r"(?:(?P<sign>-)?(?P<first>\d{1,6}):(?P<second>[0-5]?\d(?:[.,]\d+)?)(?::(?P<third>[0-6]?\d(?:[.,]\d+|:\d{3})?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?)?"
)
_PART = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?([a-z]+) ?")
# Excel counts a time of 24 hours or more on from one of these, by the workbook's system of dates.
_EXCEL_DAYS_0 = {"1899|1900": datetime.date(1899, 12, 31).toordinal(), "1904": datetime.date(1904, 1, 1).toordinal()}


class Stamp(NamedTuple):
    seconds: float
    date: str = ""
    short: bool = False  # two fields, which were taken as hours and minutes


def looks_like_a_clock(text: str) -> bool:
    return _stamp(text) is not None


def read_clock(texts: list[str], tracks: Integers, hint: str, place: Callable[[int], str]) -> tuple[Floats, str]:
    """Seconds, and a notice on how they are counted. `hint` is the column's heading, with any unit that was given."""
    codes, distinct = pd.factorize(np.array(texts, object))
    stamps = [Stamp(np.nan) if text.lower() in MISSING else _stamp(text) for text in distinct]
    if None in stamps:
        index = int(np.argmax(codes == stamps.index(None)))
        raise InputError(f"{place(index)} is '{texts[index]:.40}', which is no time like those above it.")
    known = [stamp for stamp in stamps if stamp]
    seconds, dates = np.array([stamp.seconds for stamp in known]), [stamp.date for stamp in known]
    short = np.array([stamp.short for stamp in known])
    if short.any():
        full = ~short & ~np.isnan(seconds) & np.array([not date for date in dates])
        if not _counts_hours(hint, distinct[short.argmax()], longer=bool(full.any())):
            seconds[short] /= 60
    if not any(dates):
        return _over_midnight(seconds[codes], tracks)
    seconds += DAY * _days(dates, ~np.isnan(seconds))
    if _excel_day_0(dates):
        return seconds[codes], "Its times are read as a clock, and counted from 0:00."
    return (seconds - np.nanmin(seconds))[
        codes
    ], f"Its times are counted from the first, {distinct[np.nanargmin(seconds)]}."


def _stamp(text: str) -> Stamp | None:
    text = text[:80].strip().lower()
    if (match := _STAMP.fullmatch(text)) and (match["date"] or match["first"]):
        first, second, third = (_number(match[name] or "0") for name in ("first", "second", "third"))
        first = first % 12 + 12 * (match["half"] == "pm") if match["half"] else first
        zone = (3600 * abs(int(match["zone"] or 0)) + 60 * int(match["zone_minutes"] or 0)) * (
            -1 if "-" in (match["zone"] or "") else 1
        )
        seconds = (3600 * first + 60 * second + third) * (-1 if match["sign"] else 1) + DAY * int(match["days"] or 0)
        short = not (match["third"] or match["date"] or match["half"] or match["days"])
        return Stamp(seconds - zone, match["date"] or "", short)
    if not text or _PART.sub("", text):
        return None
    parts = [(_number(number), "min" if unit == "m" else unit_named(unit)) for number, unit in _PART.findall(text)]
    return (
        Stamp(sum(60 * TIMES[unit] * number for number, unit in parts))
        if all(unit in TIMES for _, unit in parts)
        else None
    )


def _number(text: str) -> float:
    return float(re.sub("[,:]", ".", text))


def _counts_hours(hint: str, example: str, *, longer: bool) -> bool:
    """Whether 10:30 is hours and minutes."""
    words = {unit_named(word) for word in re.findall("[a-z]+", hint.lower())}
    if re.search("h:m", hint, re.I) and not longer:
        return True
    if re.search("m:s", hint, re.I) or re.search("[.,]", example):
        return False
    if len(units := words & {"h", "min"}) == 1:
        return units == {"h"}
    raise InputError(
        Message(
            "hours_or_minutes",
            "A time such as '{example}' may be hours and minutes, or minutes and seconds. Give --time-unit h or "
            "--time-unit min.",
            example=example,
        )
    )


def _excel_day_0(dates: list[str]) -> int | None:
    return next((day for years, day in _EXCEL_DAYS_0.items() if re.search(years, " ".join(dates))), None)


def _days(dates: list[str], timed: np.ndarray) -> Floats:
    """Where day and month could be swapped, a film is the reading that lasts less long."""
    if day_0 := _excel_day_0(dates):
        return np.array([max(_ordinal(date, False) - day_0, 0) if date else 0 for date in dates])
    if any(not date for date, has_time in zip(dates, timed, strict=True) if has_time):
        raise InputError("Some of its times have a date, and some have none. Give all of them one.")
    readings = []
    for day_first in (True, False):
        ordinals = {date: _ordinal(date, day_first) for date in set(dates) - {""}}
        if not np.isnan(list(ordinals.values())).any():
            readings.append(np.array([ordinals.get(date, np.nan) for date in dates]))
    if not readings:
        raise InputError(f"Its dates, such as '{max(dates):.40}', fit no calendar. Write them as 2024-03-31.")
    days = min(readings, key=lambda days: np.nanmax(days) - np.nanmin(days))
    return days - np.nanmin(days)


def _ordinal(date: str, day_first: bool) -> float:
    parts = re.findall(r"[a-z]+|\d+", date)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and not parts[0].isalpha()):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        return datetime.date(int(year) + 2000 * (len(year) < 3), number, int(day)).toordinal()
    except ValueError:
        return np.nan


def _over_midnight(seconds: Floats, tracks: Integers) -> tuple[Floats, str]:
    """A clock starts again at midnight, or after 12:59. Only the order of the rows can tell that from a long film."""
    text, timed = "Its times are read as a clock, and counted from 0:00", np.flatnonzero(~np.isnan(seconds))
    distinct = np.unique(seconds[timed])
    if len(distinct) < 2 or distinct[0] < 0 or distinct[-1] >= DAY:
        return seconds, text + "."
    period = DAY / 2 if distinct[0] >= 3600 and distinct[-1] < 13 * 3600 else DAY
    gaps, across = np.diff(distinct), distinct[0] + period - distinct[-1]
    order = timed[np.argsort(tracks[timed], kind="stable")]
    same, steps = np.diff(tracks[order]) == 0, np.diff(seconds[order])
    wraps, straddles = same & (steps <= -0.75 * period), across <= period / 4 and gaps.max() > 2 * across
    if np.sum(same & (steps < 0) & ~wraps) > 0.2 * same.sum():
        if straddles:
            raise InputError("Its clock may start again, and its rows are in no order. Add the date, or sort the rows.")
        return seconds, text + "."
    if not wraps.any():
        return seconds, text + "."
    turns = np.r_[0, np.cumsum(wraps)]
    first = np.maximum.accumulate(np.where(np.r_[True, ~same], np.arange(len(order)), 0))
    began_later = straddles & (seconds[order][first] <= distinct[gaps.argmax()])
    result = seconds.copy()
    result[order] += period * (turns - turns[first] + began_later)
    return result, f"{text}. Where the clock starts again, {period / 3600:g} hours are added."
