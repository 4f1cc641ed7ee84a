"""The part of the model that changes during a run: its parameters, its substrate and its seed."""

import random
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np

from mesa_cells.cell import Cell
from mesa_cells.errors import InputError, Message
from mesa_cells.files.maps import MapFile, map_of
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.model.notices import idle_settings, non_defaults
from mesa_cells.model.population import Population
from mesa_cells.model.schedule import PAST, ScheduleCursor
from mesa_cells.parameters import DIGEST_NAMES, MAX_SEED, NEWER_NAMES, TRAITS, USED_BY, Parameters, flat
from mesa_cells.state import limits, stored
from mesa_cells.state.seeds import SEED_BITS, derive_seed
from mesa_cells.substrates import Substrate, baseline_of, build_substrate, own_substrate
from mesa_cells.substrates.measured import notices_on_map
from mesa_cells.support.keywords import ModelKeywords
from mesa_cells.support.kinds import index_of, name_in, plain_name, split_name
from mesa_cells.support.notices import gathering, notice
from mesa_cells.support.schema import Values
from mesa_cells.units import SCALE, check_scale

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

_SHAPES_THE_SUBSTRATE = {"substrate", "baseline", *USED_BY}
_NO_BASELINE = (
    "Arms lengthen where c exceeds baseline, which is 1 and does not follow a substrate of your own. "
    "Set baseline to the c of its bare parts."
)


