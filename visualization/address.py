"""A set-up as the query of an address. Its values are in model units, as in a run file."""

import json
from urllib.parse import parse_qsl, urlencode

from mesa_cells.errors import InputError, suggest
from mesa_cells.parameters import FILE_NAMES
from mesa_cells.support.schema import Values, refuse_unknown
from visualization.entries import ABOUT, Entry
from visualization.scenarios import SCENARIOS, Scenario, first_scenario
from visualization.session import Session

LONGEST = 8000  # letters; mail programs and proxies cut longer ones
SERVED_FILE = "file"
_ADDED_BY_OTHERS = ("utm_", "fbclid", "gclid", "kernelid", "solara-")


def address_of(session: Session) -> tuple[str, str]:
    """The query, and a notice on what it lacks."""
    seed = session.model.seed if session.wanted.seed is None else session.wanted.seed
    head = {"scenario": session.scenario or SERVED_FILE, "seed": seed} | (
        {} if session.units.lab else {"units": "model"}
    )
    changes, notice = {name: value for name, value in session.changes.items() if name != "seed"}, ""
    if session.uploads.holds(session.wanted.map_file):
        on_the_map = {"substrate"} if session.wanted.substrate == "map" else set()
        changes = {name: it for name, it in changes.items() if not (name.startswith("map_") or name in on_the_map)}
        notice = "The link cannot hold your map."
    elif session.history.changed or session.history.edits or any(map(session.waits_for_reset, vars(session.wanted))):
        notice = "It starts anew, with the values now shown."
    query = urlencode(head | {name: _written(value) for name, value in changes.items()})
    if len(query) > LONGEST:
        return urlencode(head), "Your changes are too long for a link. Share the TOML file."
    return query, notice


def open_address(session: Session, query: str) -> None:
    """An address with any fault is not used at all, and `problem` says why."""
    try:
        given = _given(query)
        units = session.units.replace(units=given.pop("units", "lab"))
        name, scenario = _scenario(given.pop("scenario", None))
        changes = {key: _value(key, text) for key, text in given.items()}
        session.units = units
        session.start(name, scenario, changes)
        if session.problem:
            raise InputError(session.problem)
    except InputError as error:
        session.units = session.units.replace(units="lab")
        session.start(*first_scenario())
        session.problem = f"The address was not used. {session.worded(error)}"


def _written(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _given(query: str) -> Values:
    if len(query) > LONGEST:
        raise InputError(f"It is longer than {LONGEST:,} letters.")
    given: Values = {}
    for key, text in parse_qsl(query, keep_blank_values=True):
        if key in FILE_NAMES:
            raise InputError(f"It gives {key}, and an address cannot name a file.")
        if key in given:
            raise InputError(f"It gives {key} twice.")
        if not key.startswith(_ADDED_BY_OTHERS):
            refuse_unknown([key[:60]], ["scenario", "units", *ABOUT])
            given[key] = text
    return given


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


def _value(key: str, text: str) -> object:
    try:
        return Entry(key).read(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
