"""What a sweep is, and the runs that follow from it."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple, Self, Unpack

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.config import read_toml
from mesa_cells.files.maps import MapReading, map_of
from mesa_cells.files.text import file_digest
from mesa_cells.mechanisms.mechanism_set import CLASSES
from mesa_cells.model.notices import idle_axes, idle_settings, non_defaults, unreached
from mesa_cells.model.schedule import stages_of
from mesa_cells.parameters import DECLARED, FILE_NAMES, MAX_SEED, MAX_TICKS, Parameters, checked_kinds, flat
from mesa_cells.state.limits import check_population
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.names import CROWD, IN_A_BOX, MOTION, OF_KINDS
from mesa_cells.substrates import build_substrate
from mesa_cells.support.keywords import SweepKeywords
from mesa_cells.support.kinds import name_in, plain_name
from mesa_cells.support.quantities import holds_units
from mesa_cells.support.schema import Values, refuse_unknown, setting
from mesa_cells.sweeps.axes import MAX_RUNS, axis_values
from mesa_cells.sweeps.lab_units import lab_columns, take_scale
from mesa_cells.sweeps.spool import keep_copy
from mesa_cells.units import Units

MAX_SERIES_ROWS = 100_000
# These say how a result is computed, not which.
_MACHINERY = ("engine", "threads", "ticks_per_step")
_DEFAULTS = vars(Parameters())


class SweepSettings(Units):
    """The keys at the top of a sweep file."""

    ticks: int = setting(500, "Cycles in each run.", unit="cycles", limits=(1, MAX_TICKS), whole=True)
    seed: int = setting(0, "The seed from which each run's own follows.", limits=(0, MAX_SEED), whole=True)
    replicates: int = setting(1, "Runs at each point.", limits=(1, MAX_RUNS), whole=True)
    record_every: int | None = setting(
        None,
        "Also write series.csv, with a row every so many cycles.",
        unit="cycles",
        limits=(1, MAX_TICKS),
        whole=True,
    )
    plot: str | None = setting(None, "The statistic to plot. Unset is CF, or contact_fraction if cells interact.")


class Job(NamedTuple):
    """One run. `key` names its result wherever in a grid it stands."""

    key: str
    parameters: Values
    replicate: int
    seed: int


class Sweep:
    """Every combination of the values in `vary`, with those in `fixed`. All of it is checked at once.

    `settings` are those of `SweepSettings`.
    """

    def __init__(
        self,
        /,
        vary: Mapping[str, object] | None = None,
        fixed: Mapping[str, object] | None = None,
        **settings: Unpack[SweepKeywords],
    ) -> None:
        vary, fixed = (flat(it) if isinstance(it, Mapping) else {} if it is None else it for it in (vary, fixed))
        if isinstance(fixed, dict) and fixed.keys() >= {"format", "ticks"}:  # a fit's model.toml, pasted whole
            settings.setdefault("ticks", fixed.pop("ticks"))
        if not (isinstance(vary, dict) and isinstance(fixed, dict)):
            raise InputError("[fixed] and [vary] must be tables of parameters.")
        scale, unused = take_scale(fixed, vary, settings)
        _check_names(vary, fixed, given := {**settings, **scale})
        self.settings = SweepSettings.of(given)
        #: Whether any number in or out depends on the scale.
        self.scaled = self.settings.lab or bool(self.settings.own_scale) or holds_units([fixed, vary, given])
        self.fixed = self.settings.in_model_units(fixed)
        self.axes = {name: axis_values(name, given, self.settings) for name, given in vary.items()}
        #: The parameters that the tables also give in lab units.
        self.lab_columns = lab_columns(vary | fixed, self.settings)
        self.size = math.prod(map(len, self.axes.values())) * self.settings.replicates
        if self.size > MAX_RUNS:
            raise InputError(f"The sweep has {self.size:,} runs, and the limit is {MAX_RUNS:,}. Split it.")
        if self.settings.ticks // (self.settings.record_every or self.settings.ticks) > MAX_SERIES_ROWS:
            raise InputError(f"A series may have {MAX_SERIES_ROWS:,} rows for each run. Raise record_every.")
        self.map_digests: dict[str, str] = {}
        # If any run has the statistics of a crowd then all do, so that a control is not left blank.
        self.interacting = self.crowd = self._boxed = False
        self.substrates: set[str] = set()
        self.repels = False
        self._kinds: set[str] = set()
        self._of_fields: set[str] = set()
        #: Notices on the axes and fixed values that have no effect at any point.
        self.idle: dict[str, str] = {}
        self._check_points()
        units = " in R_l and cycles" * (not self.settings.lab)
        #: A notice on what [fixed] holds beside parameters, which no model is given.
        self.unused = f"This sweep gives exact results{units}, so it does not use {', '.join(unused)}." * bool(unused)

    @classmethod
    def from_file(cls, path: PathLike) -> Self:
        """Read a sweep's TOML file."""
        values = read_toml(path)
        try:
            sweep = cls(**values)
            sweep.check_plot()
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return sweep

    def check_plot(self, more: Iterable[str] = ()) -> None:
        known, plot = [*MOTION, *(CROWD if self.crowd else ())], self.settings.plot
        known += [*(name_in(kind, name) for kind in self._kinds for name in known), *self._of_fields, *more]
        known += [*(IN_A_BOX if self._boxed else ()), *(OF_KINDS if self.crowd and self._kinds else ()), "cell_count"]
        if plot is not None and plot not in known:
            needs = dict.fromkeys(CROWD, "cells that share a dish") | dict.fromkeys(IN_A_BOX, "a box")
            needs |= dict.fromkeys(OF_KINDS, "kinds that share a dish")
            cure = f"It needs {needs[plot]}." if plot in needs else suggest(plot, known)
            raise InputError(f"There is no statistic '{plot}' to plot. {cure}")

    def map_copies(self) -> dict[str, str]:
        """For each map or picture, a copy of it as it was when this sweep was defined."""
        return {path: keep_copy(path, digest) for path, digest in self.map_digests.items()}

    def points(self) -> Iterator[Values]:
        for values in product(*self.axes.values()):
            yield dict(zip(self.axes, values, strict=True)) | self.fixed

    def jobs_at(self, point: Values) -> Iterator[Job]:
        # Leaving out defaults keeps seeds the same whether or not a default is spelt out.
        essence = {name: value for name, value in self.portable(point).items() if not _is_default(name, value)}
        physics = {name: value for name, value in essence.items() if name not in _MACHINERY}
        for replicate in range(self.settings.replicates):
            key = hashlib.sha256(json.dumps([essence, replicate], sort_keys=True).encode()).hexdigest()[:24]
            yield Job(key, point, replicate, derive_seed(self.settings.seed, physics, replicate))

    def jobs(self) -> Iterator[Job]:
        return (job for point in self.points() for job in self.jobs_at(point))

    def portable(self, values: Mapping[str, object]) -> Values:
        """Parameters with nothing of this machine in them: a file is named by its content."""
        return {
            name: self.map_digests.get(str(value)) if name in FILE_NAMES else value
            for name, value in values.items()
            if name != "threads"
        }

    def _check_points(self) -> None:
        """Check every point, and keep each value in its checked form, so that 1 and 1.0 are one value."""
        tidy: dict[str, dict[int, object]] = {name: {} for name in self.axes}
        maps, late = set(), ""
        for indices in product(*(range(len(values)) for values in self.axes.values())):
            place = dict(zip(self.axes, indices, strict=True))
            checked = Parameters.of(self.fixed | {name: self.axes[name][index] for name, index in place.items()})
            check_population(checked, checked.engine == "agents")
            self.interacting |= checked.ever_interacting
            self.crowd |= checked.share_a_dish
            self._boxed |= checked.boundary != "open"
            self._kinds |= {kind["name"] for kind in checked.kinds}
            self._of_fields |= {name for each in DECLARED if each.has_field(checked) for name in each.statistics}
            stages, late = _stages(checked), late or unreached(checked, self.settings.ticks)
            self.substrates |= {stage.substrate for stage in stages}
            self.repels |= any(stage.repulsion for stage in stages)
            if not any(indices):
                unusual = [name for name in non_defaults(checked) if name in self.fixed]
                self.idle = idle_settings(checked, unusual) | idle_axes(
                    checked, (name for name in self.axes if name != "kinds")
                )
            for stage in stages if self.idle else ():
                still = idle_axes(stage, self.idle)
                self.idle = {name: text for name, text in self.idle.items() if name in still}
            if (self.settings.record_every or 0) % checked.ticks_per_step:
                raise InputError("record_every must be a multiple of ticks_per_step.")
            for name, index in place.items():
                tidy[name][index] = _as_checked(name, self.axes[name][index], checked)
            self._check_mechanisms(checked)
            for stage in stages:
                use = stage.map_file, stage.substrate, stage.map_low is None, stage.map_pixel_size is None
                if stage.map_file and (use, MapReading.of(stage)) not in maps:
                    maps.add((use, MapReading.of(stage)))
                    loaded = map_of(stage) if stage.substrate == "map" else None
                    build_substrate(stage, loaded)
                    digest = loaded.digest if loaded else file_digest(stage.map_file)
                    keep_copy(stage.map_file, self.map_digests.setdefault(stage.map_file, digest))
        self.idle |= {"schedule": late} if late else {}
        self.fixed = {name: _as_checked(name, value, checked) for name, value in self.fixed.items()}
        self.axes = {name: list(values.values()) for name, values in tidy.items()}
        for name, values in self.axes.items():
            if len(set(values)) < len(values):
                raise InputError(f"The axis {name} has a value twice. To run it again, raise replicates.")

    def _check_mechanisms(self, checked: Parameters) -> None:
        for mechanism in CLASSES.values():
            mechanism.check_size(checked)
            for name, read in mechanism.readers.items():
                if (path := checked.value_of(name)) and path not in self.map_digests:
                    keep_copy(path, self.map_digests.setdefault(path, read(path).digest))


