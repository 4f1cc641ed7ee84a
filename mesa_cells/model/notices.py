"""Settings that do nothing, and set-ups whose statistics mislead."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice, tee
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.errors import Message, about
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.mechanisms.contacts.equations import LEAST_SHEET
from mesa_cells.model.goal import MOVED
from mesa_cells.model.schedule import ScheduleCursor
from mesa_cells.parameters import ALL_OVER, DECLARED, MAX_TICKS, MECHANISM_FILES, USED_BY, Parameters, why_unused
from mesa_cells.state import Box, longest_reach
from mesa_cells.statistics.crowd import polar_order
from mesa_cells.substrates import Substrate, distance_to_cue, gives_a_cue, has_no_cue
from mesa_cells.substrates.base import middle_in
from mesa_cells.support.arrays import Mask
from mesa_cells.support.kinds import index_of, name_in, split_name
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LEAST_BIAS = 0.02  # the standard error of CF without a cue, for the paper's 500 cells
FAR_CUE = 50  # R_l, a day's crawl; a nearer one is part of an ordinary run that has only just begun
LEAST_CROWD = 10  # with fewer cells, errors are too rough for a factor of two to mislead

START_BIAS = Message(
    "start_bias",
    "There is no cue here, yet cells start facing one way and keep to it for long, so CF, drift and the mean "
    "displacement are not 0. For a control, set `heading_sd` to {spread:g (rad)}, which makes the first headings "
    "uniform.",
    spread=10,
)
OUT_OF_REACH = Message(
    "out_of_reach",
    "So far no cell has come near the cue, so CF and drift show only which way cells faced at the start. Run for "
    "longer, start nearer, or set `heading_sd` to {spread:g (rad)}.",
    spread=10,
)
SMALL_ERRORS = Message(
    "small_errors",
    "These cells interact, so the standard errors, which are taken over cells, are too small. Repeat the run with "
    "other seeds, as a sweep with replicates does.",
)
RELATED = "Daughters start as copies of their mothers, so the standard errors are taken over clones, not over cells."
IDLE_HOOK = "A method or attribute named each_cycle is not called. Only what the constructor was given is."
IDLE_MECHANISMS = "An attribute named mechanisms does not act. Only those that the constructor was given do."
CONTACTS_CHANGED = (
    "Contacts have changed since mesa-cells 0.1, which stored this work. With repulsion, new cycles and runs "
    "do not repeat the old ones. Old results for dense cells, or with repulsion above 0.5, may have too high a speed."
)
SHEETS_CHANGED = (
    "Contacts have changed since mesa-cells 0.2, which stored this work. Where many cells touch in one group, "
    "new cycles and runs do not repeat the old ones digit for digit. Their statistics agree."
)
PATTERN_CHANGED = (
    "mesa-cells 0.1, which stored this work, cut a pattern off at a periodic edge. Now it goes on across the edge, "
    "so new cycles and runs do not repeat the old ones."
)
_DEFAULTS = vars(Parameters())


def non_defaults(given: Parameters) -> list[str]:
    return [name for name, value in vars(given).items() if value != _DEFAULTS[name]]


def idle_settings(given: Parameters, names: Collection[str], *, own_substrate: bool = False) -> dict[str, str]:
    """A notice for each of `names` that cannot change this model's result. `kinds` stands for all in it."""
    names = [name for name in names if name != "kinds"] + _names_in_kinds(given) * ("kinds" in names)
    reasons = [_reasons(kind, given, own_substrate) for kind in given.by_kind()]
    notices: dict[str, str] = {}
    for name in names:
        kind, plain = split_name(name)
        if kind:
            reason = reasons[index_of(kind, given.kinds)].get(plain)
        elif users := [each for each, entry in zip(reasons, given.kinds or [{}], strict=True) if name not in entry]:
            reason = all(each.get(name) for each in users) and users[0][name]
        else:
            reason = (name != "n_cells" or given.n_cells != given.cell_count) and "since every kind has its own"
        if reason := reason or why_unused(name, [given.substrate]):
            notices[name] = _idle(name, reason)
    return notices


def _idle(name: str, reason: str) -> Message:
    return Message("no_effect", "{name} has no effect {reason}.", name=name, reason=reason)


def _names_in_kinds(given: Parameters) -> list[str]:
    unusual = (
        (kind["name"], name) for kind in given.kinds for name in kind if _DEFAULTS.get(name, kind[name]) != kind[name]
    )
    return [name_in(*names) for names in unusual]


