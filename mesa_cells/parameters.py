"""Every parameter of the model, defined once: here, or in its mechanism's `settings.py`.

Lengths are in the default R_l, times in cycles.
"""

from collections.abc import Collection, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from pydantic import create_model, field_validator, model_validator

from mesa_cells.errors import InputError, Message, about
from mesa_cells.mechanisms.attractant.settings import AttractantSettings, AttractantTraits
from mesa_cells.mechanisms.contacts.settings import ContactSettings
from mesa_cells.mechanisms.declaration import declarations
from mesa_cells.mechanisms.obstacles.settings import ObstacleSettings
from mesa_cells.mechanisms.stiffening.settings import StiffeningSettings
from mesa_cells.mechanisms.variability.settings import VariabilityTraits
from mesa_cells.support.kinds import FORM as KINDS_FORM
from mesa_cells.support.kinds import fold_in, index_of, read_kinds, split_name
from mesa_cells.support.memory import for_the_last
from mesa_cells.support.namespaces import flattened, nested, with_namespaces
from mesa_cells.support.schedule import FORM, Schedule, read_schedule
from mesa_cells.support.schema import A_FILE, A_TABLE, NAME_OR_NUMBER, Settings, Values, refuse_unknown, setting

MAX_CELLS = 10_000_000
MAX_TICKS = 4_000_000_000  # the generator counts ticks in 32 bits
MAX_SEED = 2**63 - 1
FAR = 1e9
ALL_OVER = ("random", "packed")  # the placements that fill the box
START_LISTS = ("start_positions", "start_headings")
DECLARED = tuple(declarations().values())
NAMESPACES = {name: each for name, each in declarations().items() if each.traits.about() or each.shared.about()}
flat = partial(flattened, namespaces=NAMESPACES)

if TYPE_CHECKING:

    class _NewTraits(Settings): ...

    class _NewShared(Settings): ...
else:
    _NewTraits = with_namespaces({name: each.traits for name, each in NAMESPACES.items()})
    _NewShared = with_namespaces({name: each.shared for name, each in NAMESPACES.items()})

# fmt: off
_shape = partial(setting, group="Shape")
_arms = partial(setting, group="Arms")
_real = partial(setting, group="Real cells")
_substrate = partial(setting, group="Substrate")
_pattern = partial(setting, group="Spot, ring and stripes")
_map = partial(setting, group="Measured map")
_start = partial(setting, group="Start", needs_restart=True)
_crowd = partial(setting, group="Many cells")
_engine = partial(setting, group="Engine")


class _Crawling(Settings):
    major_radius: float = _shape(
        1.0, "Semi-axis along the heading.", symbol="R_l", unit="R_l", limits=(0.01, 100), slider=(0.2, 3))
    minor_radius: float = _shape(
        0.5, "Semi-axis across the heading; it may exceed the other.",
        symbol="R_s", unit="R_l", limits=(0.01, 100), slider=(0.1, 3.5))
    anchor_offset: float = _shape(
        -1.0, "The anchor's place on the axis: −1 is the rear pole, 1 the leading pole.",
        symbol="δ", unit="major radii", limits=(-1, 1), slider=(-1, 1))
    n_arms: int = _arms(10, "Arms grown per cycle.", symbol="N", limits=(1, 1000), whole=True, slider=(1, 40))
    front_weight: float = _arms(
        0.9, "Chance that an arm grows at the leading pole.", symbol="p₊", limits=(0, 1), slider=(0, 1))
    front_sd: float = _arms(
        0.5, "Spread of arms around the leading pole.", symbol="σ₊", unit="rad", limits=(0, 10), slider=(0, 2))
    rear_sd: float = _arms(
        0.05, "Spread of arms around the rear pole.", symbol="σ₋", unit="rad", limits=(0, 10), slider=(0, 1))
    arm_angle_sd: float = _arms(
        0.1, "Spread of an arm's angle from the surface normal.",
        symbol="σ_γ", unit="rad", limits=(0, 10), slider=(0, 2))
    arm_length: float = _arms(
        0.5, "Mean arm length.", symbol="μ_l", unit="R_l", limits=(0, 100), slider=(0, 2))
    arm_length_sd: float = _arms(
        0.05, "Spread of arm length; a negative draw counts as 0.",
        symbol="σ_l", unit="R_l", limits=(0, 100), slider=(0, 0.5))
    elongation_max: float = _arms(
        0.0, "Most that an arm lengthens where c exceeds the baseline; 0 turns regulation off.",
        symbol="δl_max", unit="R_l", limits=(0, 100), slider=(0, 2))
    elongation_half: float = _arms(
        1.0, "Excess of c over the baseline that gives half the elongation.",
        symbol="k_c", unit="c", limits=(1e-12, 1e12), slider=(0.1, 10))
    repolarization: float = _real(
        0.0, "How far the front turns towards the step just made; 0 is the paper's cell.",
        symbol="β", limits=(0, 1), slider=(0, 1))