def _stages(checked: Parameters) -> list[Parameters]:
    if any("map_file" in entry for entry in checked.schedule):
        raise InputError("A sweep keeps one map for each run, so its schedule cannot change map_file.")
    return stages_of(checked)


def _is_default(name: str, value: object) -> bool:
    """A kind has no defaults: what it leaves out is the model's."""
    return name in _DEFAULTS and value == _DEFAULTS[name]


def _as_checked(name: str, given: object, checked: Parameters) -> object:
    """`kinds` is taken alone, since the point's own may hold the values of other axes."""
    value = checked_kinds(given) if name == "kinds" else checked.value_of(name)
    return value + 0.0 if isinstance(value, float) else value


def _check_names(vary: Values, fixed: Values, settings: Values) -> None:
    if misplaced := flat(settings).keys() & Parameters.model_fields.keys() - {"seed"}:
        raise InputError(f"{min(misplaced)} is a parameter of the model. Put it under [fixed] or [vary].")
    refuse_unknown(settings, [*SweepSettings.model_fields, "fixed", "vary"])
    if misplaced := (vary.keys() | fixed.keys()) & SweepSettings.model_fields.keys():
        raise InputError(f"{min(misplaced)} belongs at the top of the sweep, above [fixed] and [vary].")
    if "mechanisms" in {*vary, *fixed}:
        raise InputError("mechanisms are code, so give them to run_sweep. To vary them, use batch_run.")
    refuse_unknown(map(plain_name, [*vary, *fixed]), Parameters.model_fields)
    if twice := vary.keys() & fixed.keys():
        raise InputError(f"{min(twice)} is under both [fixed] and [vary]. Keep one.")
    if "threads" in vary:
        raise InputError("threads changes no result, so it cannot be an axis. Put it under [fixed].")