def _reasons(given: Parameters, whole: Parameters, own_substrate: bool) -> Values:
    """Why each setting does nothing for the cells of one kind, if so."""
    listed = given.start_positions is not None
    random = given.placement in ALL_OVER and not listed
    centred = given.substrate in ("spot", "ring") and not own_substrate
    return {
        **dict.fromkeys(
            ("box_size", "box_height"),
            given.boundary == "open" and not random and "on an open plane, unless placement is random",
        ),
        "disc_radius": (given.placement != "disc" or listed) and "unless cells start in a disc",
        "placement": listed and "beside start_positions",
        **dict.fromkeys(("start_x", "start_y"), (random or listed) and "unless cells start at a point or in a disc"),
        **dict.fromkeys(("heading", "heading_sd"), given.start_headings is not None and "beside start_headings"),
        "elongation_half": not given.elongation_max and "while elongation_max is 0",
        **{name: reason for each in DECLARED for name, reason in each.idle(given, whole).items()},
        "front_sd": given.front_weight == 0 and "while front_weight is 0",
        "rear_sd": given.front_weight == 1 and "while front_weight is 1",
        "axis_angle": centred and "on a spot or ring, where CF is measured towards the centre",
        **dict.fromkeys(USED_BY, own_substrate and "on a substrate that was given as an object or a function"),
    }


def idle_axes(given: Parameters, names: Iterable[str]) -> dict[str, str]:
    """Also settings that are fair to give, but along which a sweep would show only noise."""
    sloped = given.substrate in ("gradient", "ramp") and given.gradient != 0
    mapped, own_outside = given.substrate == "map", given.map_outside == "baseline"
    added_to, regulated = any(each.adds_to_c(given) for each in DECLARED), any(given.of_each_kind("elongation_max"))
    weighed = any(each.weighs_against_c(given) for each in DECLARED)
    ratios = not (regulated or weighed) and "here, where only ratios of c count"
    unwalled = given.boundary != "walls" and not (given.kinds or any(map(given.value_of, MECHANISM_FILES)))
    flat = given.substrate in ("uniform", "gradient", "ramp") and not sloped and not added_to
    idle = {
        "baseline": (not (own_outside or regulated) and "on a map") if mapped else not sloped and ratios,
        "gradient": sloped and given.gradient > 0 and not given.baseline and ratios,
        "map_high": mapped and given.map_low == 0 and not (own_outside and given.baseline) and ratios,
        **dict.fromkeys(("elongation_max", "elongation_half"), flat and "where c never exceeds the baseline"),
        "start_x": unwalled and given.substrate in ("uniform", "gradient") and "where cells feel the same at any x",
        "start_y": unwalled and given.substrate not in ("spot", "ring", "map") and "where c is the same at any y",
        "heading": start_bias(given) < 1e-3 and "while heading_sd is so large",
        "n_cells": given.kinds and all("n_cells" in kind for kind in given.kinds) and "since every kind has its own",
        "contact_distance": not given.share_a_dish and "unless cells share a dish",
    }
    names = list(names)
    idle |= {name: "since schedule sets it at tick 0" for name, tick in given._entries.first_ticks.items() if not tick}
    return {name: _idle(name, str(idle[name])) for name in names if idle.get(name)} | idle_settings(given, names)


def start_bias(given: Parameters) -> float:
    """The length of the mean of the first headings, if they are drawn. Of several kinds, the largest."""
    return max(_start_biases(given))


def _start_biases(given: Parameters) -> list[float]:
    spreads = zip(given.of_each_kind("heading_sd"), given.of_each_kind("start_headings"), strict=True)
    return [math.exp(-(spread**2) / 2) if listed is None else 0 for spread, listed in spreads]


def _biased_kinds(model: "CellModel") -> Iterator[tuple[int, Mask, float]]:
    """Of each kind whose cells start facing one way: its place in `kinds`, its rows, and its `start_bias`."""
    kinds = np.maximum(model.space.table["kind"] - 1, 0)
    for place, bias in enumerate(_start_biases(model.parameters)):
        if bias > LEAST_BIAS and (rows := kinds == place).any():
            yield place, rows, bias


def _of_kinds(text: str, places: list[int], given: Parameters) -> list[str]:
    """A notice as it stands if it holds for all kinds, and otherwise once for each."""
    if len(places) >= max(len(given.kinds), 1):
        return [text]
    return [about(f"Kind '{given.kinds[place]['name']}'", text) for place in places]


