"""What a user can tell a fit."""

import os
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Self

from pydantic import field_validator, model_validator

from mesa_cells.mechanisms.fibres.settings import Guidance, UniformFibres, q_of
from mesa_cells.parameters import MAX_SEED, Mechanics
from mesa_cells.support.namespaces import with_namespaces
from mesa_cells.support.quantities import in_unit
from mesa_cells.support.schema import NAME_OR_NUMBER, Settings, setting
from mesa_cells.support.unit_names import TIMES
from mesa_cells.units import NamedUnits

MAX_CUE_CHANGES = 1000
BURN_IN = 40
AT_THE_CENTRE = {"anchor_offset": 0.0}  # trackers follow centres, and the model's tracks follow anchors
PLAIN_RESPONSE = {"cue_delay": 0.0, "cue_memory": 0.0, "cue_exponent": 1.0}  # at once, and in proportion to the cue
GUIDANCE = "fibres.guidance"

if TYPE_CHECKING:

    class _Guidance(Settings): ...

    class _Fibres(Settings): ...
else:
    _Guidance, _Fibres = (with_namespaces({"fibres": each}) for each in (Guidance, UniformFibres))


class FitSettings(NamedUnits):
    length_um: float | None = setting(
        None, "Half a cell's length. Unset takes the paper's 14.", unit="µm", limits=(0.01, 1e4), group="Fit"
    )
    seed: int = setting(0, "Seed of all random draws.", limits=(0, MAX_SEED), whole=True, group="Fit")
    burn_in: int = setting(
        BURN_IN, "Cycles that a cell has crawled before its track begins.", limits=(0, 10_000), whole=True, group="Fit"
    )
    threads: int | None = setting(
        None, "Unset takes all cores. It changes no result.", limits=(1, 1024), whole=True, group="Fit"
    )


class ModelValues(_Guidance, Mechanics):
    """What [fixed] may hold."""

    baseline: float = setting(1.0, "c of the bare substrate.", unit="c", limits=(1e-12, 1e12))
    gradient: float = setting(0.0, "Slope of c for one unit of cue.", unit="c/R_l per cue", limits=(-1e12, 1e12))
    tick_minutes: float = setting(10.0, "One cycle in minutes.", unit="min", limits=(1e-6, 1e6))
    position_error: float = setting(0.0, "Error of each measured x and y.", unit="µm", limits=(0, 1e6))
    cue_delay: float = setting(0.0, "Time until cells feel a change of the cue.", unit="min", limits=(0, 1e6))
    cue_memory: float = setting(0.0, "Time over which the old cue then fades.", unit="min", limits=(0, 1e6))
    cue_exponent: float = setting(1.0, "The gradient grows as this power of the cue.", limits=(0, 10))


FITTABLE = tuple(name for name, about in ModelValues.about().items() if not about.whole)


def names_of_files(files: object) -> object:
    files = [files] if isinstance(files, str | os.PathLike) else files
    if isinstance(files, list | tuple):
        return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in files]
    return files


class ConditionSettings(_Fibres):
    name: str = setting(..., "What the report calls it.")
    files: tuple[str, ...] = setting((), "Its tracks. Without any, it is only predicted.", form="a list of file names")
    cue: tuple[tuple[float, float], ...] = setting(
        ..., "The strength of the cue, in any unit.", form="a number (0 for none), or a list of [minute, value] pairs"
    )
    window: tuple[float, float] | None = setting(
        None, "The minutes to use, both ends included. Unset takes whole tracks.", form="a list [first, last]"
    )
    group: str | None = setting(
        None, "Which group of its files to take. Unset, with group_by, takes that of its name.", form=NAME_OR_NUMBER
    )
    predict: bool = setting(False, "Hold it out of the fit.", form="true or false")
    like: str = setting("", "For one that is predicted: the fitted condition that has the same cells.")

    @property
    def held_out(self) -> bool:
        return self.predict or not self.files

    @property
    def fibres(self) -> complex:
        """As Q, in the axes of the tracks."""
        return q_of(getattr(self, "fibres.angle"), getattr(self, "fibres.order"))

    @field_validator("cue", mode="before")
    @classmethod
    def _steady_cue(cls, cue: object) -> object:
        if isinstance(cue, list | tuple):
            return [
                (in_unit(it[0], TIMES, "cue"), *it[1:]) if isinstance(it, list | tuple) and it else it for it in cue
            ]
        return [(0, cue)] if isinstance(cue, Real | str) and not isinstance(cue, bool) else cue

    @field_validator("window", mode="before")
    @classmethod
    def _in_minutes(cls, window: object) -> object:
        return [in_unit(end, TIMES, "window") for end in window] if isinstance(window, list | tuple) else window

    @field_validator("files", mode="before")
    @classmethod
    def _names_of_files(cls, files: object) -> object:
        return names_of_files(files)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not 0 < len(self.name.strip()) <= 100:
            raise ValueError("name must have 1 to 100 letters.")
        if not 0 < len(self.cue) <= MAX_CUE_CHANGES:
            raise ValueError(f"cue must have 1 to {MAX_CUE_CHANGES:,} entries.")
        if any(before[0] >= after[0] for before, after in pairwise(self.cue)):
            raise ValueError("cue is a list of [minute, value] pairs, and its minutes must rise.")
        if any(max(map(abs, pair)) > 1e12 or 0 < abs(pair[1]) < 1e-12 for pair in self.cue):
            raise ValueError("cue must lie within ±1e12, and be 0 or at least 1e-12. Choose another unit.")
        if self.model_fields_set & {"fibres.angle", "fibres.order"} == {"fibres.angle"}:
            raise ValueError("fibres.angle needs fibres.order, which is 1 for grooves or parallel fibres.")
        if self.window and self.window[0] >= self.window[1]:
            raise ValueError("window is [first, last] in minutes, and must end after it begins.")
        return self
