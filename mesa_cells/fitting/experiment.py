"""An experiment as its file describes it: conditions, and what to fit."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from mesa_cells.errors import InputError, about, suggest
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.config import read_toml
from mesa_cells.fitting.options import FITTABLE, ConditionSettings, FitSettings, ModelValues
from mesa_cells.fitting.parts import Part, names_in, parts_of
from mesa_cells.fitting.priors import Named, Prior
from mesa_cells.parameters import flat
from mesa_cells.support.scale import CYCLES, Scale
from mesa_cells.support.schema import Values, refuse_unknown
from mesa_cells.tracks.options import AnalysisOptions, ReadOptions, words_in
from mesa_cells.units import Units

MAX_CONDITIONS = 24
_TRACK_OPTIONS = (*ReadOptions.model_fields, *AnalysisOptions.model_fields)
_OF_CROWDS = {"counts", "positions"}
_TABLES = ("condition", "fixed", "free", "per_condition")


@dataclass(frozen=True)
class Entry:
    """One [[condition]], with the options of `tracks` that hold for it."""

    settings: ConditionSettings
    reading: ReadOptions
    analysis: AnalysisOptions
    parts: list[Part]


@dataclass(frozen=True)
class Experiment:
    settings: FitSettings
    entries: list[Entry]
    fixed: Values
    free: dict[str, Prior]
    per_condition: list[str]


def read_experiment(path: PathLike) -> Values:
    """The file's values, with the names of files relative to its folder."""

    def beside(name: object) -> object:
        if isinstance(name, dict) and "file" in name:
            return name | {"file": beside(name["file"])}
        return str(Path(path).parent / Path(name).expanduser()) if isinstance(name, str) else name

    values = read_toml(path)
    for condition in _conditions_in(values):
        for key in condition.keys() & {"files", *_OF_CROWDS}:
            condition[key] = list(map(beside, it)) if isinstance(it := condition[key], list) else beside(it)
    return values | ({"lone_cells": beside(values["lone_cells"])} if "lone_cells" in values else {})


def _conditions_in(values: Mapping[str, object]) -> list[Any]:
    conditions = values.get("condition")
    return [it for it in conditions if isinstance(it, Mapping)] if isinstance(conditions, list | tuple) else []


def is_of_crowds(values: Mapping[str, object]) -> bool:
    return any(condition.keys() & _OF_CROWDS for condition in _conditions_in(values))


def condition_tables(values: Mapping[str, object], needs: str) -> list[Mapping[str, object]]:
    if not (conditions := _conditions_in(values)) or conditions != list(cast(list[object], values["condition"])):
        raise InputError(f"An experiment needs a [[condition]], in double brackets, with a name and {needs}.")
    if len(conditions) > MAX_CONDITIONS:
        raise InputError(f"There are {len(conditions):,} conditions, and the limit is {MAX_CONDITIONS}.")
    return conditions


def own_names(values: Mapping[str, object]) -> list[str]:
    own = values.get("per_condition", [])
    if not (isinstance(own, list | tuple) and all(isinstance(name, str) for name in own)):
        raise InputError('per_condition must be a list of names, such as ["arm_length"].')
    return [name.strip().lower().replace("-", "_") for name in own]


def check_experiment(values: Mapping[str, object]) -> Experiment:
    _refuse_fibres(values := flat(values))
    if misplaced := values.keys() & ModelValues.model_fields.keys():
        raise InputError(f"{min(misplaced)} is a parameter of the model. Put it under [fixed] or [free].")
    if of_crowds := values.keys() & {"field", "effort", "workers", "lone_cells"}:
        raise InputError(f"{min(of_crowds)} is for a fit of crowds, whose conditions have counts or positions.")
    refuse_unknown(values, [*FitSettings.model_fields, *_TRACK_OPTIONS, *_TABLES])
    conditions = condition_tables(values, "files")
    entries = [_entry(number, own, only(values, _TRACK_OPTIONS)) for number, own in enumerate(conditions, 1)]
    check_names([entry.settings for entry in entries])
    fixed, free = _table(values, "fixed"), _table(values, "free")
    if both := fixed.keys() & free.keys():
        raise InputError(f"{min(both)} is under both [fixed] and [free]. Keep one.")
    settings = FitSettings.of(only(values, FitSettings.model_fields.keys() - {"burn_in"}))
    cycle = ModelValues.of(only(fixed, ("tick_minutes",))).tick_minutes if "tick_minutes" in fixed else None
    scale = Scale(settings.length_um or Units().length_um, cycle, settings.stiffness_unit, settings.attractant_unit)
    if "burn_in" in values:
        settings = settings.replace(burn_in=scale.number("burn_in", values["burn_in"], CYCLES))
    checked = ModelValues.of(scale.in_model_units(fixed, ModelValues.about()))
    return Experiment(
        settings,
        entries,
        {name: getattr(checked, name) for name in fixed},
        {name: _prior(name, limits) for name, limits in scale.in_model_units(free, ModelValues.about()).items()},
        own_names(values),
    )


