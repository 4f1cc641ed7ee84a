"""A run as the query of an address. Its values are in model units, as in a run file."""

import json
from collections.abc import Iterable
from urllib.parse import parse_qsl, urlencode

from mesa_cells.errors import InputError, naming, suggest
from mesa_cells.parameters import FILE_NAMES, MAX_TICKS
from mesa_cells.support.schedule import read_schedule
from mesa_cells.support.schema import Values, refuse_unknown
from visualization.entries import ABOUT, SCALE, Entry
from visualization.scenarios import SCENARIOS, Scenario, first_scenario
from visualization.session import Session
from visualization.words import moment

LONGEST = 8000  # letters; mail programs and proxies cut longer ones
SERVED_FILE, MIDWAY = "file", "midway_schedule"
NO_MAP, TOO_LONG = "The link cannot hold your map.", "Your changes are too long for a link. Share the TOML file."
_KEYS = ("scenario", "units", MIDWAY, *ABOUT)
_ADDED_BY_OTHERS = ("utm_", "fbclid", "gclid", "kernelid", "solara-")


def address_of(session: Session) -> tuple[str, str]:
    """The query, and a notice on what it lacks. While a value waits for Reset, it is of the run that Reset gives."""
    seed = session.model.seed if session.wanted.seed is None else session.wanted.seed
    head = {"scenario": session.scenario or SERVED_FILE, "seed": seed} | (
        {} if session.units.lab else {"units": "model"}
    )
    anew, edit = any(map(session.waits_for_reset, vars(session.wanted))), session.history.first_by_hand
    start = session.changes_in(session.wanted if anew else session.first_wanted)
    midway = [] if anew else [*session.history.made, *session.coming]
    notices = ["It starts anew, with the values now shown."] * anew
    notices += ["It lacks the value that was refused."] * bool(session.refused)
    if session.uploads.holds(session.wanted.map_file) or session.uploads.holds(start.get("map_file")):
        start, midway = _without_the_map(start), [_without_the_map(entry) for entry in midway]
        notices = [NO_MAP]
    elif edit is not None and not anew:
        notices.append(f"It cannot hold what you did by hand, from {moment(edit, session.units)} on.")
    start.pop("seed", None)
    start |= {MIDWAY: midway} if (midway := [entry for entry in midway if len(entry) > 1]) else {}
    query = urlencode(head | {name: _written(value) for name, value in start.items()})
    if len(query) > LONGEST:
        return urlencode(head), TOO_LONG
    return query, " ".join(notices)


def open_address(session: Session, query: str) -> None:
    """Unknown keys are left out. With any other fault it is not used at all, and `problem` says why."""
    try:
        given, unknown = _given(query)
        units = session.units.replace(units=given.pop("units", "lab"))
        name, scenario = _scenario(given.pop("scenario", None))
        with naming(MIDWAY):
            midway = read_schedule(Entry("schedule").read(given.pop(MIDWAY, "")), MAX_TICKS, _change)
        changes = _values(given)
        session.units = units
        session.start(name, scenario, changes)
        if session.problem:
            raise InputError(session.problem)
        session.replay(midway)
        session.origin = _on_unknown(unknown)
    except InputError as error:
        session.units = session.units.replace(units="lab")
        session.start(*first_scenario())
        session.problem = f"The address was not used. {session.worded(error)}"


def _without_the_map(values: Values) -> Values:
    return {name: it for name, it in values.items() if not (name.startswith("map_") or it == "map")}


def _written(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _given(query: str) -> tuple[Values, list[str]]:
    """The known keys with their texts, and the other keys."""
    if len(query) > LONGEST:
        raise InputError(f"It is longer than {LONGEST:,} letters.")
    given, unknown = dict[str, str](), []
    for key, text in parse_qsl(query, keep_blank_values=True):
        if key in given:
            raise InputError(f"It gives {key} twice.")
        if key in _KEYS:
            given[key] = text
        elif not key.startswith(_ADDED_BY_OTHERS):
            unknown.append(key)
    return given, unknown


def _on_unknown(keys: Iterable[str]) -> str:
    if not (names := ", ".join(f"'{key:.40}'" for key in keys)):
        return ""
    hints = (hint for key in keys if (hint := suggest(key, _KEYS)).startswith("Did"))
    return f"The link's {names:.200} is no parameter, and was left out. {next(hints, '')}".strip()


def _scenario(name: str | None) -> tuple[str, Scenario]:
    first = first_scenario()
    if name is None or (name == SERVED_FILE and not first[0]):
        return first
    if name == SERVED_FILE:
        raise InputError("It is for a server that was started with a TOML file.")
    for known, scenario in SCENARIOS.items():
        if known.lower() == name.strip().lower():
            return known, scenario
    raise InputError(f"There is no scenario '{name:.60}'. {suggest(name, SCENARIOS)}")


def _values(texts: Values) -> Values:
    values = {}
    for key, text in texts.items():
        if key in FILE_NAMES:
            raise InputError(f"It gives {key}, and an address cannot name a file.")
        with naming(key):
            values[key] = Entry(key).read(text)
    return values


def _change(values: Values) -> Values:
    refuse_unknown(values, [name for name in ABOUT if name not in SCALE and not ABOUT[name].needs_restart])
    return _values({name: _written(value) for name, value in values.items()})
