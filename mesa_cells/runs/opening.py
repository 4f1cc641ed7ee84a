"""A model from a run file, for `CellModel.from_file`."""

from typing import TYPE_CHECKING, TypeVar

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.config import read_run_file_and_release
from mesa_cells.parameters import DIGEST_NAMES, flat
from mesa_cells.runs.earlier import changes_since
from mesa_cells.runs.settings import Observation, RunSettings, split_run_values
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

Model = TypeVar("Model", bound="CellModel")
_OF_A_RUN = {*RunSettings.model_fields, *Observation.model_fields}


def open_model(model_class: type[Model], path: PathLike, changes: Values) -> Model:
    (stored, release), changes = read_run_file_and_release(path), flat(changes)
    if other := stored.keys() & {"vary", "fixed", "condition"}:
        raise InputError(f"{path} is no run file: [{min(other)}] belongs to a sweep or an experiment.")
    for name in changes.keys() & DIGEST_NAMES:  # another file is wanted, so it is no news that it differs
        stored.pop(DIGEST_NAMES[name], None)
    values = stored | changes
    settings = split_run_values({name: value for name, value in values.items() if name in _OF_A_RUN})[1]
    arguments = {name: value for name, value in values.items() if name not in _OF_A_RUN} | settings.own_scale
    if "ticks" in values:
        arguments.setdefault("stop_tick", settings.ticks)
    model = model_class(**arguments)
    model._lab_units = model._lab_units.replace(units=settings.units)
    model._check_map(settings.map_digest)
    model._check_other_files(vars(settings))
    for text in changes_since(release, model):
        model._notice(text)
    return model
