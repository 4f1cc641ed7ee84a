"""Recognise a table's format and columns from its header."""

import re
import unicodedata
from dataclasses import dataclass

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.delimited import BLANK, looks_numeric
from mesa_cells.tracks.options import TIMES, UNKNOWN, ReadOptions
from mesa_cells.tracks.spots import unit_named

# Columns within whose values track numbers start afresh.
_GROUPS = (
    "cid|groupnumber",
    "(metadata)?(plate|dish|experiment|sample|replicate)(id)?",
    "(metadata)?well(id)?",
    "(metadata)?(site|fov|field|series|scene|movie|film|video)(id)?",
)
# For each role, patterns of the plain name, the likeliest first.
_PATTERNS = {
    "track": (
        "trackid|track|trackn[or]?|tracknumber|trackindex|tid|trackobjectslabel.*",
        "particle(id)?|trajectory(id)?|traj(id)?|cell(id|n[or]|number)?|agentid",
        "id|label|object(id)?",
    ),
    "frame": ("frame(n[or]?|number|index|id)?|slice(n[or]?|number)?|tick", "time(index|point|step)|imagenumber"),
    "time": ("positiont|time|t",),
    "x": (
        "positionx|locationcenterx",
        "x",
        "(pos|cent(er|re|roid)|coord)x|x(pos(ition)?|coord(inate)?|cent(er|re|roid)|m)",
    ),
    "y": (
        "positiony|locationcentery",
        "y",
        "(pos|cent(er|re|roid)|coord)y|y(pos(ition)?|coord(inate)?|cent(er|re|roid)|m)",
    ),
    "z": ("positionz|z",),
    "unit": ("units?",),
    **{f"group {number}": (pattern,) for number, pattern in enumerate(_GROUPS, 1)},
}
_FORMATS = {
    "TrackMate spots": {"trackid", "positionx", "positiont"},
    "Imaris": {"positionx", "time", "unit"},
    "Manual Tracking or ibidi": {"trackn", "slicen"},
    "MTrackJ points": {"tid", "pid"},
    "mesa-cells": {"track", "tick", "x", "y", "heading"},
    "CellProfiler": {"imagenumber", "locationcenterx"},
}


def split_name(header: str) -> tuple[str, str]:
    """A column's plain name, and the unit written in it: 'X (µm)' and 'x_um' both give ('x', 'µm')."""
    name, unit = unicodedata.normalize("NFKC", header.replace("º", "°")).strip(BLANK + "#").lower(), UNKNOWN
    if (match := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", name)) or (
        (match := re.fullmatch(r"(.+?)(?:[_ ]in)?[_ /]+([^_ /]+)", name)) and unit_named(match[2]) != UNKNOWN
    ):
        name, unit = match[1], unit_named(match[2])
    return re.sub("[^a-z0-9]", "", name), unit


@dataclass
class Header:
    """A row taken as a header. `places` gives the column of each role that was found."""

    names: list[str]
    places: dict[str, int]
    format: str
    problem: str  # why it will not do, if so

    @classmethod
    def of(cls, fields: list[str], options: ReadOptions) -> "Header":
        names = [field.strip(BLANK) for field in fields]
        plain = [split_name(name)[0] for name in names]
        chosen = {role: getattr(options, f"{role}_column") for role in ("track", "time", "x", "y")}
        places, problems = {}, []
        for role, patterns in _PATTERNS.items():
            if wanted := chosen.get(role):
                found = [index for index, name in enumerate(names) if name.lower() == wanted.strip().lower()]
                problems += [f"There is no column '{wanted}'. {suggest(wanted, names)}"] * (not found)
            else:
                if role == "track" and {"parent", "positionx", "unit"} <= set(plain):
                    patterns = (patterns[0], "parent")  # older Imaris; elsewhere a parent is a mother cell
                matches = ([i for i, name in enumerate(plain) if re.fullmatch(pattern, name)] for pattern in patterns)
                found = next(filter(None, matches), [])
            if len(found) > 1 and (role in chosen or (role == "frame" and not chosen["time"])):
                rivals, flag = " and ".join(f"'{names[index]}'" for index in found), role.replace("frame", "time")
                problems.append(f"{rivals} could each be {role}. Choose with --{flag}-column, or rename one.")
            if found:
                places[role] = found[0]
        if "frame" in places and split_name(names[places["frame"]])[1] in TIMES:  # as in 'Timepoint (min)'
            places.setdefault("time", places.pop("frame"))
        if chosen["time"] and places.get("frame") == places.get("time"):
            places.pop("time", None)
        elif chosen["time"]:
            places.pop("frame", None)
        kind = next((kind for kind, marks in _FORMATS.items() if marks <= set(plain)), "table")
        return cls(names, places, kind, (problems or [_missing(names, plain, places)])[0])


def _missing(names: list[str], plain: list[str], places: dict[str, int]) -> str:
    present = {"time" if role == "frame" else role for role in places}
    missing = [role for role in ("track", "time", "x", "y") if role not in present]
    if not missing:
        used = [places[role] for role in ("track", "frame", "time", "x", "y") if role in places]
        return "One column cannot serve two roles. Check the --…-column flags." * (len(set(used)) < len(used))
    if any(name.startswith("trackobjectstrajectory") for name in plain):
        return "This CellProfiler export holds steps, not positions. Export it with the Location_Center columns."
    if {"edgetime", "spotsourceid", "numberspots"} & set(plain):
        return "This is TrackMate's table of tracks or edges. Export the table of spots."
    if sum(map(looks_numeric, names)) >= 4:
        return "It has no header. Add a first row that names the columns, among them track, frame, x and y."
    flags = ", ".join(f"--{role}-column" for role in missing)
    return f"No column was recognised as {' or '.join(missing)} among: {', '.join(names):.300}. Name it with {flags}."


def complaint(candidates: list[Header]) -> InputError:
    """The complaint about the row that came nearest to being a header."""
    if not candidates:
        return InputError("It holds no table.")
    return InputError(max(candidates, key=lambda header: (len(header.places), len(header.names))).problem)
