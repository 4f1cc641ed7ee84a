"""Where a model stands in its schedule."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mesa_cells.errors import InputError, Message
from mesa_cells.files.maps import MapFile, map_of
from mesa_cells.parameters import DECLARED, MAX_TICKS, Parameters
from mesa_cells.substrates import build_substrate, gives_a_cue, uphill
from mesa_cells.support.schedule import in_order
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.updates import Updatable

PAST = "schedule counts ticks from the start of the run, so its entries before {tick:, tick} are not applied."


class ScheduleCursor:
    def __init__(self, schedule: tuple[Values, ...], tick: int = 0) -> None:
        self.entries = in_order(schedule)
        self.done = bisect_left(self.entries, tick, key=lambda entry: entry[0])

    @property
    def next_tick(self) -> int:
        return self.entries[self.done][0] if self.done < len(self.entries) else MAX_TICKS

    def apply_due(self, model: "Updatable") -> None:
        while self.done < len(self.entries) and self.next_tick <= model.tick:
            before, changes = model.parameters, self.entries[self.done][1]
            self.done += 1
            try:
                model._update(dict(changes))
            except BaseException:
                self.done -= 1
                raise
            replaced = {name: old for name, old in vars(before).items() if name in changes}
            replaced |= {"kinds": before.kinds} if before.kinds != model.parameters.kinds else {}
            model._replaced_by_schedule = replaced | model._replaced_by_schedule

    def stages(self, now: Parameters, until: str = "") -> Iterator[Parameters]:
        """The parameters after each entry that is still to come, or `until` one sets that name."""
        for tick, changes in map(self.entries.__getitem__, range(self.done, len(self.entries))):
            if until in changes:
                return
            try:
                now = now.after(changes)
            except InputError as error:
                raise InputError(
                    Message("in_schedule", "schedule, at {tick:, tick}: {error}", tick=tick, error=Message.of(error))
                ) from None
            yield now

    def check(self, now: Parameters) -> None:
        """Try each stage, so that a long run cannot fail at a late one."""
        maps: dict[str, MapFile] = {}
        for stage, (_, changes) in zip(self.stages(now), self.entries[self.done :], strict=True):
            mapped = any(name == "substrate" or name.startswith("map_") for name in changes)
            if mapped and stage.substrate == "map" and (path := stage.map_file):
                maps[path] = map_of(stage, maps.get(path))
                build_substrate(stage, maps[path])


def stages_of(parameters: Parameters) -> list[Parameters]:
    """The starting values, and those after each entry of the schedule."""
    return [parameters, *ScheduleCursor(parameters.schedule).stages(parameters)]


def is_cued(stage: Parameters) -> bool:
    return gives_a_cue(stage) or any(each.slope(stage) for each in DECLARED)


def first_uphill(given: Parameters) -> float | None:
    """A schedule may switch the cue on only later."""
    return uphill(next(filter(is_cued, stages_of(given)), given))
