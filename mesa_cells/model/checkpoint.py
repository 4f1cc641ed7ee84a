"""A whole model in one file: a NumPy .npz archive of plain arrays and one JSON header, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from inspect import getattr_static
from pathlib import Path
from types import FunctionType, MethodType
from typing import TYPE_CHECKING, Any, TypeVar

import mesa
import numpy as np

from mesa_cells.cell import Cell
from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike, atomic_file, check_new_file
from mesa_cells.files.config import check_format
from mesa_cells.files.plain_values import decode, encode
from mesa_cells.files.text import check_file
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.mechanisms.checks import checked_mechanisms
from mesa_cells.model.attributes import CELL_BUILT_INS, own_values, put_values, slots_of
from mesa_cells.model.clock import has_events
from mesa_cells.model.collection import CellCollector
from mesa_cells.model.fingerprint import check_fingerprint, fingerprint, hook_digest
from mesa_cells.model.goal import planned_goals
from mesa_cells.model.notices import changes_since_format_2, non_defaults, notices_on_format_1
from mesa_cells.model.own_mechanisms import marks_of, notices_on_saving, plain_values, restore
from mesa_cells.model.rows import RowKeeper
from mesa_cells.model.schedule import ScheduleCursor
from mesa_cells.model.stepping import WITHIN_STEP
from mesa_cells.parameters import MECHANISM_FILES, NEWER_NAMES, Parameters
from mesa_cells.state.limits import require_memory
from mesa_cells.statistics.goals import Stretch
from mesa_cells.support.notices import gathering
from mesa_cells.units import units_in
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

FORMAT = 3
KIND = "mesa-cells model"

Model = TypeVar("Model", bound="CellModel")

_LOAD_ARGUMENTS = {"substrate", "cell_class", "reporters", "mechanisms", "each_cycle", "map_file", "threads"}
# A model is loaded into one that has no cells, and whose mechanisms have read no files.
_NO_CELLS = {"n_cells": 0, "start_positions": None, "start_headings": None}
_NOTHING_YET = _NO_CELLS | {"schedule": (), "kinds": ()} | dict.fromkeys(MECHANISM_FILES)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    KeyError,
    TypeError,
    IndexError,
    NotImplementedError,
)


def save_model(model: "CellModel", path: PathLike, *, overwrite: bool, attachment: object = None) -> None:
    """`attachment` is any plain data that should travel with the model."""
    path = check_new_file(path, overwrite)
    if model.cycle:
        raise InputError("A model can be saved only between cycles.")
    if has_events(model):
        model._notice("Scheduled events are code, so they are not saved. Schedule them again after load.")
    if any(type(agent) is not model.cell_class for agent in model.agents):
        raise InputError(f"Only a model whose agents are all of class {model.cell_class.__name__} can be saved.")
    if getattr(model.step, "__func__", None) is not mesa.Model._wrapped_step:
        raise InputError("Cannot save 'step', which was set on this model. Write it in a subclass.")
    if not isinstance(model.datacollector, CellCollector):
        raise InputError("A model with a DataCollector of its own cannot be saved. Add columns with reporters=.")
    for mechanism, first in zip(model._mechanism_set.own, model._mechanism_marks, strict=True):
        for text in notices_on_saving(mechanism, first):
            model._notice(text)
    at_end = model._stepper.check_between_steps()
    _write(path, _arrays(model, attachment))
    if at_end is not None:
        at_end.append(partial(_check_unchanged, model, path.absolute(), _digest(model)))


def _write(path: Path, arrays: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_file(path, "wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def _check_unchanged(model: "CellModel", path: Path, digest: int | None) -> None:
    """At the end of the step in which a model was saved. Whoever loads the file must learn of a change too."""
    if _digest(model) != digest:
        model._notice(WITHIN_STEP)
        with suppress(FileNotFoundError):
            with np.load(path, allow_pickle=False) as stored:
                arrays = dict(stored)
            _write(path, arrays | {"within_step": np.array(True)})


def _digest(model: "CellModel") -> int | None:
    """Of all that a file would now hold."""
    try:
        return hash(tuple(array.tobytes() for array in _arrays(model, None).values()))
    except InputError:
        return None


def _arrays(model: "CellModel", attachment: object) -> dict[str, np.ndarray]:
    model._goal.follow()
    table, collector, mechanisms = model.space.table, model.datacollector, model._mechanism_set.own
    arrays = {
        "positions": model.positions,
        **{f"cell_{name}": table[name] for name in table.dtype.names or ()},
    }
    slots = slots_of(model.cell_class)
    own_attributes = {
        cell.unique_id: extras for cell in model.agents if (extras := own_values(cell, CELL_BUILT_INS, slots))
    }
    content = {
        "parameters": vars(model.parameters),
        "code": _code_names(model),
        "substrate_digest": model._substrate.digest(),
        "record_cells": bool(collector.agent_reporters),
        "steps": model._stepper.steps_done,
        "random": model.random.getstate(),
        "rng": model.rng.bit_generator.state,
        "model": {name: getattr(model, name) for name in ("tick", "next_id", "stop_tick", "running")}
        | own_values(model, model.built_in_attributes, slots_of(type(model))),
        "cells": own_attributes,
        "collected": collector.model_vars,
        "collected_at": collector.collected_at,
        "collected_cells": collector._agent_records,
        "tables": collector.tables,
        "attachment": attachment,
        "fingerprint": fingerprint(model),
        "hook_digest": hook_digest(model),
        "owed": (model._stepper.pending, model._stepper.ended_early),
        "orders": [_order(agents) for agents in _agent_sets(model)],
        "first_rng": model._rng,
        "notices": model._notices_given,
        "scheduled": (model._schedule_cursor.done, model._replaced_by_schedule),
        "goals": list(map(tuple, model._goal.history)),
        "dish": model._mechanism_set.state(),  # the built-in ones
        "mechanisms": [
            (plain_values(each), first, marks_of(each))
            for each, first in zip(model._mechanism_set.own, model._mechanism_marks, strict=True)
        ],
        "names_given": sorted(model._names_given),
        "units": vars(model._lab_units),
    }
    encoded = encode(content, arrays, live=(model.space.agent_positions, table), given=mechanisms)
    header = {"kind": KIND, "format": FORMAT, "version": __version__, "content": encoded}
    header["mechanisms"] = _names(mechanisms)
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    return arrays


def load_model(model_class: type[Model], path: PathLike, **code: object) -> tuple[Model, Any]:
    """The model and its attachment. `code` goes to the constructor."""
    if others := code.keys() - _LOAD_ARGUMENTS:
        raise InputError(
            f"load takes only {', '.join(sorted(_LOAD_ARGUMENTS))}. Change {min(others)} afterwards, with update."
        )
    try:
        with zipfile.ZipFile(check_file(path, np.inf)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        require_memory(2 * size, f"Loading {path}", "Use a larger machine.")
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(arrays["header"].tobytes())
        if header["kind"] != KIND:
            raise ValueError(header["kind"])
        check_format(header["format"], FORMAT, path)
        mechanisms = checked_mechanisms(code.get("mechanisms"))
        if (saved := header.get("mechanisms", "none")) != (names := _names(mechanisms)):
            raise InputError(f"{path} was saved with the mechanisms {saved}, not {names}. Give the same to load.")
        content = decode(header["content"], arrays, mechanisms)
        lengths = {len(array) for name, array in arrays.items() if name.startswith("cell_")}
        if lengths != {len(arrays["positions"])} or not np.isfinite(arrays["positions"]).all():
            raise ValueError("cells")
    except InputError:
        raise
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, PermissionError):
            raise
        raise InputError(f"{path} is cut off, damaged, or not a model saved by mesa-cells.") from error
    with gathering():  # of a model that is only half made
        model = _rebuild(model_class, content, arrays, code, path, header["format"])
    model._notices_given = []
    for text in content.get("notices", []) + [WITHIN_STEP] * ("within_step" in arrays):
        model._notice(text)
    for text in notices_on_format_1(model) if header["format"] == 1 else ():
        model._notice(text)
    for text in changes_since_format_2(model.parameters, len(model.space.table)) if header["format"] == 2 else ():
        model._notice(text)
    check_fingerprint(model, content.get("fingerprint"), path)
    if (saved := content.get("hook_digest")) and (now := hook_digest(model)) and saved[0] == now[0] and saved != now:
        model._notice("each_cycle has other code or arguments than when this model was saved.")
    for mechanism, values in zip(model._mechanism_set.own, content.get("mechanisms", ()), strict=True):
        for text in list(restore(mechanism, *values)):
            model._notice(text)
    model._mechanism_marks = [first for _, first, _ in content.get("mechanisms", ())]
    return model, content["attachment"]


def _rebuild(
    model_class: type[Model],
    content: Any,
    arrays: Mapping[str, np.ndarray],
    code: dict[str, object],
    path: PathLike,
    version: int,
) -> Model:
    saved = Parameters.of(content["parameters"])
    named = NEWER_NAMES & {*content.get("names_given", ()), *non_defaults(saved)}
    empty = {name: value for name, value in (vars(saved) | _NOTHING_YET).items() if name not in NEWER_NAMES - named}
    if saved.kinds:
        empty["kinds"] = [kind | _NO_CELLS | {"placement": "random"} for kind in saved.kinds]
    model = model_class._blank({**empty, "record_cells": content["record_cells"], **code}, content["model"])
    model._lab_units = units_in(content.get("units") or (content["attachment"] or {}).get("settings", {}))
    hook = getattr(model._each_cycle, "__func__", model._each_cycle)
    if isinstance(hook, FunctionType) and getattr_static(model_class, hook.__name__, None) is hook:
        model._each_cycle = MethodType(hook, model)
    for what, name in _code_names(model).items():
        if name != (saved_name := content["code"].get(what)):
            raise InputError(f"{path} was saved with {what} {saved_name}, not {name}. Give the same to load.")
    if model._substrate.digest() != content["substrate_digest"]:
        raise InputError(f"The substrate is not the one that {path} was saved with. Has a map file changed?")
    model.parameters = model.parameters.replace(**{name: getattr(saved, name) for name in _NOTHING_YET})
    if "dish" in content:
        model._mechanism_set.restore(content["dish"])
    model._schedule_cursor = ScheduleCursor(model.parameters.schedule)
    model._schedule_cursor.done, model._replaced_by_schedule = content.get("scheduled", (0, {}))
    if "goals" in content:
        model._goal.history = [Stretch(*each) for each in content["goals"]]
    elif model._schedule_cursor.done and not model._own_substrate:
        model._goal.history = planned_goals(model._starting_parameters(), model._schedule_cursor.done)
    columns = {name[5:]: array for name, array in arrays.items() if name.startswith("cell_")}
    if version == 1 and model.substrate.centre is None:  # it ignored what an earlier centre had left here
        del columns["progress_offset"]
    slots = slots_of(model.cell_class)
    # Format 1 lacks the values of slots, so only the constructor can fill those.
    model.restore_cells(arrays["positions"], columns, construct=version == 1 and bool(slots))
    for cell in model.agents:
        put_values(cell, content["cells"].get(cell.unique_id, {}), slots)
    for agents, ids in zip(_agent_sets(model), content.get("orders", []), strict=False):
        if ids is not None:
            _arrange(agents, ids)
    put_values(model, content["model"], slots_of(model_class))
    model._stepper.pending, model._stepper.ended_early = content.get("owed", (0, False))
    model._rng = content.get("first_rng", model._rng)
    _wind_clock(model, content["steps"])
    model.random.setstate(content["random"])
    model.rng.bit_generator.state = content["rng"]
    model.datacollector.restore(content["collected"], content["collected_at"], content["collected_cells"])
    model.datacollector.tables = content["tables"]
    RowKeeper.of(model.datacollector).last_tick = content["collected"]["tick"][-1]
    return model


def _names(mechanisms: Iterable[Mechanism]) -> str:
    return ", ".join(type(each).__name__ for each in mechanisms) or "none"


def _agent_sets(model: "CellModel") -> list[Any]:
    return [model.agents, model.agents_by_type.get(model.cell_class, [])]


def _order(agents: Iterable[Cell]) -> np.ndarray | None:
    """The ids, if the user has shuffled or sorted the set in place."""
    ids = np.array([agent.unique_id for agent in agents])
    return ids if (np.diff(ids) < 0).any() else None


def _arrange(agents: Any, ids: np.ndarray) -> None:
    places = {cell_id: place for place, cell_id in enumerate(ids.tolist())}
    agents.sort(lambda agent: places[agent.unique_id], ascending=True, inplace=True)


def _wind_clock(model: "CellModel", steps: int) -> None:
    """Mesa 3.5 keeps a schedule that breaks if its time is assigned, so take empty steps."""
    real_step, model._user_step = model._user_step, lambda: None
    for _ in range(steps - model.steps):
        model.step()
    model._user_step = real_step


def _code_names(model: "CellModel") -> dict[str, object]:
    substrate = getattr(model._substrate, "function", type(model._substrate))
    hook = model._each_cycle
    return {
        "the model class": type(model).__name__,
        "cell_class": model.cell_class.__name__,
        "substrate": getattr(substrate, "__name__", type(substrate).__name__),
        "reporters": model.datacollector.own_reporters,
        "each_cycle": None if hook is None else getattr(hook, "__name__", type(hook).__name__),
    }