class Mechanics(VariabilityTraits, _Crawling):
    """The traits that set how a lone cell crawls."""


class Traits(_NewTraits, AttractantTraits, Mechanics):
    """The parameters in which one cell may differ from the next."""

    def __init__(self, /, **values: object) -> None:
        super().__init__(**flat(values))

    def replace(self, **changes: object) -> Self:
        return super().replace(**flat(changes))


class _SetUp(Traits):
    substrate: str = _substrate(
        "gradient", "What the cells crawl on.",
        choices=("uniform", "gradient", "ramp", "step", "spot", "ring", "stripes", "map"))
    baseline: float = _substrate(
        1.0, "Stiffness or concentration c of the bare substrate.", unit="c", limits=(0, 1e12), slider=(0, 10))
    gradient: float = _substrate(
        1.0, "Slope of c along +x, for gradient and ramp.",
        symbol="c₀", unit="c/R_l", limits=(-1e12, 1e12), slider=(-3, 3))
    step_ratio: float = _substrate(
        10.0, "c right of the step over c left of it.", symbol="s", limits=(0, 1e9), slider=(0, 20))
    axis_angle: float = _substrate(
        0.0, "Direction along which CF is measured, from +x.", unit="rad", limits=(-7, 7), slider=(-3.14, 3.14))

    pattern_x: float = _pattern(
        20.0, "x of the spot's or ring's centre, or of the middle of one stripe.",
        unit="R_l", limits=(-FAR, FAR), slider=(-50, 50))
    pattern_y: float = _pattern(
        0.0, "y of the spot's or ring's centre.", unit="R_l", limits=(-FAR, FAR), slider=(-50, 50))
    pattern_radius: float = _pattern(
        10.0, "The spot's standard deviation, or the radius of the ring's midline.",
        unit="R_l", limits=(0.001, FAR), slider=(1, 50))
    pattern_width: float = _pattern(
        4.0, "Width of the ring, or of each stripe and each gap.", unit="R_l", limits=(0.001, FAR), slider=(1, 30))
    pattern_contrast: float = _pattern(
        10.0, "c at the spot's centre, on the ring or on a stripe, over the baseline.",
        limits=(0, 1e9), slider=(0, 50))

    map_file: str | None = _map(
        None, "The picture, grid of numbers or list of points for substrate map. A first row is the top.", form=A_FILE)
    map_pixel_size: float | None = _map(
        None, "Side of one pixel. Unset takes the file's own spacing, if it has one.", unit="R_l", limits=(1e-6, 1e6))
    map_origin_x: float | None = _map(
        None, "x of the map's left edge. Unset centres the map on x = 0.", unit="R_l", limits=(-FAR, FAR))
    map_origin_y: float | None = _map(
        None, "y of the map's bottom edge. Unset centres the map on y = 0.", unit="R_l", limits=(-FAR, FAR))
    map_low: float | None = _map(
        None, "c of the darkest pixel. Unset, with map_high, takes the file's numbers as c.",
        unit="c", limits=(0, 1e12))
    map_high: float | None = _map(None, "c of the brightest pixel.", unit="c", limits=(0, 1e12))
    map_outside: str = _map(
        "edge", "c beyond the map: that of the nearest edge pixel, or the baseline.", choices=("edge", "baseline"))
    map_column: str | None = _map(
        None, "In a list of points, the column of values. Unset takes the modulus.", form=NAME_OR_NUMBER)
    map_calibration: str = _map(
        "ignore", "What to do with a calibration of values that ImageJ stored.", choices=("ignore", "apply"))
    map_holes: str = _map("refuse", "What to do with missing values in a grid.", choices=("refuse", "fill"))
    map_length_um: float = _map(
        14.0, "One R_l, for a file's own spacing. A run's length_um sets it.", unit="µm", limits=(1e-6, 1e6))

    n_cells: int = _start(500, "Number of cells.", limits=(0, MAX_CELLS), whole=True)
    seed: int | None = _start(
        None, "Seed of all random draws. Unset takes a fresh one.", limits=(0, MAX_SEED), whole=True)
    heading: float = _start(
        0.0, "Mean first heading, from +x.", symbol="μ_θ", unit="rad", limits=(-100, 100), slider=(-3.14, 3.14))
    heading_sd: float = _start(
        1.047, "Spread of the first heading; 10 or more is uniform.",
        symbol="σ_θ", unit="rad", limits=(0, 100), slider=(0, 10))
    start_x: float = _start(
        0.0, "x of the starting point or disc.", unit="R_l", limits=(-FAR, FAR), slider=(-50, 50))
    start_y: float = _start(
        0.0, "y of the starting point or disc.", unit="R_l", limits=(-FAR, FAR), slider=(-50, 50))
    placement: str = _start(
        "point", "Anchors start at one point, uniformly in the box or in a disc, or at random and then pushed apart.",
        choices=("point", "random", "disc", "packed"))
    disc_radius: float = _start(10.0, "Radius of the starting disc.", unit="R_l", limits=(0, FAR), slider=(1, 50))
    start_positions: tuple[tuple[float, float], ...] | None = _start(
        None, "Each cell's first anchor point, in place of placement.", unit="R_l", form="a list of [x, y] pairs")
    start_headings: tuple[float, ...] | None = _start(
        None, "Each cell's first heading, in place of a draw.", unit="rad", form="a list of angles")

    boundary: str = _crowd(
        "open", "What happens at the edge of the box.", choices=("open", "periodic", "walls"), needs_restart=True)
    box_size: float = _crowd(
        100.0, "Side of the box, which is centred on the origin.",
        unit="R_l", limits=(1, FAR), slider=(20, 300), needs_restart=True)
    box_height: float | None = _crowd(
        None, "The box's side along y. Unset is box_size.", unit="R_l", limits=(1, FAR), needs_restart=True)


