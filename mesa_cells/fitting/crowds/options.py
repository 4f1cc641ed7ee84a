"""What a user can tell a fit of crowds."""

import os
from itertools import pairwise
from typing import Self

from pydantic import field_validator, model_validator

from mesa_cells.fitting.options import names_of_files
from mesa_cells.parameters import MAX_SEED
from mesa_cells.support.quantities import has_unit, in_unit
from mesa_cells.support.schema import A_FILE, NAME_OR_NUMBER, Settings, setting
from mesa_cells.support.unit_names import TIMES
from mesa_cells.units import NamedUnits

MOST_FRAMES = 200
#: The options of `tracks` that mean something for centres and counts.
READ_OPTIONS = (
    "pixel_size", "frame_interval", "length_unit", "time_unit", "rescale", "time_column", "x_column", "y_column",
    "decimal", "sheet", "film_column", "group_by",
)  # fmt: skip


class Effort(Settings):
    effort: float = setting(
        1.0,
        "A factor on the number of simulations. Less is quicker, and gives wider intervals.",
        limits=(0.1, 100),
        group="Crowds",
    )
    workers: int | None = setting(
        None,
        "Local processes. Unset takes all cores. It changes no result.",
        limits=(1, 1024),
        whole=True,
        group="Crowds",
    )


class CrowdSettings(Effort, NamedUnits):
    field: tuple[float, float] = setting(
        ..., "The field of view, from (0, 0).", form='a list of width and height, as in ["1900 um", "1430 um"]'
    )
    length_um: float | None = setting(None, "Half a cell's length. Unset is fitted.", unit="µm", limits=(0.01, 1e4))
    seed: int = setting(0, "Seed of all random draws.", limits=(0, MAX_SEED), whole=True)
    lone_cells: str | None = setting(None, "The model.toml of a fit of tracks, whose cells are taken.", form=A_FILE)

    @field_validator("lone_cells", mode="before")
    @classmethod
    def _name_of_file(cls, file: object) -> object:
        return os.fspath(file) if isinstance(file, os.PathLike) else file

    @model_validator(mode="after")
    def _check_field(self) -> Self:
        if not 10 <= min(self.field) <= max(self.field) <= 1e6:
            raise ValueError("Each side of field must be 10 µm to 1 m long. A bare number is in µm.")
        return self


class ConditionSettings(Settings):
    name: str = setting(..., "What the report calls it.")
    counts: tuple[str, ...] = setting((), "Tables of cells in columns along x.", form="a list of file names")
    positions: tuple[str, ...] = setting((), "Tables of the cells' centres.", form="a list of file names")
    count_column: str | None = setting(None, "The column of counts.", form=NAME_OR_NUMBER)
    group: str | None = setting(None, "With group_by, which rows to take. Unset is its name.", form=NAME_OR_NUMBER)
    start: float | None = setting(None, "The frame from which to simulate.", unit="min", limits=(-1e9, 1e9))
    times: tuple[float, ...] = setting((), "The later frames to use, or to predict.", form='a list such as ["24 h"]')
    predict: bool = setting(False, "Hold it out of the fit.", form="true or false")
    like: str = setting("", "For one that is predicted: the fitted condition that has the same cells.")

    @property
    def files(self) -> tuple[str, ...]:
        return self.counts or self.positions

    @field_validator("times", mode="before")
    @classmethod
    def _in_minutes(cls, times: object) -> object:
        times = [times] if isinstance(times, str | int | float) or has_unit(times) else times
        return [in_unit(time, TIMES, "times") for time in times] if isinstance(times, list | tuple) else times

    @field_validator("counts", "positions", mode="before")
    @classmethod
    def _names_of_files(cls, files: object) -> object:
        return names_of_files(files)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not 0 < len(self.name.strip()) <= 100:
            raise ValueError("name must have 1 to 100 letters.")
        if bool(self.counts) == bool(self.positions):
            raise ValueError("Give either counts or positions. Even a prediction needs a first frame to start from.")
        if len(self.times) > MOST_FRAMES or any(before >= after for before, after in pairwise(self.times)):
            raise ValueError(f"times must rise, and there may be {MOST_FRAMES} at most.")
        return self