def only(values: Mapping[str, object], names: Container[str]) -> Values:
    return {name: value for name, value in values.items() if name in names}


def _entry(number: int, own: Mapping[str, object], shared: Values) -> Entry:
    try:
        _refuse_top_level(own := flat(own))
        _refuse_fibres(only(own, ["axis"]))
        refuse_unknown(own, [*ConditionSettings.model_fields, *_TRACK_OPTIONS])
        directed = own.keys() & {"towards", "gradient_direction"}
        options = {
            name: it for name, it in shared.items() if not (directed and name in ("towards", "gradient_direction"))
        }
        options |= only(own, _TRACK_OPTIONS)
        analysis = AnalysisOptions.of(only(options, AnalysisOptions.model_fields))
        if analysis.towards and analysis.gradient_direction is not None:
            raise InputError("Give either gradient_direction or towards, not both.")
        given = {"name": f"condition {number}", **only(own, ConditionSettings.model_fields)}
        settings = ConditionSettings.of(given | {"files": names_in(own.get("files", ()))})
        if settings.fibres and analysis.towards:
            raise InputError("A fit takes fibres beside a gradient_direction, and not beside towards.")
        reading = only(options, ReadOptions.model_fields)
        parts = parts_of(own.get("files"), settings.files, reading, [*ReadOptions.model_fields, "group"])
        usual = [settings.group or settings.name * bool(words_in(part.reading.group_by)) for part in parts]
        parts = [part._replace(group=part.group or group) for part, group in zip(parts, usual, strict=True)]
        return Entry(settings, ReadOptions.of(reading), analysis, parts)
    except InputError as error:
        raise InputError(about(f"Condition {own.get('name', number)!r:.60}", error)) from None


def _refuse_top_level(table: Mapping[str, object]) -> None:
    if misplaced := table.keys() & {*FitSettings.model_fields, "per_condition"}:
        raise InputError(f"{min(misplaced)} belongs at the top of the file, above the first table.")


def _refuse_fibres(table: Mapping[str, object]) -> None:
    if misplaced := table.keys() & {"axis", "fibres.angle", "fibres.order"}:
        raise InputError(
            f"A fit does not take {min(misplaced)} here. In an experiment file, give each [[condition]] its own, "
            'as in fibres = { angle = "90 deg", order = 1 }.'
        )


def check_names(conditions: Sequence[Named]) -> None:
    names = [condition.name for condition in conditions]
    fitted = [condition.name for condition in conditions if not condition.held_out]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two conditions are called '{twice[0]}'. Rename one.")
    if not fitted:
        raise InputError("Nothing is left to fit. At least one condition needs measurements, and no predict = true.")
    for condition in conditions:
        if condition.like and not (condition.held_out and condition.like in fitted):
            raise InputError(
                f"Condition '{condition.name}': like is for a condition that is predicted, and names a fitted one. "
                + suggest(condition.like, fitted)
            )


def _table(values: Mapping[str, object], name: str) -> Values:
    table = values.get(name, {})
    if not isinstance(table, Mapping):
        raise InputError(f"[{name}] must be a table of parameters.")
    _refuse_top_level(table := flat(table))
    _refuse_fibres(table)
    known = list(FITTABLE if name == "free" else ModelValues.model_fields)
    for key in table:
        if key not in known:
            raise InputError(
                f"[{name}] cannot hold '{key}': a fit is of lone cells in a gradient. {suggest(key, known)}"
            )
    return dict(table)


def _prior(name: str, limits: object) -> Prior:
    return Prior.between(*range_of(name, limits, lambda limit: getattr(ModelValues.of({name: limit}), name)))


def range_of(name: str, limits: object, checked: Callable[[object], Any]) -> tuple[float, float]:
    limits = limits.tolist() if isinstance(limits, np.ndarray) else limits
    if not (isinstance(limits, list | tuple) and len(limits) == 2):
        raise InputError(f"Under [free], write {name} = [low, high], not {limits!r:.60}.")
    low, high = map(checked, limits)
    if None in (low, high) or not low < high:
        raise InputError(f"Under [free], {name} needs a low below its high. For one value, use [fixed].")
    return low, high