class Parameters(_NewShared, AttractantSettings, ContactSettings, StiffeningSettings, ObstacleSettings, _SetUp):
    """The arguments of `CellModel` that a flag or a TOML file can give."""

    kinds: tuple[Values, ...] = setting(
        (), "Kinds of cell, each with a name and any traits or values under Start. The rest is the model's.",
        form=KINDS_FORM, group="Kinds", needs_restart=True)

    schedule: tuple[Values, ...] = setting(
        (), "Changes of parameters, each made once, after the cycle that its tick names.", form=FORM, group="Schedule")

    ticks_per_step: int = _engine(
        1, "Cycles in one Mesa step, after which data are collected.",
        unit="cycles", limits=(1, MAX_TICKS), whole=True)
    engine: str = _engine(
        "auto", "auto takes the compiled engine unless it would ignore an override.",
        choices=("auto", "compiled", "agents"))
    threads: int | None = _engine(
        None, "Threads of the compiled engine. Unset takes all cores, or one in a worker process.",
        limits=(1, 1024), whole=True)
    # fmt: on

    def __init__(self, /, **values: object) -> None:
        named_in_kinds = any(name.startswith("kinds.") for name in values)
        super().__init__(**fold_in(flat(values), _Part.as_kind) if named_in_kinds else values)

    def after(self, changes: Values) -> Self:
        """As `update` leaves them. Unlike in `replace`, a trait is set on every kind."""
        changes = flat(changes)
        shared = changes.keys() & TRAITS
        kinds = [{name: value for name, value in entry.items() if name not in shared} for entry in self.kinds]
        return self.replace(**{"kinds": kinds} | changes if shared and kinds else changes)

    def value_of(self, name: str) -> Any:
        """Also of a name such as `kinds.leader.secretion`."""
        kind, plain = split_name(name)
        return (vars(self) | self.kinds[index_of(kind, self.kinds)] if kind else vars(self))[plain]

    def of_each_kind(self, name: str) -> list[Any]:
        return [entry.get(name, getattr(self, name)) for entry in self.kinds or [{}]]

    def by_kind(self) -> Iterator[Self]:
        """The parameters of each kind alone, or these if there are no kinds. The model's lists are dealt out."""
        dealt = dict.fromkeys(START_LISTS, 0)
        for entry in self.kinds or [{}]:
            own: Values = {name: value for name, value in entry.items() if name != "name"} | {"kinds": ()}
            for name, first in dealt.items():
                if name not in own and (listed := getattr(self, name)) is not None:
                    dealt[name] += own.get("n_cells", self.n_cells)
                    own[name] = listed[first : dealt[name]]
            yield self.model_copy(update=own) if entry else self

    @property
    def cell_count(self) -> int:
        """At the start, of all kinds together."""
        return sum(self.of_each_kind("n_cells"))

    @property
    def longest_body(self) -> float:
        return 2 * max(*self.of_each_kind("major_radius"), *self.of_each_kind("minor_radius"))

    @property
    def box_sides(self) -> tuple[float, float]:
        return self.box_size, self.box_height or self.box_size

    @property
    @for_the_last
    def interacting(self) -> bool:
        return any(mechanism.couples(self) for mechanism in DECLARED)

    @property
    def ever_interacting(self) -> bool:
        return any(mechanism.ever_couples(self) for mechanism in DECLARED)

    @property
    def share_a_dish(self) -> bool:
        """False for the paper's set-up, where each cell is a separate run from one point."""
        listed = any(points is not None for points in self.of_each_kind("start_positions"))
        scattered = listed or set(self.of_each_kind("placement")) != {"point"}
        return self.ever_interacting or scattered or self.boundary != "open"

    def _scheduled(self, name: str) -> bool:
        return name in self._entries.switched_on

    @property
    def _entries(self) -> Schedule:
        return self.schedule if isinstance(self.schedule, Schedule) else Schedule(self.schedule)

    @field_validator("schedule", mode="plain")
    @classmethod
    def _read_schedule(cls, given: object) -> tuple[Values, ...]:
        return read_schedule(given, MAX_TICKS, _Part.as_change)

    @field_validator("kinds", mode="plain")
    @classmethod
    def _read_kinds(cls, given: object) -> tuple[Values, ...]:
        return checked_kinds(given)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_what_is_implied(cls, values: Values) -> Values:
        kinds = checked_kinds(values.get("kinds"))
        if kinds and "n_cells" not in values and all("n_cells" in entry for entry in kinds):
            values = {**values, "n_cells": min(sum(entry["n_cells"] for entry in kinds), MAX_CELLS)}
        for name in START_LISTS:
            if "n_cells" not in values and hasattr(values.get(name), "__len__"):
                values = {**values, "n_cells": min(len(values[name]), MAX_CELLS)}
        if values.get("map_file") and "substrate" not in values:
            values = {**values, "substrate": "map"}
        return values | {name: str(values[name]) for name in FILE_NAMES if hasattr(values.get(name), "__fspath__")}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.cell_count > MAX_CELLS:
            raise ValueError(f"The kinds have {self.cell_count:,} cells, and the limit is {MAX_CELLS:,}.")
        for name in START_LISTS if self.kinds else ():
            count = sum(entry.get("n_cells", self.n_cells) for entry in self.kinds if name not in entry)
            if (given := getattr(self, name)) is not None and len(given) != count:
                raise ValueError(f"{name} has {len(given)} entries, but the kinds that share it have {count} cells.")
        for entry, kind in zip(self.kinds or [{}], self.by_kind(), strict=True):
            try:
                kind._check_start()
            except ValueError as error:
                raise ValueError(about(f"Kind '{entry['name']}'", error) if entry else Message.of(error)) from None
        for mechanism in reversed(DECLARED):  # a later one may ask more of the same setting
            mechanism.check(self)
        if self.substrate == "map" and not self.map_file:
            text = "substrate 'map' needs map_file, and for a picture map_pixel_size, in R_l per pixel."
            raise ValueError(Message("no_map", text))
        if self.map_column and not self.map_file:
            raise ValueError("map_column names a column of map_file, so give that too.")
        if (self.map_low is None) != (self.map_high is None):
            raise ValueError("Give both map_low and map_high, or neither.")
        return self

    def _check_start(self) -> None:
        for name in START_LISTS:
            given = getattr(self, name)
            if given is not None and len(given) != self.n_cells:
                text = "{name} has {count} entries but `n_cells` is {cells}. Make them equal."
                raise ValueError(Message("lists_differ", text, name=name, count=len(given), cells=self.n_cells))
        if any(max(abs(x), abs(y)) > FAR for x, y in self.start_positions or ()):
            raise ValueError(f"start_positions must lie within ±{FAR:g}.")
        if self.boundary != "open":
            self._check_box()

    def _check_box(self) -> None:
        length = 2 * max(self.major_radius, self.minor_radius)
        names = "box_size", "box_height" if self.box_height else "box_size"
        for name, side in zip(names, self.box_sides, strict=True):
            if side < length:
                text = "{name} {side:g (R_l)} cannot hold a cell {length:g (R_l)} long. Enlarge the box."
                raise ValueError(Message("box_too_small", text, name=name, side=side, length=length))
        if self.boundary != "walls" or (self.placement in ALL_OVER and not self.start_positions):
            return
        points = self.start_positions or [(self.start_x, self.start_y)]
        radius = self.disc_radius if self.placement == "disc" and not self.start_positions else 0
        for axis, (name, side) in enumerate(zip(names, self.box_sides, strict=True)):
            if max(abs(point[axis]) for point in points) + radius > side / 2:
                text = "Cells would start outside the walls, which stand at ±{wall:g (R_l)}. "
                text += "Move the start or enlarge {name}."
                raise ValueError(Message("start_outside", text, wall=side / 2, name=name))


