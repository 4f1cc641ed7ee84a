"""Which parameters each model has free, for this experiment."""

import math
from collections.abc import Sequence

import numpy as np

from mesa_cells.errors import InputError, Message, suggest
from mesa_cells.fitting.crowds import equations
from mesa_cells.fitting.crowds.dishes import body_area, crawling_cells
from mesa_cells.fitting.crowds.experiment import USUAL_CYCLE, Experiment
from mesa_cells.fitting.crowds.simulator import Simulator
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.fitting.options import AT_THE_CENTRE
from mesa_cells.fitting.priors import Prior, Unknowns
from mesa_cells.mechanisms.contacts.mechanism import DENSEST
from mesa_cells.parameters import Parameters
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import Values

USUAL: Values = {
    "substrate": "uniform",
    "heading_sd": 10.0,
    "repulsion": 0.5,
    "tick_minutes": USUAL_CYCLE,
} | AT_THE_CENTRE
MOST_FREE, MOST_UNKNOWNS = 14, 30
MANY_CYCLES, MOST_CYCLES = 1000, 20_000
DELAY = 1 / 3  # of the longest fitted film, at most
LENGTHS = 4.0, 40.0  # µm


def usual_priors(cycle: float, minutes: float) -> dict[str, Prior]:
    """They depend on the lengths of a cycle and of the film, and not on what the cells did."""
    return {
        "arm_length": Prior(0.05, 3, "log"),
        "repolarization": Prior(0, 1),
        "front_weight": Prior(0.5, 1),
        "adhesion.inhibition": Prior(0, 1),
        "division.time": Prior(max(8 * 60 / cycle, 1), max(1000 * 60 / cycle, 2), "rate"),
        "division.limit": Prior(0.2, 2, "log"),
        "wound.delay": Prior(0, max(DELAY * minutes / cycle, 1)),
    }


def cell_model(experiment: Experiment, conditions: Sequence[Condition]) -> Simulator:
    given, free = USUAL | experiment.fixed, experiment.free
    cycle = float(free["tick_minutes"].at(0.5)) if "tick_minutes" in free else given["tick_minutes"]
    usual = usual_priors(cycle, _longest_film(conditions))
    if given.get("division.time", 1) is None:
        del usual["division.limit"]
    priors = {name: prior for name, prior in usual.items() if name not in given} | free
    priors |= _length(given, priors, conditions)
    unknowns = _unknowns(priors, conditions, experiment.per_condition)
    fixed = {name: value for name, value in given.items() if name not in priors}
    largest = vars(Parameters()) | fixed | {name: prior.high for name, prior in priors.items()}
    _check_cycles(
        priors["tick_minutes"].low if "tick_minutes" in priors else cycle, largest["tick_minutes"], conditions
    )
    if fixed["substrate"] != "uniform":
        notice(
            f"substrate is '{fixed['substrate']}' under [fixed], so cells feel that cue in every condition. To take "
            "only the cells from a fit of tracks, give its model.toml as lone_cells."
        )
    body = 2 * max(largest["major_radius"], largest["minor_radius"]) * largest["length_um"]
    return Simulator("cells", crawling_cells, unknowns, fixed, experiment.settings.seed, body)


def equation_model(name: str, experiment: Experiment, conditions: Sequence[Condition]) -> Simulator:
    """What differs between conditions for our cells does so for the equation."""
    dying = "death.time" in experiment.free or bool(experiment.fixed.get("death.time"))
    priors = equations.priors(name, 1e6 * _densest(conditions), DELAY * _longest_film(conditions) / 60, dying=dying)
    alike = {"division.time": ["growth_rate"], "death.time": ["death_rate"], "wound.delay": ["delay"]}
    alike |= {"division.limit": ["capacity"], "length_um": ["capacity"]}
    own = {each for given in experiment.per_condition for each in alike.get(given, ["diffusion", "exponent"])}
    return Simulator(name, equations.solve, Unknowns(priors, conditions, own), {}, experiment.settings.seed)


