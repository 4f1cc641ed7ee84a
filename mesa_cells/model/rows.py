"""Keep a DataCollector at one row for each tick, whoever asks it to collect.

The model collects after each step. A subclass that also does, as Mesa's tutorial teaches, would double
the rows, and `batch_run` finds a step's row by counting.
"""

from typing import TYPE_CHECKING, Any

import mesa

from mesa_cells.model.collection import summarise

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

_COUNTS_ROWS = not hasattr(
    mesa.DataCollector(), "_collection_steps"
)  # as batch_run does in Mesa 3.3, where it drops the last step


class RowKeeper:
    """Stands in for the `collect` of one collector."""

    def __init__(self, collector: mesa.DataCollector) -> None:
        self.collector = collector
        self.last_tick: int | None = None
        vars(collector).setdefault("collected_at", [])  # the step of each row

    @classmethod
    def of(cls, collector: mesa.DataCollector) -> "RowKeeper":
        if not isinstance(vars(collector).get("collect"), cls):
            collector.collect = cls(collector)
        return collector.collect

    def __call__(self, model: "CellModel") -> None:
        stepper, steps = model._stepper, self.collector.collected_at
        batch, step = stepper.batch_steps is not None, model.steps - stepper.share_pending
        same_tick = bool(steps) and self.last_tick == model.tick
        stepper.row_taken()
        if same_tick and (stepper.busy or not model.steps or batch):
            self._collect(model, steps[-1], replace=True)
        elif batch:
            self._pad(model.steps)
            self._collect(model, model.steps, replace=bool(steps) and steps[-1] == model.steps)
        else:
            self._collect(model, step, replace=False)

    def collect_again(self, model: "CellModel") -> None:
        if self.last_tick == model.tick:
            self._collect(model, self.collector.collected_at[-1], replace=True)

    def renew_statistics(self, model: "CellModel") -> None:
        """Bring this tick's row of our own collector up to date, but for the columns of the user's reporters."""
        collector = self.collector
        if self.last_tick != model.tick:
            return
        collector.latest = summarise(model, crowd=collector.crowd)
        for name in collector.latest.keys() & collector.model_vars.keys() - {*collector.own_reporters}:
            collector.model_vars[name][-1] = collector.latest[name]
        if collector.agent_reporters:
            step = collector.collected_at[-1]
            collector._agent_records[step] = _renumbered(collector._record_agents(model), step)

    def names_read(self) -> set[str]:
        """The attributes and globals that the user's reporters mention."""
        names, reporters = set(), self.collector.model_reporters
        for reporter in map(reporters.get, getattr(self.collector, "own_reporters", reporters)):
            code = getattr(getattr(reporter, "func", reporter), "__code__", None)
            names |= {reporter} if isinstance(reporter, str) else set(code.co_names if code else ())
        return names

    def begin(self, model: "CellModel") -> None:
        """Give a user's empty collector the row of the step before this one."""
        self._pad(model.steps - 1)
        self._collect(model, model.steps - 1, replace=False)

    def close_batch_step(self, model: "CellModel", most_steps: float) -> None:
        """Give the step just done its row, even if it ran no cycle. If it was the last, have it reported."""
        if self.collector.collected_at[-1:] != [model.steps]:
            self._pad(model.steps)
            self._collect(model, model.steps, replace=False)
        if _COUNTS_ROWS and not model.running and model.steps <= most_steps:
            model.steps += 1

    def _pad(self, count: int) -> None:
        """Empty rows for the steps before a collector was made."""
        steps = self.collector.collected_at
        while _COUNTS_ROWS and len(steps) < count:
            steps.append(len(steps))
            for column in self.collector.model_vars.values():
                column.append(None)

    def _collect(self, model: "CellModel", step: float, *, replace: bool) -> None:
        collector = self.collector
        now, records = model.steps, (collector._agent_records, collector._agenttype_records)
        type(collector).collect(collector, model)
        collector.collected_at.append(step)
        times = getattr(collector, "_collection_steps", [])
        if len(times) == len(collector.collected_at):
            times[-1] = float(step)
        for column in (*collector.model_vars.values(), collector.collected_at, times) if replace else ():
            del column[-2:-1]
        for record in records:
            if step != now and now in record:
                record[step] = _renumbered(record.pop(now), step)
        self.last_tick = model.tick


def _renumbered(rows: Any, step: float) -> Any:
    if isinstance(rows, dict):
        return {kind: _renumbered(each, step) for kind, each in rows.items()}
    return [(step, *row[1:]) for row in rows]
