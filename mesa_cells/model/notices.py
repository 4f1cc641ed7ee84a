"""Settings that do nothing, and set-ups whose statistics mislead."""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.model.goal import MOVED
from mesa_cells.parameters import USED_BY, Parameters, idle_notes
from mesa_cells.state import longest_reach
from mesa_cells.statistics.crowd import polar_order
from mesa_cells.substrates import distance_to_cue, gives_a_cue, has_no_cue
from mesa_cells.support.kinds import index_of, name_in, split_name
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LEAST_BIAS = 0.02  # the standard error of CF without a cue, for the paper's 500 cells
FAR_CUE = 50  # R_l, a day's crawl; a nearer one is part of an ordinary run that has only just begun
LEAST_CROWD = 10  # with fewer cells, errors are too rough for a factor of two to mislead

START_BIAS = (
    "There is no cue here, yet cells start facing one way and keep to it for long, so CF, drift and the mean "
    "displacement are not 0. For a control, set heading_sd to 10, which makes the first headings uniform."
)
OUT_OF_REACH = (
    "So far no cell has come near the cue, so CF and drift show only which way cells faced at the start. "
    "Run for longer, start nearer, or set heading_sd to 10."
)
SMALL_ERRORS = (
    "These cells interact, so the standard errors, which are taken over cells, are too small. "
    "Repeat the run with other seeds, as a sweep with replicates does."
)
RELATED = (
    "Daughters start as copies of their mothers, so the standard errors, which are taken over cells, are too small. "
    "Repeat the run with other seeds, as a sweep with replicates does."
)
TINY_BOX = "This periodic box is under two cells long, so a cell meets several images of another, and contacts jitter."
UNDER_WALLS = "The gel runs on under obstacles, so cells feel each other's stiffening across a thin wall."
IDLE_HOOK = "A method or attribute named each_cycle is not called. Only what the constructor was given is."
CONTACTS_CHANGED = (
    "Contacts have changed since mesa-cells 0.1, which stored this work. With repulsion, new cycles and runs "
    "do not repeat the old ones. Old results for dense cells, or with repulsion above 0.5, may have too high a speed."
)
_OF_THE_ATTRACTANT = ("uptake", "sensitivity", "attractant_diffusion", "attractant_decay", "receptor_half")
_NO_ATTRACTANT = "until secretion, attractant_start, attractant_file or a held wall makes an attractant"
_DEFAULTS = vars(Parameters())


def non_defaults(given: Parameters) -> list[str]:
    return [name for name, value in vars(given).items() if value != _DEFAULTS[name]]


def idle_settings(given: Parameters, names: Collection[str], *, own_substrate: bool = False) -> dict[str, str]:
    """A remark for each of `names` that cannot change this model's result. `kinds` stands for all in it."""
    names = [name for name in names if name != "kinds"] + _names_in_kinds(given) * ("kinds" in names)
    reasons = [_reasons(kind, given.ever_has_attractant, own_substrate) for kind in given.by_kind()]
    remarks = {}
    for name in names:
        kind, plain = split_name(name)
        if kind:
            reason = reasons[index_of(kind, given.kinds)].get(plain)
        elif users := [each for each, entry in zip(reasons, given.kinds or [{}], strict=True) if name not in entry]:
            reason = all(each.get(name) for each in users) and users[0][name]
        else:
            reason = (name != "n_cells" or given.n_cells != given.cell_count) and "since every kind has its own"
        if reason:
            remarks[name] = f"{name} has no effect {reason}."
        elif notes := idle_notes([name], [given.substrate]):
            remarks[name] = notes[0].removeprefix("Note: ")
    return remarks


def _names_in_kinds(given: Parameters) -> list[str]:
    unusual = (
        (kind["name"], name) for kind in given.kinds for name in kind if _DEFAULTS.get(name, kind[name]) != kind[name]
    )
    return [name_in(*names) for names in unusual]


def _reasons(given: Parameters, attractant: bool, own_substrate: bool) -> Values:
    """Why each setting does nothing for the cells of one kind, if so."""
    listed = given.start_positions is not None
    random = given.placement == "random" and not listed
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
        "stiffening_range": not given.stiffening and "while stiffening is 0",
        "elongation_half": not given.elongation_max and "while elongation_max is 0",
        "fluctuation_time": not given.arm_fluctuation and "while arm_fluctuation is 0",
        **dict.fromkeys(_OF_THE_ATTRACTANT, not attractant and _NO_ATTRACTANT),
        "uptake_half": (not attractant and _NO_ATTRACTANT) or (not given.uptake and "while uptake is 0"),
        **dict.fromkeys(
            ("attractant_left", "attractant_right"),
            not given.attractant_diffusion and "while attractant_diffusion is 0",
        ),
        "grid_spacing": not (attractant or given.obstacle_file) and _NO_ATTRACTANT,
        "front_sd": given.front_weight == 0 and "while front_weight is 0",
        "rear_sd": given.front_weight == 1 and "while front_weight is 1",
        "axis_angle": centred and "on a spot or ring, where CF is measured towards the centre",
        **dict.fromkeys(USED_BY, own_substrate and "on a substrate that was given as an object or a function"),
    }