def _on_start_bias(model: "CellModel", *, so_far: bool = False) -> list[str]:
    """For each kind that has no cue in any stretch of the schedule, or in any `so_far`."""
    if not has_no_cue(model.substrate) or not (biased := list(_biased_kinds(model))):
        return []
    others = model._schedule_cursor.stages(model.parameters)
    if so_far:
        start = model._starting_parameters()
        others = chain([start], islice(ScheduleCursor(start.schedule).stages(start), model._schedule_cursor.done))
    checked, others = tee(others)
    if not model._own_substrate and any(map(gives_a_cue, checked)):
        return []
    later = list(others)
    places = [
        place
        for place, rows, bias in biased
        if (model.tick or polar_order(model.headings[rows]) > bias / 2)
        and not any(each.steers(place, rows, later) for each in model._mechanism_set.every["steers"])
    ]
    return _of_kinds(START_BIAS, places, model.parameters)


def unreached(given: Parameters, ticks: int) -> str:
    """A notice on what a run of this length leaves out, such as an entry of the schedule, if there is anything."""
    if late := [entry["tick"] for entry in given.schedule if entry["tick"] >= ticks]:
        return f"A run ends at tick {ticks:,}, before the entry of schedule at {min(late):,} acts."
    return " ".join(filter(None, (each.unreached(given, ticks) for each in DECLARED)))


def check_reach(model: "CellModel") -> None:
    """For a result that is being read: a cue that no cell can have met is as good as none."""
    table, given = model.space.table, model.parameters
    cued = not has_no_cue(model.substrate) and MOVED not in model._notices_given
    if model.tick and model._schedule_cursor.next_tick < MAX_TICKS and START_BIAS not in model._notices_given:
        for text in _on_start_bias(model, so_far=True):
            model._notice(text)
    seamless = given.boundary != "periodic" or model.substrate.centre is not None
    if model.tick and cued and seamless and start_bias(given) > LEAST_BIAS:
        starts = model.space.box.wrap(model.positions - model.displacements, model.substrate.centre)
        distances = distance_to_cue(model.substrate, starts)
        unmet = distances > np.maximum(table["path_length"] + 2 * longest_reach(table), FAR_CUE)
        places = [place for place, rows, _ in _biased_kinds(model) if unmet[rows].all()] if unmet.any() else []
        for text in _of_kinds(OUT_OF_REACH, places, given):
            model._notice(text)


def notices_on_format_1(model: "CellModel") -> list[str]:
    """For a model that mesa-cells 0.1 saved."""
    return [*changes_since_format_1(model), *_on_start_bias(model)]


def changes_since_format_1(model: "CellModel") -> Iterator[str]:
    """Where mesa-cells 0.1 gave this model another result."""
    if model.parameters.repulsion:
        yield CONTACTS_CHANGED
    if crosses_an_edge(model.substrate, model.space.box):
        yield PATTERN_CHANGED


def changes_since_format_2(given: Parameters, count: int) -> Iterator[str]:
    """Where mesa-cells 0.2 gave this many cells another result."""
    if (given.repulsion or given._scheduled("repulsion")) and math.comb(count, 2) >= LEAST_SHEET:
        yield SHEETS_CHANGED


def crosses_an_edge(substrate: Substrate, box: Box) -> bool:
    """Whether a periodic box about the pattern's middle holds another field than one about the origin."""
    if not box.period or not any(middle := middle_in(box, substrate)):
        return False
    line = np.linspace(-0.4999, 0.4999, 20_001)[:, None] * box.periods
    points = middle + np.concatenate([line * (1, 0), line * (0, 1)])
    now, then = substrate(*points.T), substrate(*box.wrap(points).T)
    return bool(np.abs(now - then).max() > 0.01 * np.ptp(now))


def notices_before_cycles(model: "CellModel") -> Iterator[str]:
    """What to know of the cycles that are about to run."""
    given, count, mechanisms = model.parameters, len(model.space.table), model._mechanism_set
    if model.tick == 0:
        yield from _on_start_bias(model)
    if getattr(model, "each_cycle", model._each_cycle) != model._each_cycle:
        yield IDLE_HOOK
    listed = vars(model).get("mechanisms") or getattr(type(model), "mechanisms", ())
    for each in listed if type(listed) in (list, tuple) else ():
        if isinstance(each, Mechanism) and id(each) not in map(id, mechanisms.own):
            yield IDLE_MECHANISMS
    if count >= LEAST_CROWD and (given.interacting or any(each.couples() for each in mechanisms.active["couples"])):
        yield SMALL_ERRORS
    for mechanism in mechanisms.active["notices_before_cycles"]:
        yield from mechanism.notices_before_cycles()