def _namespace(name: str) -> property:
    parts = tuple(part for part in (NAMESPACES[name].shared, NAMESPACES[name].traits) if part is not Settings)
    group = create_model(name, __base__=parts)
    return property(lambda given: group.model_construct(**nested(vars(given))[name]))


for _name in NAMESPACES:
    setattr(Parameters, _name, _namespace(_name))

FILE_NAMES = tuple(name for name, about in Parameters.about().items() if about.form == A_FILE)
MECHANISM_FILES = tuple(name for name in FILE_NAMES if name != "map_file")
DIGEST_NAMES = {name: name[: -len(".file")] + "_digest" for name in FILE_NAMES}
TABLE_NAMES = tuple(name for name, about in Parameters.about().items() if about.form.startswith(A_TABLE))


class _Part(Parameters):
    """One entry of `schedule` or of `kinds`. Whether it suits the other values is for the whole to check."""

    @classmethod
    def as_kind(cls, values: Values) -> Values:
        values = flat(values)
        if "name" in values:
            raise InputError("A kind's name cannot be changed.")
        for name in values.keys() & cls.about().keys() - {*KIND_NAMES}:
            raise InputError(f"{name} is shared by all cells, so give it to the model.")
        refuse_unknown(values, KIND_NAMES)
        return cls.of(values)._given()

    @classmethod
    def as_change(cls, changes: Values) -> Values:
        changes = flat(changes)
        plain = {name: value for name, value in changes.items() if not split_name(name)[0]}
        checked = cls.of({name: value for name, value in plain.items() if name != "schedule"})._given()
        for name, value in changes.items():
            kind, field = split_name(name)
            if kind:
                checked[name] = cls.as_kind({field: value})[field]
            if cls.about()[field].needs_restart or name in ("schedule", "ticks_per_step"):
                raise InputError(f"{name} cannot be scheduled, since it belongs to the run as a whole.")
            if value is None and field not in TRAITS:  # a TOML file could not hold it
                raise InputError(f"{name} needs a value.")
        return checked

    def _given(self) -> Values:
        return {name: value for name, value in vars(self).items() if name in self.model_fields_set}

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        return self


