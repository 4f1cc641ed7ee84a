"""Mesa 3.5's clock and its events. Earlier versions only count steps, and none of this applies to them."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

import mesa

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

CLOCK_BEHIND = (
    "Mesa's clock counts steps, and an earlier run() took many cycles in one step. So max_steps, run_until and the "
    "times of events are not in ticks. Use stop_tick, or give that run collect_every=ticks_per_step."
)


def has_events(model: mesa.Model) -> bool:
    """True if anything is scheduled beside the next step."""
    return len(getattr(model, "_event_list", ())) > 1


def event_follows_next_step(model: mesa.Model) -> bool:
    return has_events(model) and sum(event.time == model.time + 1 for event in model._event_list._events) > 1


def count_steps(model: mesa.Model, count: int) -> None:
    """Put the clock where that many empty steps would, while no event is scheduled."""
    model.steps += count
    if count and hasattr(model, "_default_schedule"):
        model.time += count
        model._event_list.clear()
        model._default_schedule._schedule_next(model.time + 1)


def check_clock(model: "CellModel") -> None:
    if model.tick > model.steps * model.ticks_per_step:
        model._notice(CLOCK_BEHIND)


def _checking_the_clock(method: Callable[..., object]) -> Callable[..., object]:
    @wraps(method)
    def checked(model: "CellModel", *arguments: Any, **options: Any) -> object:
        if options.get("after") is None and "datacollector" in vars(model):
            check_clock(model)
        return method(model, *arguments, **options)

    return checked


class Clock(mesa.Model):
    """A base of `CellModel`."""

    if hasattr(mesa.Model, "schedule_event"):
        schedule_event = _checking_the_clock(mesa.Model.schedule_event)
        schedule_recurring = _checking_the_clock(mesa.Model.schedule_recurring)
        run_until = _checking_the_clock(mesa.Model.run_until)

        def _advance_time(self, until: float) -> None:
            # Mesa books a step when the last one returns, so after Ctrl-C, or in a copy made within one, none is due.
            steps = self._default_schedule
            lost = steps.is_active and steps._current_event and steps._current_event not in self._event_list
            if lost and not cast("CellModel", self)._stepper.busy:
                steps._schedule_next(self.time + 1)
            super()._advance_time(until)
