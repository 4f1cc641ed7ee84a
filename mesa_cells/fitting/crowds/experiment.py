"""An experiment on crowds as its file describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mesa_cells.errors import InputError, about, suggest
from mesa_cells.files.config import read_run_file
from mesa_cells.fitting.crowds.options import READ_OPTIONS, ConditionSettings, CrowdSettings
from mesa_cells.fitting.experiment import condition_tables, only, own_names, range_of
from mesa_cells.fitting.parts import Part, names_in, parts_of
from mesa_cells.fitting.priors import Prior
from mesa_cells.parameters import FILE_NAMES, Mechanics, Parameters, checked_alone, flat
from mesa_cells.runs.settings import Observation, split_run_values
from mesa_cells.support.notices import notice
from mesa_cells.support.quantities import in_unit
from mesa_cells.support.scale import Scale
from mesa_cells.support.schema import Values, refuse_unknown
from mesa_cells.support.unit_names import LENGTHS
from mesa_cells.tracks.options import ReadOptions, words_in
from mesa_cells.units import Units

USUAL_CYCLE = 20.0  # minutes
SCALE = ("length_um", "tick_minutes")
# The data say where cells start, and in what.
_FROM_THE_DATA = {
    *(name for name, about in Parameters.about().items() if about.group in ("Start", "Kinds", "Schedule", "Engine")),
    *(*FILE_NAMES, "boundary", "box_size", "box_height", "wound.width", "wound.tick"),
    *("map_low", "map_high", "attractant_left", "attractant_right"),  # these need a file, or walls
} - {"heading", "heading_sd"}
ABOUT = {name: about for name, about in Parameters.about().items() if name not in _FROM_THE_DATA} | {
    name: Units.about()[name] for name in SCALE
}
_KNEE = 0.1  # of the substrate's stiffness


class Entry(NamedTuple):
    """One [[condition]], with the options for reading its files."""

    settings: ConditionSettings
    reading: ReadOptions
    parts: Sequence[Part] = ()


@dataclass(frozen=True)
class Experiment:
    settings: CrowdSettings
    entries: list[Entry]
    fixed: Values
    free: dict[str, Prior]
    per_condition: list[str]


def check_experiment(values: Mapping[str, object]) -> Experiment:
    if misplaced := values.keys() & ABOUT.keys() - {"length_um"}:
        raise InputError(f"{min(misplaced)} is a parameter of the model. Put it under [fixed] or [free].")
    tables = "condition", "fixed", "free", "per_condition"
    refuse_unknown(values, [*CrowdSettings.model_fields, *READ_OPTIONS, *tables, "threads"])
    shared = only(values, READ_OPTIONS)
    entries = [_entry(number, own, shared) for number, own in enumerate(condition_tables(values, "counts"), 1)]
    given = {"workers": values.get("threads")} | only(values, CrowdSettings.model_fields)
    if isinstance(field := given.get("field"), list | tuple):
        given["field"] = [_in_micrometres(side, ReadOptions.of(shared).pixel_size) for side in field]
    settings, fixed, free = CrowdSettings.of(given), _table(values, "fixed"), _table(values, "free")
    fixed |= {name: _checked(name, value) for name, value in only(fixed, SCALE).items()}
    if settings.length_um and fixed.setdefault("length_um", settings.length_um) != settings.length_um:
        raise InputError("length_um has one value at the top, and another under [fixed]. Keep one.")
    if both := fixed.keys() & free.keys():
        raise InputError(f"{min(both)} is both fixed and under [free]. Keep one.")
    lone = _lone_cells(settings.lone_cells, on_fibres=any(name.startswith("fibres.") for name in fixed | free))
    _check_speed(lone, fixed, free)
    known = {"length_um": None, "tick_minutes": USUAL_CYCLE} | lone | fixed | dict.fromkeys(free)
    scale = Scale(known["length_um"], known["tick_minutes"], settings.stiffness_unit, settings.attractant_unit)
    fixed = {name: _checked(name, value) for name, value in scale.in_model_units(fixed, ABOUT).items()}
    free = scale.in_model_units(free, ABOUT)
    lone = {name: value for name, value in lone.items() if name not in free}
    priors = {name: _prior(name, limits) for name, limits in free.items()}
    return Experiment(settings, entries, lone | fixed, priors, own_names(values))


def _in_micrometres(side: object, pixel_size: float | None) -> object:
    try:
        return in_unit(side, LENGTHS | ({"pixel": pixel_size} if pixel_size else {}), "field")
    except InputError as error:
        raise InputError(f"{error}{' Pixels need pixel_size at the top of the file.' * (not pixel_size)}") from None


def _entry(number: int, own: Mapping[str, object], shared: Values) -> Entry:
    try:
        _refuse_top_level(own)
        if own.keys() & {"files", "cue"}:
            raise InputError(
                "files and cue are for tracks, and a crowd has counts or positions. Fit the tracks first, and give "
                "their model.toml as lone_cells."
            )
        refuse_unknown(own, [*ConditionSettings.model_fields, *READ_OPTIONS])
        given = {"name": f"condition {number}", **only(own, ConditionSettings.model_fields)}
        settings = ConditionSettings.of(given | {key: names_in(own.get(key, ())) for key in ("counts", "positions")})
        reading = ReadOptions.of(options := shared | only(own, READ_OPTIONS))
        if settings.group and not words_in(reading.group_by):
            raise InputError("group needs group_by, which names the column of conditions. For a sheet, set sheet.")
        files = own["counts" if settings.counts else "positions"]
        return Entry(settings, reading, parts_of(files, settings.files, options, READ_OPTIONS))
    except InputError as error:
        raise InputError(about(f"Condition {own.get('name', number)!r:.60}", error)) from None


def _refuse_top_level(table: Mapping[str, object], but: str = "") -> None:
    if misplaced := table.keys() & {*CrowdSettings.model_fields, "per_condition"} - {but}:
        raise InputError(f"{min(misplaced)} belongs at the top of the file, above the first table.")


def _table(values: Mapping[str, object], name: str) -> Values:
    if not isinstance(table := values.get(name, {}), Mapping):
        raise InputError(f"[{name}] must be a table of parameters.")
    _refuse_top_level(table, but="length_um")
    # So that the lines of a model.toml can be pasted in.
    idle = ("format", *Observation.model_fields) if name == "fixed" else ()
    table = {key: value for key, value in flat(table).items() if key not in idle}
    for key in table:
        if key in _FROM_THE_DATA:
            raise InputError(
                f"[{name}] cannot hold '{key}': a fit has one kind of cell in a plain dish, and takes its start and "
                "its box from your data."
            )
        if key not in ABOUT:
            raise InputError(f"There is no parameter '{key}', under [{name}]. {suggest(key, ABOUT)}")
        if name == "free" and not ABOUT[key].limits:
            raise InputError(f"{key} is no number, so it cannot stand under [free].")
    return table


def _checked(name: str, value: object) -> object:
    return getattr(Units.of({name: value}), name) if name in SCALE else checked_alone(name, value)


def _prior(name: str, limits: object) -> Prior:
    low, high = range_of(name, limits, lambda limit: _checked(name, limit))
    # Weak bonds already matter, and a search that is flat in their strength sticks at a poor fit.
    return Prior(low, high, "asinh", _KNEE) if name == "adhesion.strength" else Prior.between(low, high)


def _lone_cells(path: str | None, *, on_fibres: bool) -> Values:
    """How those cells crawl, and their scale. Their cue is left out."""
    if not path:
        return {}
    try:
        if "condition" in (values := read_run_file(path)):
            raise InputError(f"{path} is an experiment. Fit it, and give the model.toml that this writes.")
        parameters, units = split_run_values(values)
    except InputError as error:
        raise InputError(f"lone_cells: {error}") from None
    return only(vars(parameters), [*Mechanics.model_fields, *["fibres.guidance"] * on_fibres]) | only(
        vars(units), SCALE
    )


def _check_speed(lone: Values, fixed: Values, free: Values) -> None:
    """Arms are in cell lengths and grow once in a cycle, so another scale is another speed."""
    for name, power in zip(SCALE, (1, -1), strict=True):
        if lone.get(name) and (name in free or fixed.get(name, lone[name]) != lone[name]):
            factor = f" by a factor of {(fixed[name] / lone[name]) ** power:.3g}" if name in fixed else ""
            notice(
                f"lone_cells has {name} = {lone[name]:g}. Another value changes those cells' speed{factor}, so they "
                "no longer move like the tracks."
            )