def checked_alone(name: str, value: object) -> Any:
    """Without asking whether it suits other values."""
    return vars(_Part.of({name: value}))[name]


def checked_kinds(given: object) -> tuple[Values, ...]:
    return read_kinds(given, _Part.as_kind)


USED_BY = {
    "gradient": ("gradient", "ramp"),
    "step_ratio": ("step",),
    **dict.fromkeys(("pattern_x", "pattern_contrast"), ("spot", "ring", "stripes")),
    **dict.fromkeys(("pattern_y", "pattern_radius"), ("spot", "ring")),
    "pattern_width": ("ring", "stripes"),
    **{name: ("map",) for name in Parameters.model_fields if name.startswith("map_")},
}


def idle_notes(names: Iterable[str], substrates: Collection[str]) -> list[str]:
    """A notice on each named parameter that none of these substrates uses."""
    return [f"Note: {name} has no effect {reason}." for name in names if (reason := why_unused(name, substrates))]


def why_unused(name: str, substrates: Collection[str]) -> str:
    """Empty unless the parameter is only for other substrates than these."""
    unused = name in USED_BY and not set(USED_BY[name]) & set(substrates)
    return f"unless substrate is {' or '.join(USED_BY[name])}" if unused else ""


TRAITS = tuple(Traits.model_fields)
KIND_NAMES = TRAITS + tuple(name for name, it in Parameters.about().items() if it.group == "Start" and name != "seed")
#: The parameters that are also attributes of the model, or of a cell. Those with a namespace never are.
ATTRIBUTE_NAMES = frozenset(name for name in Parameters.model_fields if "." not in name)
# Code from 0.1 may have attributes with these names; see `mesa_cells.state.names`. New settings have a namespace.
NEWER_NAMES = frozenset({
    "repolarization", "arm_variation", "arm_fluctuation", "fluctuation_time", "secretion", "uptake", "sensitivity",
    "attractant_start", "attractant_file", "attractant_diffusion", "attractant_decay", "attractant_left",
    "attractant_right", "uptake_half", "receptor_half", "grid_spacing", "schedule", "kinds", "box_height",
    "obstacle_file", "map_column", "map_calibration", "map_holes", "map_length_um",
})  # fmt: skip
