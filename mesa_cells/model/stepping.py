"""How cycles are cut into Mesa's steps, so that neither recording nor the sizes of `run` calls change a run.

Where a user's code could tell, every step has `ticks_per_step` cycles. A `run` that ends within a step
leaves the rest of it owed, and the next call pays that first.
"""

import dis
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING

import mesa

from mesa_cells import engines
from mesa_cells.engines.overrides import find_override
from mesa_cells.errors import InputError
from mesa_cells.model.rows import Rows, steps_of_batch_run
from mesa_cells.parameters import MAX_TICKS
from mesa_cells.support.schema import whole_number

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

CUT_STEP = (
    "A run ended within a step, so the code after super().step() ran early. "
    "To avoid that, run for multiples of ticks_per_step."
)
STOPPED = "This model had stopped (running is false), and was run further all the same."


class Stepper:
    def __init__(self, model: "CellModel", plain_step: object) -> None:
        self.model, self._plain_step = model, plain_step
        self.batch_steps = steps_of_batch_run(model)
        self.owed, self.ended_early = 0, False
        self.busy = False
        self._end: float = math.inf
        self._marks: range | None = None  # the ticks at which a run collects
        self._stride = 0  # the length of a step, where it is not ticks_per_step
        self._progress: Callable[[int], object] | None = None
        self._observe: Callable[[], object] | None = None
        self._visited = 0
        self._collected: object = None

    @property
    def share_owed(self) -> float:
        return self.owed / max(self.model.ticks_per_step, self.owed + 1) if self.owed else 0

    def run(
        self,
        ticks: int,
        collect_every: int | None,
        progress: Callable[[int], object] | None,
        *,
        observe: Callable[[], object] | None = None,
    ) -> None:
        """With `observe`, that is called at each multiple of `collect_every`, counted from tick 0."""
        model = self.model
        ticks = whole_number("ticks", ticks, 0, MAX_TICKS - model.tick)
        end = model.tick + ticks
        stride = ticks if collect_every is None else whole_number("collect_every", collect_every, 1, MAX_TICKS)
        if ticks and not model.running and (model.stop_tick is None or model.tick < model.stop_tick):
            model._notice(STOPPED)
        self._marks = range(0 if observe else model.tick, end, stride or 1)
        self._end, self._progress, self._observe, self._visited = end, progress, observe, model.tick
        try:
            was_running, steps_show = model.running, True
            while (start := model.tick) < end and (model.running or not was_running):
                was_running = model.running
                self._visit_mark()
                if self.owed:
                    self._finish_step()
                    continue
                steps_show = steps_show and self._steps_show()
                self._stride = 0 if steps_show else self._next_pause() - start
                model.step()
                if model.tick == start and (model.running or not was_running):
                    raise InputError(f"{type(model).__name__}.step ran no cycle. It must call super().step().")
        finally:
            self._end, self._marks, self._progress, self._observe, self._stride = math.inf, None, None, None, 0
            if ticks:
                self._collect_if_new()

    def whole_step(self, *arguments: object, **options: object) -> None:
        """What Mesa calls: the `step` of the model's class, whether that is ours or a user's."""
        model, direct = self.model, self._marks is None
        if self.batch_steps is not None and self._rows and not self._rows.collector.collected_at:
            self._rows.begin(model)
        if direct and self.owed:
            self._end = model.tick + model.ticks_per_step
            self._finish_step()
        try:
            with self._stepping():
                if model.tick < self._end:
                    type(model).step(model, *arguments, **options)
                if self._collected is not None and self._collected != self._cells():
                    self._collect()  # the user's step went on to change cells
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
        whole_number("the last tick", model.tick + ticks, 0, MAX_TICKS)
        own_step = self._has_own_step()
        self.owed += ticks
        try:
            self._pay()
        finally:
            self.owed *= not self._stride and (own_step or not direct or self._end < math.inf)
            self.ended_early = bool(self.owed) and own_step and _goes_on_after(sys._getframe(2))
            if direct or own_step or self._stride or self.batch_steps is not None:
                self._collect()
        self._collected = self._cells() if own_step else None

    def _finish_step(self) -> None:
        if self.ended_early:
            self.model._notice(CUT_STEP)
        with self._stepping():
            self._pay()
            if not self.owed and (self._has_own_step() or self.batch_steps is not None):
                self._collect()

    def _pay(self) -> None:
        model, was_running = self.model, self.model.running
        while self.owed and model.tick < self._end and (model.running or not was_running):
            self._visit_mark()
            start, pause = model.tick, self._next_pause()
            try:
                for done in engines.pieces(model, min(self.owed, pause - start)):
                    if self._progress:
                        self._progress(done)
                    if was_running and not model.running:
                        break
            finally:
                self.owed -= model.tick - start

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
        scheduled = len(getattr(model, "_event_list", ())) > 1
        return self._has_own_step() or scheduled or find_override(model, model.ORIGINAL_HOOKS) is not None

    @contextmanager
    def _stepping(self) -> Iterator[None]:
        self.busy, self._collected = True, None
        try:
            yield
        finally:
            self.busy, self._collected = False, None

    @property
    def _rows(self) -> Rows | None:
        collector = self.model.datacollector
        return Rows.of(collector) if isinstance(collector, mesa.DataCollector) else None

    def _collect(self) -> None:
        self.model.datacollector.collect(self.model)

    def _collect_if_new(self) -> None:
        if not self._rows or self._rows.last_tick != self.model.tick:
            self._collect()

    def _cells(self) -> tuple[bytes, bytes]:
        return self.model.space.agent_positions.tobytes(), self.model.space.table.view("u1").tobytes()


def _goes_on_after(frame: FrameType | None) -> bool:
    """True if a user's `step` has more to do once the call that it is in returns."""
    idle = ("POP_TOP", "LOAD_CONST", "CACHE", "NOP")
    while frame and frame.f_code is not Stepper.whole_step.__code__:
        rest = (step.opname for step in dis.get_instructions(frame.f_code) if step.offset > frame.f_lasti)
        if not next((name for name in rest if name not in idle), "RETURN").startswith("RETURN"):
            return True
        frame = frame.f_back
    return False