def _longest_film(conditions: Sequence[Condition]) -> float:
    return max(each.wells[0].waited + float(each.wells[0].minutes[-1]) for each in conditions if not each.held_out)


def _densest(conditions: Sequence[Condition]) -> float:
    """Cells per µm², in any fitted frame."""
    return max(
        each.field.density(frame[: each.field.columns])
        for each in conditions
        if each.frames is not None and not each.held_out
        for frame in each.frames.reshape(-1, each.frames.shape[-1])
    )


def _length(given: Values, priors: dict[str, Prior], conditions: Sequence[Condition]) -> dict[str, Prior]:
    """The measured cells must have room on the floor."""
    smallest = given | {name: prior.low for name, prior in priors.items()}
    room = math.sqrt(DENSEST / (_densest(conditions) * body_area(smallest | {"length_um": 1})))
    if "length_um" not in smallest:
        longest = min(room, LENGTHS[1], min(conditions[0].field[:2]) / 8)
        return {"length_um": Prior(min(LENGTHS[0], longest / 3), longest, "log")}
    if (length := smallest["length_um"]) >= room:
        raise InputError(
            Message(
                "too_dense",
                "With length_um = {length:g}, the measured cells would cover {cover:.2f} of the floor, and our bodies "
                "have room only up to {densest}. length_um is half a cell's length. Give less than {room:.3g}, or "
                "leave it out to fit it. Or check field.",
                length=length,
                cover=DENSEST * (length / room) ** 2,
                densest=DENSEST,
                room=room,
            )
        )
    return {"length_um": it._replace(high=min(it.high, room))} if (it := priors.get("length_um")) else {}


def _unknowns(priors: dict[str, Prior], conditions: Sequence[Condition], own: Sequence[str]) -> Unknowns:
    for name in own:
        if name not in priors:
            raise InputError(f"per_condition names '{name}', which is not free. {suggest(name, priors)}")
    unknowns = Unknowns(priors, conditions, own)
    if not 0 < len(unknowns.keys) <= MOST_UNKNOWNS or len(priors) > MOST_FREE:
        raise InputError(
            Message(
                "too_many_unknowns",
                "A fit of crowds takes 1 to {most_free} free parameters, and {most_unknowns} values over all "
                "conditions. This one has {free} and {unknowns}. Change [fixed], [free] or per_condition.",
                most_free=MOST_FREE,
                most_unknowns=MOST_UNKNOWNS,
                free=len(priors),
                unknowns=len(unknowns.keys),
            )
        )
    return unknowns


def _check_cycles(shortest: float, longest: float, conditions: Sequence[Condition]) -> None:
    for condition in conditions:
        minutes = condition.wells[0].minutes[1:]
        lasts = f"With tick_minutes = {shortest:g}, '{condition.name}' lasts {minutes[-1] / shortest:,.0f} cycles"
        if minutes[-1] / shortest > MOST_CYCLES:
            raise InputError(
                Message(
                    "dishes_too_long",
                    "{lasts}, and the limit is {most_cycles:,}. Check the unit of time, or raise tick_minutes.",
                    lasts=lasts,
                    most_cycles=MOST_CYCLES,
                )
            )
        if minutes[-1] < 4 * longest:
            raise InputError(
                Message(
                    "dishes_too_short",
                    "'{name}' lasts {minutes:g} min, which is less than 4 cycles of {longest:g} min. A bare time is "
                    'in minutes, so write hours as "24 h". Or lower tick_minutes under [fixed].',
                    name=condition.name,
                    minutes=minutes[-1],
                    longest=longest,
                )
            )
        if minutes[-1] / shortest > MANY_CYCLES:
            notice(f"{lasts}, where 150 is usual. The fit takes longer in proportion.")
        if shortest == longest and np.abs(np.round(minutes / longest) * longest - minutes).max() > 0.02 * minutes[-1]:
            notice(
                Message(
                    "coarse_cycles",
                    "Frames of '{name}' are taken at the nearest cycle of {longest:g} min, which is coarse for them. "
                    "Lower tick_minutes under [fixed].",
                    name=condition.name,
                    longest=longest,
                )
            )
