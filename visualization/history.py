"""What a user has done to a run since it began, and how much of that a run file can repeat."""

from collections import deque
from collections.abc import Callable

from mesa_cells.support.schema import Values
from mesa_cells.units import Units
from visualization.entries import MODEL_UNITS
from visualization.words import moment, plain_label

MOST_MARKS = 40
_UNSCHEDULABLE = {"schedule", "ticks_per_step", "map_file"}  # the last is a file that only this server has


class History:
    def __init__(self) -> None:
        #: The cycle in which each parameter first changed.
        self.changed: dict[str, int] = {}
        #: Each change with its tick, for a link; and those of them that a run file's schedule can hold.
        self.made: list[Values] = []
        self.schedule: list[Values] = []
        #: What a run file cannot repeat, with the cycle in which it was first done.
        self.edits: dict[str, int] = {}
        #: The first cycle in which the pointer changed the dish, which no link can repeat either.
        self.first_by_hand: int | None = None
        #: For the plots.
        self.marks: deque[tuple[int, str]] = deque(maxlen=MOST_MARKS)

    def record_change(self, tick: int, values: Values) -> None:
        values = {name: value for name, value in values.items() if name != "threads"}
        self.changed |= {name: tick for name in values if name not in self.changed}
        self.made.append({"tick": tick, **values})
        after_a_new_map = any(edit.endswith("map_file") for edit in self.edits)
        if values.keys() & _UNSCHEDULABLE or None in values.values() or after_a_new_map:
            for name in values:
                self.edits.setdefault(f"a change of {name}", tick)
        elif values:
            self.schedule.append({"tick": tick, **values})
        for name in values:
            self._mark(tick, plain_label(name))

    def record_edit(self, tick: int, what: str) -> None:
        self.edits.setdefault(what, tick)
        self.first_by_hand = tick if self.first_by_hand is None else self.first_by_hand
        self._mark(tick, what)

    @property
    def first_edit(self) -> int | None:
        return min(self.edits.values(), default=None)

    def on_changes(self, units: Units = MODEL_UNITS, label: Callable[[str], str] = str) -> str:
        changes = ", ".join(f"{label(name)} at {moment(tick, units)}" for name, tick in self.changed.items())
        return changes and f"Changed midway: {changes}."

    def on_edits(self, units: Units = MODEL_UNITS) -> str:
        edits = ", ".join(f"{what} at {moment(tick, units)}" for what, tick in self.edits.items())
        return edits and f"Edited by hand: {edits}. A run file repeats this run only up to the first of these."

    def _mark(self, tick: int, what: str) -> None:
        """A stroke of the pipette is many drops, which would push all other marks out."""
        if not any(label == what and tick - then <= 0.02 * tick for then, label in self.marks):
            self.marks.append((tick, what))