def idle_axes(given: Parameters, names: Iterable[str]) -> dict[str, str]:
    """Also settings that are fair to give, but along which a sweep would show only noise."""
    sloped = given.substrate in ("gradient", "ramp") and given.gradient != 0
    mapped, own_outside = given.substrate == "map", given.map_outside == "baseline"
    added_to, regulated = given.stiffening or given.ever_has_attractant, any(given.of_each_kind("elongation_max"))
    ratios = not (regulated or added_to) and "here, where only ratios of c count"
    unwalled = given.boundary != "walls" and not (given.obstacle_file or given.attractant_file or given.kinds)
    flat = given.substrate in ("uniform", "gradient", "ramp") and not sloped and not added_to
    idle = {
        "baseline": (not (own_outside or regulated) and "on a map") if mapped else not sloped and ratios,
        "gradient": sloped and given.gradient > 0 and not given.baseline and ratios,
        "map_high": mapped and given.map_low == 0 and not (own_outside and given.baseline) and ratios,
        **dict.fromkeys(("elongation_max", "elongation_half"), flat and "where c never exceeds the baseline"),
        "start_x": unwalled and given.substrate in ("uniform", "gradient") and "where cells feel the same at any x",
        "start_y": unwalled and given.substrate not in ("spot", "ring", "map") and "where c is the same at any y",
        "heading": start_bias(given) < 1e-3 and "while heading_sd is so large",
        "contact_distance": not given.share_a_dish and "unless cells share a dish",
    }
    names = list(names)
    for entry in given.schedule:
        idle |= dict.fromkeys(entry if entry["tick"] == 0 else (), "since schedule sets it at tick 0")
    return {name: f"{name} has no effect {idle[name]}." for name in names if idle.get(name)} | idle_settings(
        given, names
    )


def start_bias(given: Parameters) -> float:
    """The length of the mean of the first headings, if they are drawn. Of several kinds, the largest."""
    spreads = zip(given.of_each_kind("heading_sd"), given.of_each_kind("start_headings"), strict=True)
    return max(math.exp(-(spread**2) / 2) if listed is None else 0 for spread, listed in spreads)


def is_biased_control(model: "CellModel") -> bool:
    return bool(len(model.space.table)) and start_bias(model.parameters) > LEAST_BIAS and _never_has_a_cue(model)


def _never_has_a_cue(model: "CellModel") -> bool:
    later = () if model._own_substrate else model._timetable.stages(model.parameters)
    return has_no_cue(model.substrate) and not _attractant_steers(model) and not any(map(gives_a_cue, later))


def _attractant_steers(model: "CellModel") -> bool:
    """Whether cells sense a field that is uneven, or may become so."""
    given, table, field = model.parameters, model.space.table, model._dish.attractant
    if given.schedule and given.ever_has_attractant:
        return True
    if not (field and table["sensitivity"].any()):
        return False
    held = given.attractant_left is not None or given.attractant_right is not None
    return held or _signalling(model) or bool(np.ptp(field.values[~field.lattice.closed]))


def _signalling(model: "CellModel") -> bool:
    table = model.space.table
    return bool(model._dish.attractant and (np.count_nonzero(table["secretion"]) or np.count_nonzero(table["uptake"])))


def unreached(given: Parameters, ticks: int) -> str:
    """A remark on the first entry of the schedule that a run of this length leaves out, if there is one."""
    late = [entry["tick"] for entry in given.schedule if entry["tick"] >= ticks]
    return f"A run ends at tick {ticks:,}, before the entry of schedule at {min(late):,} acts." if late else ""


def check_reach(model: "CellModel") -> None:
    """For a result that is being read: a cue that no cell can have met is as good as none."""
    table, given = model.space.table, model.parameters
    if model.tick and len(table) and given.boundary == "open" and start_bias(given) > LEAST_BIAS:
        distances = distance_to_cue(model.substrate, model.positions - model.displacements)
        unmet = (distances > np.maximum(table["path_length"] + 2 * longest_reach(table), FAR_CUE)).all()
        if unmet and not has_no_cue(model.substrate) and MOVED not in model._notices_given:
            model._notice(OUT_OF_REACH)


def cautions(model: "CellModel") -> Iterator[str]:
    """What to know of the cycles that are about to run."""
    given, count = model.parameters, len(model.space.table)
    if model.tick == 0 and is_biased_control(model) and polar_order(model.headings) > start_bias(given) / 2:
        yield START_BIAS
    if getattr(model, "each_cycle", model._each_cycle) != model._each_cycle:
        yield IDLE_HOOK
    if count >= LEAST_CROWD and (given.interacting or _signalling(model)):
        yield SMALL_ERRORS
    if given.stiffening and model._dish.obstacles:
        yield UNDER_WALLS
    if given.repulsion and count > 1 and 0 < min(model.space.box.periods) < 2 * given.longest_body:
        yield TINY_BOX
