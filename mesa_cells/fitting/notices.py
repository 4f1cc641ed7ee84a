"""What to know of a fit's data and result before trusting it."""

from collections.abc import Mapping, Sequence

import numpy as np

from mesa_cells.errors import Message
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.covariance import between_films
from mesa_cells.fitting.experiment import Experiment
from mesa_cells.fitting.options import ModelValues
from mesa_cells.fitting.posterior import Posterior
from mesa_cells.statistics.motion import mean_with_error
from mesa_cells.statistics.step_order import step_orders
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import About, Values

ONE_FILM = (
    "No fitted condition has several films, so errors come from the spread between tracks. "
    "Films often differ far more, so another film may fall outside these intervals."
)
ROUGH = Message(
    "rough_search",
    "The search did not reach the precision of these data, so the intervals, and perhaps the misfit, are larger "
    "than they need be. Narrower ranges under [free] would help.",
)
UNMIXED = Message(
    "unmixed",
    "The sampler reached its limit of steps before its chains had mixed, so the intervals are only rough. Fewer "
    "free values, or narrower ranges under [free], would help.",
)
OFF_CENTRE = (
    "anchor_offset is not 0. The fit matches the anchor's path to your tracks, but a tracker follows the centre. "
    "The fitted cell's body swings about its anchor, and so can move much faster than your cells."
)


def check_data(experiment: Experiment, conditions: Sequence[Condition]) -> None:
    fitted = [condition for condition in conditions if not condition.held_out]
    if experiment.fixed.get("anchor_offset") or "anchor_offset" in experiment.free:
        notice(OFF_CENTRE)
    if not between_films(fitted)[1]:
        notice(ONE_FILM)
    for condition in conditions:
        _check_axis(condition)
    strongest = max(condition.cue_felt for condition in fitted)
    for condition, entry in zip(conditions, experiment.entries, strict=True):
        if not condition.held_out:
            continue
        if condition.cue_felt > strongest > 0:
            notice(f"'{condition.name}' has a stronger cue than any that was fitted, so it is an extrapolation.")
        if condition.cue_changes and not any(other.early_span for other in fitted):
            notice(f"The cue of '{condition.name}' changes, and no fitted tracks show how fast cells answer a change.")
        if condition.cue_reverses and not any(other.cue_reverses for other in fitted):
            notice(
                f"The cue of '{condition.name}' reverses, and no fitted one does. Real cells can take long to turn "
                "round, and the interval allows for that only through cue_memory."
            )
        if abs(condition.frames.fibres) > 1.001 * max(abs(other.frames.fibres) for other in fitted):
            notice(f"'{condition.name}' has more ordered fibres than any that were fitted, so it is an extrapolation.")
        if experiment.per_condition and not entry.settings.like:
            notice(f"'{condition.name}' is predicted for the cells of '{condition.like}'. To choose others, set like.")


def _check_axis(condition: Condition) -> None:
    """A wrong angle would pass for weak guidance. Only a cue across or at a slant turns steps off the fibres' axis."""
    frames = condition.frames
    if condition.xy is None or not frames.fibres or (condition.cue_felt and abs(frames.fibres.imag) > 1e-3):
        return
    axis = float(np.angle(frames.fibres)) / 2
    along, slanted = (mean_with_error(step_orders(condition.xy, frames.starts, axis + by)) for by in (0, np.pi / 4))
    crosswise = along.value < -4 * along.error and not (condition.cue_felt and frames.fibres.real < 0)
    off = np.degrees(np.arctan2(slanted.value, along.value if crosswise else abs(along.value))) / 2
    if crosswise or (abs(slanted.value) > 4 * slanted.error and abs(off) > 3):
        notice(
            f"In '{condition.name}', steps keep to an axis {abs(off):.0f}° or more from the fibres. Check "
            "fibres.angle, whose bare number is in radians, and flip_y, since an image's y points down."
        )


def check_result(parameters: Mapping[str, Values], posterior: Posterior) -> None:
    if not posterior.precise:
        notice(ROUGH)
    if not posterior.mixed:
        notice(UNMIXED)
    check_edges(parameters, ModelValues.about())


def check_edges(parameters: Mapping[str, Values], settings: Mapping[str, About]) -> None:
    for key, estimate in parameters.items():
        if edge := estimate["edge"]:
            name = key.partition("[")[0]
            limit, about = estimate["prior"][edge], settings[name]
            named = Message("parameter", f"`{name}`{{condition}}", condition=key.removeprefix(name))
            if not np.isin(limit, about.limits or ()):
                notice(
                    Message(
                        "at_the_edge",
                        "{key} presses against {limit:.3g}, the end of its range. To allow more, name it under [free].",
                        key=named,
                        limit=limit,
                    )
                )