class Updatable(Population):
    """A base of `CellModel`."""

    def __init__(
        self, parameters: Parameters, cell_class: type[Cell], own: Substrate | None, mechanisms: Iterable[Mechanism]
    ) -> None:
        super().__init__(parameters, cell_class, mechanisms)
        self._notices_given: list[str] = []
        self._loaded_map: MapFile | None = None
        self._own_substrate, self._substrate = own, own or self._build_substrate(parameters, reread=True)
        self._schedule_cursor = ScheduleCursor(parameters.schedule)
        self._schedule_cursor.check(parameters)
        self._replaced_by_schedule: Values = {}

    def update(self, **changes: Unpack[ModelKeywords]) -> None:
        """Change parameters between cycles. Only `map_file`, or a change in how to read it, reads a map anew.

        A trait is set on every cell, or on those of one kind with `update(**{"kinds.leader.secretion": 5})`.
        """
        if "mechanisms" in changes:
            raise InputError("A model takes mechanisms only when it is made. Their attributes can change at any time.")
        for name in changes.keys() & SCALE:
            raise InputError(f"{name} is part of the scale, which a model takes only when it is made.")
        self._update(flat(changes))

    def reset_rng(self, rng: Any = None) -> None:
        """Reseed all that is drawn from now on, the arms too. Use it to make replicates of a loaded model."""
        before = self._rng
        if isinstance(rng, np.random.Generator | np.random.BitGenerator):
            np.random.default_rng(rng).random()  # or one generator would give each replicate the same seed
        with gathering():
            super().reset_rng(rng)
        if rng is not None or self._rng != before:  # given None, Mesa 3.5 only rewinds its generator
            self._reseed(rng, self._rng)
            self.random.seed(self.parameters.seed)

    def reset_randomizer(self, seed: Any = None) -> None:
        """Reseed `random` and, if a seed is given, the arms too."""
        super().reset_randomizer(seed)
        if seed is not None:
            self._reseed(seed, random.Random(seed).getrandbits(SEED_BITS))

    def _starting_parameters(self) -> Parameters:
        """As they would be had the schedule not acted. With these a run repeats."""
        return self.parameters.replace(**self._replaced_by_schedule)

    def _reseed(self, seed: object, state: object) -> None:
        usable = isinstance(seed, int | np.integer) and 0 <= int(seed) <= MAX_SEED
        self.parameters = self.parameters.replace(seed=seed if usable else derive_seed(repr(state)))

    def _check_map(self, expected: str | None) -> str | None:
        """The digest of the map in use, with a notice if it is not the `expected` one."""
        in_use = self._loaded_map and not self._own_substrate and self.parameters.substrate == "map"
        digest = self._loaded_map.digest if self._loaded_map and in_use else None
        if digest and expected and expected.lower() != digest:
            self._notice(f"The map {self.parameters.map_file} has changed since these settings were written.")
        return digest

    def _check_other_files(self, expected: Values) -> dict[str, str]:
        """The same for the other files, by the names of their digests."""
        digests = {DIGEST_NAMES[name]: digest for name, digest in self._mechanism_set.digests.items()}
        for name, digest in self._mechanism_set.digests.items():
            if (expected.get(DIGEST_NAMES[name]) or digest).lower() != digest:
                self._notice(f"{self.parameters.value_of(name)} has changed since these settings were written.")
        return digests

    def _notice(self, text: str) -> None:
        """Each model gives each notice once."""
        if text not in self._notices_given:
            self._notices_given.append(text)
            notice(text)

    def _pass_on_notices(self) -> None:
        for mechanism in self._mechanism_set.active["notices"]:
            for text in mechanism.notices():
                self._notice(text)

    def _check_settings(self, given: Values, also: Collection[str] = ()) -> None:
        """`given` is what the user has just set. Of that, a default deserves no notice unless it is in `also`."""
        self._pass_on_notices()
        own, unusual = self._own_substrate, non_defaults(self.parameters)
        names = [name for name in given if name in unusual or split_name(name)[0] or (name in also and name in USED_BY)]
        idle, later = idle_settings(self.parameters, names, own_substrate=own is not None), self._schedule_cursor.stages
        for name, text in idle.items():
            stages = () if own or text in self._notices_given else later(self.parameters, until=name)
            if all(idle_settings(stage, [name]) for stage in stages):
                self._notice(text)
        if own is None:
            return
        baseline, regulated = self.parameters.baseline, self.parameters.elongation_max > 0
        if "baseline" in given and baseline_of(own) not in (None, baseline):
            self._notice("baseline sets only where arms lengthen: a substrate given as an object keeps its own.")
        unset = baseline_of(own) is None and baseline == 1 and "baseline" not in given
        if regulated and unset and given.keys() & {"substrate", "elongation_max"}:
            self._notice(_NO_BASELINE)

    def _update(self, changes: Values) -> None:
        check_scale(cast("CellModel", self), changes)
        changes = self._lab_units.in_model_units(changes, self.parameters)
        if changes.get("map_file"):
            changes.setdefault("substrate", "map")
        given, old = dict(changes), self.parameters
        own = own_substrate(changes) if "substrate" in changes else self._own_substrate
        if "substrate" in given and old.baseline == (baseline_of(self._substrate) or 1):
            changes = with_baseline_of(own, changes)
        new = old.after(changes)
        changed = {name for name in changes if new.value_of(name) != old.value_of(name)}
        for name in changes:
            if name in changed and Parameters.about()[plain_name(name)].needs_restart:
                hint = " One trait can, by a name such as kinds.leader.secretion." * (name == "kinds")
                raise InputError(f"{name} cannot change during a run. Make a new model with it.{hint}")
        limits.check_crowding(new, self.space.agent_positions)
        cursor = self._schedule_cursor
        if "schedule" in changed:
            cursor = ScheduleCursor(new.schedule, self.tick)
            cursor.check(new)
            if {*map(repr, cursor.entries[: cursor.done])} - {*map(repr, self._schedule_cursor.entries)}:
                self._notice(Message("schedule_past", PAST, tick=self.tick))
        for mechanism in self._mechanism_set.every["check_size"]:
            if not mechanism.on:  # one that is on has its memory already
                mechanism.check_size(new)
        self._mechanism_set.follow(new)
        if own or changes.keys() & _SHAPES_THE_SUBSTRATE:
            self._substrate = own or self._build_substrate(new, reread="map_file" in changes)
        self.parameters, self._own_substrate, self._schedule_cursor = new, own, cursor
        self._mechanism_set.refresh()
        self._names_given |= NEWER_NAMES.intersection(map(plain_name, changes))
        table = self.space.table
        for kind, name in sorted(map(split_name, changes)):  # those for all cells come first
            if name in TRAITS:
                rows = table["kind"] == index_of(kind, new.kinds) + 1 if kind else slice(None)
                table[name][rows] = stored(new.value_of(name_in(kind, name) if kind else name))
        self._check_settings(given, changed if own else ())
        cast("CellModel", self)._goal.follow()

    def _build_substrate(self, given: Parameters, *, reread: bool) -> Substrate:
        loaded = None if reread else self._loaded_map
        if mapped := given.substrate == "map":
            loaded = map_of(given, loaded)
        substrate = build_substrate(given, loaded)
        for text in notices_on_map(given, loaded) if mapped and loaded else ():
            self._notice(text)
        self._loaded_map = loaded
        return substrate

    def _follow_properties(self, names: list[str]) -> None:
        """Both engines read `parameters`, so these must hold what a subclass computes."""

        def computed(name: str) -> Any:
            return self._lab_units.scale.number(name, getattr(self, name), Parameters.about()[name])

        wanted = {name: computed(name) for name in names}
        for name in [name for name in names if Parameters.about()[name].needs_restart]:
            if not np.array_equal(wanted.pop(name), getattr(self.parameters, name)):
                self._notice(f"{name} is fixed when a model is made, so a property of that name has no effect.")
        if changes := {name: value for name, value in wanted.items() if value != getattr(self.parameters, name)}:
            self._update(dict(changes))
            for name, value in changes.items():
                if computed(name) != value:
                    raise InputError(
                        f"The property {type(self).__name__}.{name} gives a new value each time that it is read. "
                        "Set the parameter in step instead."
                    )


def with_baseline_of(own: Substrate | None, values: Values) -> Values:
    """One of our substrates, given as an object, brings its baseline as its name would."""
    baseline = baseline_of(own)
    return values if baseline is None or not 0 <= baseline <= 1e12 else {"baseline": baseline, **values}
