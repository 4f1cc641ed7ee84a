"""How cycles are cut into Mesa's steps, so that neither recording nor the sizes of `run` calls change a run.

Where a user's code could tell, every step has `ticks_per_step` cycles. A `run` that ends within a step
leaves the rest of its cycles `pending`, and the next call runs those first.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import mesa

from mesa_cells import engines
from mesa_cells.engines.driver import runs_unobserved
from mesa_cells.engines.overrides import find_override
from mesa_cells.errors import InputError
from mesa_cells.model.clock import check_clock, count_steps, event_follows_next_step, has_events
from mesa_cells.model.collection import CellCollector
from mesa_cells.model.own_step import AtRow
from mesa_cells.model.rows import RowKeeper
from mesa_cells.parameters import MAX_TICKS
from mesa_cells.support.interrupts import INTERRUPTS, uninterrupted
from mesa_cells.support.schema import whole_number
from mesa_cells.units import check_scale

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LEAST_SKIP = 2  # steps

CUT_STEP = (
    "A run ended within a step, so any code after super().step(), or an event at the step's end, ran early. "
    "To avoid that, run for multiples of ticks_per_step."
)
BROKEN_STEP = "A second Ctrl-C ended a step, so any code after super().step() did not run."
NO_CYCLE = "A step ran no cycle, so no cell moved. A subclass's step must call super().step()."
WITHIN_STEP = (
    "This model was saved within step, and will go on with a whole step. So it repeats or skips some of that "
    "code. To avoid that, save between steps, or at the very end of step."
)
STOPPED = "This model had stopped (running is false), and was run further all the same."


class Stepper:
    def __init__(self, model: "CellModel", plain_step: object, batch_steps: float | None) -> None:
        self.model, self._plain_step = model, plain_step
        self.batch_steps = batch_steps  # the `max_steps` of a batch_run
        self.pending, self.ended_early = 0, False
        self._settled = False
        self._rest()

    def __getstate__(self) -> dict[str, object]:
        """A copy is not in the run or step that its original is in."""
        copy = Stepper.__new__(Stepper)
        vars(copy).update(vars(self))
        copy._rest()
        return vars(copy)

    def _rest(self) -> None:
        self.busy = False
        self._end: float = math.inf
        self._marks: range | None = None  # the ticks at which a run collects
        self._stride = 0  # the length of a step, where it is not ticks_per_step
        self._progress: Callable[[int], object] | None = None
        self._observe: Callable[[], object] | None = None
        self._visited = 0
        self._cycled = self._cycles_done = False  # in this step
        self._at_end: list[Callable[[], None]] = []
        self._at_row: AtRow | None = None

    def check_between_steps(self) -> list[Callable[[], None]] | None:
        """For a model that is being saved. After a step's cycles, returns the list of calls for its end."""
        if self.busy and not self._cycles_done:
            self.model._notice(WITHIN_STEP)
        return self._at_end if self.busy and self._cycles_done else None

    @property
    def steps_done(self) -> int:
        """Mesa counts a step as it begins."""
        return self.model.steps - (self.busy and not self._cycled)

    def row_taken(self) -> None:
        """A row that the user's step asks for is left as it is."""
        self._at_row = None

    def settle_first_row(self) -> None:
        """Take in what a subclass's constructor went on to do."""
        model = self.model
        if not (self._settled or model.tick) and model._has_own_constructor:
            self._settled = True
            if isinstance(model.datacollector, CellCollector):
                RowKeeper.of(model.datacollector).collect_again(model)

    @property
    def share_pending(self) -> float:
        return self.pending / max(self.model.ticks_per_step, self.pending + 1) if self.pending else 0

    def run(
        self,
        ticks: object,
        collect_every: object,
        progress: Callable[[int], object] | None,
        *,
        observe: Callable[[], object] | None = None,
        first: int = 0,
    ) -> None:
        """With `observe`, that is called at each multiple of `collect_every`, counted from the tick `first`."""
        model = self.model
        check_scale(model, ticks)
        ticks = model._lab_units.cycles("ticks", ticks, 0, MAX_TICKS - model.tick)
        end = model.tick + ticks
        stride = ticks if collect_every is None else model._lab_units.cycles("collect_every", collect_every, 1)
        if ticks and not model.running and (model.stop_tick is None or model.tick < model.stop_tick):
            model._notice(STOPPED)
        self._marks = range(first if observe else model.tick, end, stride or 1)
        self._end, self._progress, self._observe, self._visited = end, progress, observe, model.tick
        try:
            was_running, steps_show, may_skip = model.running, True, True
            while (start := model.tick) < end and (model.running or not was_running):
                was_running = model.running
                self._visit_mark()
                if self.pending:
                    self._finish_step()
                    continue
                steps_show = steps_show and self._steps_show()
                if steps_show and may_skip and self._skippable() >= LEAST_SKIP and (may_skip := self._is_unobserved()):
                    self._skip_steps()
                    continue
                self._stride = 0 if steps_show else self._next_pause() - start
                event_follows = event_follows_next_step(model)
                model.step()
                self.ended_early |= event_follows and bool(self.pending)
                if model.tick == start and (model.running or not was_running):
                    raise InputError(f"{type(model).__name__}.step ran no cycle. It must call super().step().")
        finally:
            self._end, self._marks, self._progress, self._observe, self._stride = math.inf, None, None, None, 0
            if ticks:
                self._collect_if_new()

    def whole_step(self, *arguments: object, **options: object) -> None:
        """What Mesa calls: the `step` of the model's class, whether that is ours or a user's."""
        if not self._has_own_step():
            return self._whole_step(*arguments, **options)
        with uninterrupted():  # or Ctrl-C would skip the rest of it
            self._whole_step(*arguments, **options)

    def _whole_step(self, *arguments: object, **options: object) -> None:
        model, direct = self.model, self._marks is None
        if self.batch_steps is not None and self._rows and not self._rows.collector.collected_at:
            self._rows.begin(model)
        if self.batch_steps is not None and direct and model.stop_tick is None:
            check_clock(model)
        self.settle_first_row()
        if direct and self.pending:
            self._end = model.tick + model.ticks_per_step
            self._finish_step()
        try:
            with self:
                if model.tick < self._end:
                    type(model).step(model, *arguments, **options)
                    if direct and model.running and not self._cycled and not model.tick:
                        model._notice(NO_CYCLE)
                if self._at_row:
                    self._at_row.follow_changes()
                for check in self._at_end:
                    check()
        finally:
            self._end = math.inf if direct else self._end
        if direct and model.stop_tick is not None and model.tick >= model.stop_tick:
            model.running = False
        if self.batch_steps is not None and self._rows:
            self._rows.close_batch_step(model, self.batch_steps)

    def cycles_of_a_step(self) -> None:
        """The work of `CellModel.step`."""
        model, direct = self.model, self._marks is None
        ticks = self._stride or model.ticks_per_step
        if direct and model.stop_tick is not None:
            ticks = max(min(ticks, model.stop_tick - model.tick), 0)
        if model.tick + ticks > MAX_TICKS:
            whole_number("the last tick", model.tick + ticks, 0, MAX_TICKS)
        own_step = self._has_own_step()
        self.pending, self._cycled = self.pending + ticks, True
        try:
            self._run_pending()
        except INTERRUPTS:
            if own_step:
                model._notice(BROKEN_STEP)
            raise
        finally:
            self.pending *= not self._stride and (own_step or not direct or self._end < math.inf)
            self.ended_early = bool(self.pending) and own_step
            if direct or own_step or self._stride or self.batch_steps is not None:
                self._collect()
        self._cycles_done = True
        self._at_row = AtRow(model, rows) if own_step and (rows := self._rows) else None

    def _skippable(self) -> int:
        """The whole steps before the one that reaches the next pause."""
        model = self.model
        return (min(self._next_pause(), model._schedule_cursor.next_tick) - model.tick) // model.ticks_per_step - 1

    def _is_unobserved(self) -> bool:
        watched = self._progress or self.batch_steps is not None or self._has_own_step() or has_events(self.model)
        return not watched and runs_unobserved(self.model)

    def _skip_steps(self) -> None:
        """Run those steps as one. They still count."""
        model, start, length = self.model, self.model.tick, self.model.ticks_per_step
        self.settle_first_row()
        self.pending = self._skippable() * length
        try:
            with self:
                self._cycled = True
                self._run_pending()
        finally:
            counted = -((start - model.tick) // length)
            self.pending = start + counted * length - model.tick
            count_steps(model, counted)

    def _finish_step(self) -> None:
        if self.ended_early:
            self.model._notice(CUT_STEP)
        with self:
            self._cycled = True
            self._run_pending()
            if not self.pending and (self._has_own_step() or self.batch_steps is not None):
                self._collect()

    def _run_pending(self) -> None:
        model, was_running = self.model, self.model.running
        while self.pending and model.tick < self._end and (model.running or not was_running):
            self._visit_mark()
            start, pause = model.tick, self._next_pause()
            try:
                for done in engines.pieces(model, min(self.pending, pause - start)):
                    if self._progress:
                        self._progress(done)
                    if was_running and not model.running:
                        break
            finally:
                self.pending -= model.tick - start

    def _visit_mark(self) -> None:
        if self._marks and self.model.tick in self._marks and self.model.tick != self._visited:
            self._visited = self.model.tick
            self._collect_if_new()
            if self._observe:
                self._observe()

    def _next_pause(self) -> int:
        tick, marks = self.model.tick, self._marks
        mark = tick + marks.step - (tick - marks.start) % marks.step if marks else MAX_TICKS
        return int(min(mark, self._end))

    def _has_own_step(self) -> bool:
        model = self.model
        patched = getattr(model.step, "__func__", None) is not mesa.Model._wrapped_step
        return patched or type(model).step is not self._plain_step

    def _steps_show(self) -> bool:
        """True if any code of the user's runs, since it could count steps or be scheduled by them."""
        model = self.model
        return self._has_own_step() or has_events(model) or find_override(model, model.ORIGINAL_HOOKS) is not None

    def __enter__(self) -> None:
        """Within a step."""
        self.busy, self._at_row, self._at_end = True, None, []
        self._cycled = self._cycles_done = False

    def __exit__(self, *_: object) -> None:
        self.busy, self._at_row, self._at_end = False, None, []

    @property
    def _rows(self) -> RowKeeper | None:
        collector = self.model.datacollector
        return RowKeeper.of(collector) if isinstance(collector, mesa.DataCollector) else None

    def _collect(self) -> None:
        self.model.datacollector.collect(self.model)

    def _collect_if_new(self) -> None:
        if not self._rows or self._rows.last_tick != self.model.tick:
            self._collect()
