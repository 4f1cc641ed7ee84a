"""Which parameters each model has free, for this experiment."""

from collections.abc import Sequence

import numpy as np

from mesa_cells.errors import InputError, Message, suggest
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.experiment import Experiment
from mesa_cells.fitting.movers import Cells, Walks
from mesa_cells.fitting.options import GUIDANCE, PLAIN_RESPONSE
from mesa_cells.fitting.priors import CueUnknowns, Prior
from mesa_cells.fitting.statistics import SPEED
from mesa_cells.mechanisms.fibres.settings import MAX_GUIDANCE
from mesa_cells.support.notices import notice
from mesa_cells.units import Units

MOST_FREE, MOST_UNKNOWNS = 14, 42
EXPONENT = Prior(0.5, 2, "log")
STRONGEST_GUIDANCE = 1.0  # G S. From about here on, the order of steps falls again, so that two values would fit.
MOST_CYCLES = 100_000  # in one track
# What a difference between cells becomes for the walk.
_FOR_THE_WALK = {"gradient": ["drift"], GUIDANCE: ["anisotropy"]} | {
    name: [name] for name in ("position_error", *PLAIN_RESPONSE)
}


def cell_model(experiment: Experiment, conditions: Sequence[Condition]) -> tuple[Cells, CueUnknowns]:
    settings, fixed = experiment.settings, experiment.fixed
    fitted = [condition for condition in conditions if not condition.held_out]
    if settings.length_um is None:
        notice(
            Message(
                "usual_length",
                "length_um, half a cell's length, was not given, so it is the paper's {length_um:g} µm.",
                length_um=Units().length_um,
            )
        )
    cells = Cells(settings.length_um or Units().length_um, settings.burn_in, fixed)
    usual = cells.priors(*_scales(fitted)) | _response(conditions)
    if order := max(abs(condition.frames.fibres) for condition in fitted):
        usual[GUIDANCE] = Prior(0, min(STRONGEST_GUIDANCE / order, MAX_GUIDANCE), "asinh", 0.03 / order)
    if fixed.get("arm_fluctuation") == 0:
        del usual["fluctuation_time"]
    priors = {name: prior for name, prior in usual.items() if name not in fixed}
    for name, prior in experiment.free.items():
        # A linear scale would hide all but the top decade of a gradient from the search.
        spans_decades = name in usual and usual[name].scale == "asinh"
        priors[name] = usual[name]._replace(low=prior.low, high=prior.high) if spans_decades else prior
    if GUIDANCE in experiment.free:
        _check_guidance(priors[GUIDANCE].high, order)
    for name in experiment.per_condition:
        if name not in priors:
            raise InputError(f"per_condition names '{name}', which is not free. {suggest(name, priors)}")
    unknowns = CueUnknowns(priors, conditions, experiment.per_condition, cells.response)
    if not unknowns.n_fitted or len(unknowns.keys) > MOST_UNKNOWNS or len(priors) > MOST_FREE:
        raise InputError(
            Message(
                "too_many_unknowns",
                "A fit takes 1 to {most_free} free parameters, and {most_unknowns} values over all conditions. This "
                "one has {free} and {unknowns}. Change [fixed], [free] or per_condition.",
                most_free=MOST_FREE,
                most_unknowns=MOST_UNKNOWNS,
                free=len(priors),
                unknowns=len(unknowns.keys),
            )
        )
    shortest = priors["tick_minutes"].low if "tick_minutes" in priors else fixed["tick_minutes"]
    for condition in conditions:
        if (cycles := condition.frames.spans.max() / shortest) > MOST_CYCLES:
            raise InputError(
                Message(
                    "tracks_too_long",
                    "With tick_minutes = {shortest:g}, a track of '{name}' lasts {cycles:,.0f} cycles, and the limit "
                    "is {most_cycles:,}. Raise it under [free] or [fixed].",
                    shortest=shortest,
                    name=condition.name,
                    cycles=cycles,
                    most_cycles=MOST_CYCLES,
                )
            )
        if condition.cue_felt and "gradient" not in {*fixed, *unknowns.columns(condition)}:
            raise InputError(
                Message(
                    "no_cue_fitted",
                    "'{name}' has a cue, but the cells that it is predicted from were fitted without one, so nothing "
                    "tells how they answer it. Fit a condition with a cue too, or set gradient under [fixed].",
                    name=condition.name,
                )
            )
        if condition.frames.fibres and GUIDANCE not in {*fixed, *unknowns.columns(condition)}:
            raise InputError(
                f"'{condition.name}' has fibres, but the cells that it is predicted from were fitted without any. "
                f"Fit a condition with fibres too, or set {GUIDANCE} under [fixed]."
            )
    return cells, unknowns


def _check_guidance(high: float, order: float) -> None:
    if not order:
        raise InputError(f"{GUIDANCE} is free, but no fitted condition has fibres. Give one its fibres.order.")
    if high * order > STRONGEST_GUIDANCE * 1.001:
        notice(
            f"Above {GUIDANCE} = {STRONGEST_GUIDANCE / order:.2g}, the order of steps can fall again. So in this "
            "range a weak and a strong guidance may fit alike, and the search may find only one."
        )


def walk_model(experiment: Experiment, conditions: Sequence[Condition]) -> tuple[Walks, CueUnknowns]:
    fitted = [condition for condition in conditions if not condition.held_out]
    speed = max(float(np.exp(condition.data.values[SPEED])) for condition in fitted)
    motility = ["rms_speed", "persistence_time", "drift"]
    own = {each for name in experiment.per_condition for each in _FOR_THE_WALK.get(name, motility)}
    walks = Walks()
    priors = walks.priors(*_scales(fitted), speed) | _response(conditions)
    if order := max(abs(condition.frames.fibres) for condition in fitted):
        priors["anisotropy"] = Prior(0, 4 / order)
    return walks, CueUnknowns(priors, conditions, own, walks.response)


def _scales(fitted: Sequence[Condition]) -> tuple[float, float]:
    interval = np.median(np.concatenate([condition.frames.intervals for condition in fitted]))
    return float(interval), max(condition.cue_felt for condition in fitted)


def _response(conditions: Sequence[Condition]) -> dict[str, Prior]:
    """How cells answer the cue, wherever a fitted or a predicted condition depends on that."""
    fitted, priors = [condition for condition in conditions if not condition.held_out], {}
    if longest := max(condition.early_span for condition in fitted):
        priors["cue_delay"] = Prior(0, longest)
    if changing := [condition.frames for condition in conditions if condition.cue_changes]:
        film = max(float(frames.times.max() - frames.begins.min()) for frames in changing)
        priors["cue_memory"] = Prior(min(_scales(fitted)[0], film) / 10, film, "log")
    if len(set().union(*(condition.doses for condition in conditions))) > 1:
        priors["cue_exponent"] = EXPONENT
    return priors
