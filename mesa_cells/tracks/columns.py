"""Recognise a table's format and columns from its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import BLANK, looks_numeric
from mesa_cells.files.headings import PATTERNS, called, matching
from mesa_cells.files.headings import split_name as split_name
from mesa_cells.tracks.options import TIMES, ReadOptions

NO_HEADER = Message(
    "no_header",
    "It has no header. Add a first row that names the columns, or give their numbers, as in --track-column 1 "
    "--time-column 2 --x-column 3 --y-column 4.",
)
TWO_ROLES = Message("two_roles", "One column cannot serve two roles. Check the --…-column flags.")
ESSENTIAL = ("track", "frame", "time", "x", "y")
AGENTS, MOVED = "mesa-cells agents", ("displacementx", "displacementy")
NO_POSITION = (*MOVED, "parent")  # further numbers in our own records
_FORMATS = {
    "TrackMate spots": {"trackid", "positionx", "positiont"},
    "Imaris": {"positionx", "time", "unit"},
    "Manual Tracking or ibidi": {"trackn", "slicen"},
    "MTrackJ points": {"tid", "pid"},
    "mesa-cells": {"track", "tick", "x", "y", "heading"},
    AGENTS: {"agentid", "cellheading", *MOVED},
    "CellProfiler": {"imagenumber", "locationcenterx"},
}
_CROWDS = Message(
    "maybe_a_crowd",
    "A scratch assay needs no tracks: list its counts or centres in an experiment file for mesa-cells fit.",
)
_CENTRES = "Export it with the Location_Center columns."
# A plain name that gives away a table without positions, and what to say of it.
_WITHOUT_POSITIONS = {
    "trackobjectstrajectory.*": f"This CellProfiler export holds steps, not positions. {_CENTRES}",
    "trackobjects.*": f"This CellProfiler export holds no positions. {_CENTRES}",
    "edgetime|spotsourceid|numberspots": "This is TrackMate's table of tracks or edges. Export the table of spots.",
    "category|collection": "This table from Imaris holds no positions in time. Export the statistic Position.",
    "dur|maxd2s|meanv": "This is MTrackJ's table of tracks, which holds no positions. Export the table of points.",
}
_MEASURES = (
    ".*(speed|velocity|distance|displacement|length|duration|directness|straightness|fmi|msd|area).*|d[xy]|delta[xy]"
)


@dataclass
class Header:
    """A row taken as a header. `places` gives the column of each role that was found."""

    names: list[str]
    places: dict[str, int]
    format: str
    problem: str  # why it will not do, if so
    #: For a role, further columns of the same name. They must hold the same.
    twins: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, fields: list[str], options: ReadOptions, above: Sequence[str] = ()) -> "Header":
        """`above` may name the object that each column belongs to."""
        names = [field.strip(BLANK) for field in fields]
        plain = [split_name(name)[0] for name in names]
        chosen = {role: getattr(options, f"{role}_column") for role in ("track", "time", "x", "y")}
        found, problems = {role: matching(names, patterns) for role, patterns in PATTERNS.items()}, []
        if {"parent", "positionx", "unit"} <= set(plain):  # older Imaris; elsewhere a parent is a mother cell
            found["track"] = matching(names, (PATTERNS["track"][0], "parent"))
        kind = next((kind for kind, marks in _FORMATS.items() if marks <= set(plain)), "table")
        if {"positionx", "unit", "birth"} <= set(plain):  # of a spot, so the time of its frame
            kind, found["stamp"] = "Imaris", matching(names, ("birth",))
            found["frame"], found["time"] = found["frame"] or found["time"], []
        elif kind == AGENTS:
            found |= {role: [plain.index(role)] for role in MOVED}
        if kind.startswith("mesa-cells") and "parent" in plain:
            found["parent"] = [plain.index("parent")]
        if "agentid" in plain and not (found["frame"] or found["time"]):
            found["frame"] = matching(names, ("step",))
        for role in filter(chosen.get, chosen):
            try:
                found[role] = called(names, chosen[role])
            except InputError as error:
                found[role] = []
                problems.append(str(error))
        _settle_the_clock(found, names, chosen=bool(chosen["time"]))
        if len(found["track"]) == 1 and len(above) >= len(names):
            owner = above[found["track"][0]]
            found = {role: [it for it in each if above[it] == owner] or each for role, each in found.items()}
        twins = {role: found[role][1:] for role in ESSENTIAL if len(found[role]) > 1}
        for role in twins:
            if len({names[index].lower() for index in found[role]}) > 1:
                problems.append(rivalry(names, role, found[role]))
        places = {role: each[0] for role, each in found.items() if each}
        return cls(names, places, kind, (problems or [_missing(names, plain, places)])[0], twins)


def rivalry(names: list[str], role: str, places: list[int]) -> str:
    rivals = " and ".join(f"'{names[index]:.60}' (column {index + 1})" for index in places[:6])
    choose = f"Choose with --{role.replace('frame', 'time')}-column, by name or number."
    return Message("rival_columns", "{rivals} could each be {role}. " + choose, rivals=rivals, role=role)


def _settle_the_clock(found: dict[str, list[int]], names: list[str], *, chosen: bool) -> None:
    stamps = found.pop("stamp")
    if chosen and found["time"][:1] and found["time"][0] in found["frame"]:
        found["frame"], found["time"] = found["time"], []
    elif chosen:
        found["frame"] = []
    if found["frame"] and split_name(names[found["frame"][0]])[1] in TIMES:  # as in 'Timepoint (min)'
        found["time"], found["frame"] = found["time"] or found["frame"], []
    if not (found["time"] or chosen):
        with_unit = [place for place in stamps if split_name(names[place])[1] in TIMES]
        found["time"] = with_unit[:1] if found["frame"] else stamps or found["date"]
    if found["date"] == found["time"]:
        found["date"] = []


def _missing(names: list[str], plain: list[str], places: dict[str, int]) -> str:
    present = {"time" if role == "frame" else role for role in places}
    missing = [role for role in ("track", "time", "x", "y") if role not in present]
    if not missing:
        used = [places[role] for role in ESSENTIAL if role in places]
        return TWO_ROLES if len(set(used)) < len(used) else ""
    for pattern, text in _WITHOUT_POSITIONS.items():
        if missing != ["track"] and any(re.fullmatch(pattern, name) for name in plain):
            return text
    if sum(map(looks_numeric, names)) >= 4:
        return NO_HEADER
    flags = ", ".join(f"--{role}-column" for role in missing)
    template = "No column was recognised as {roles} among: {columns:.300}. " + f"Name it with {flags}."
    text = Message("column_missing", template, roles=" or ".join(missing), columns=", ".join(names))
    if {"x", "y"} <= set(missing) and (present or matching(names, (_MEASURES,))):
        return text.followed_by(
            "If it holds no positions, export the table that has x and y for each cell in each frame."
        )
    text = text.followed_by(
        "If its cells are not tracked yet, link them first, as TrackMate does." * (missing == ["track"])
    )
    return text.followed_by(_CROWDS if missing in (["track"], ["track", "y"]) else "")


def complaint(candidates: list[Header]) -> InputError:
    """The complaint about the row that came nearest to being a header."""
    if not candidates:
        return InputError("It holds no table.")
    return InputError(max(candidates, key=lambda header: (len(header.places), len(header.names))).problem)
