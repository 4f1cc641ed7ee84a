"""The form of a schedule: a list of changes, each with the tick after which it is made."""

from collections.abc import Callable, Mapping
from functools import cached_property

from mesa_cells.errors import InputError
from mesa_cells.support.kinds import split_name
from mesa_cells.support.schema import Entries, Values, whole_number

MAX_ENTRIES = 100_000
FORM = 'a list such as [{"tick": 12, "gradient": -1}]'


class Schedule(Entries):
    @cached_property
    def first_ticks(self) -> dict[str, int]:
        """For each name, when it is first set."""
        return {name: tick for tick, changes in reversed(in_order(self)) for name in changes}

    @cached_property
    def switched_on(self) -> set[str]:
        """What it ever sets to other than 0, for any kind."""
        return {split_name(name)[1] for entry in self for name, value in entry.items() if value}


def read_schedule(given: object, last_tick: int, check: Callable[[Values], Values]) -> tuple[Values, ...]:
    """`check` returns an entry's changes in their proper types."""
    if isinstance(given, Schedule):
        return given
    given = () if given is None else given
    if not (isinstance(given, list | tuple) and all(isinstance(entry, Mapping) for entry in given)):
        hint = " For batch_run, put that list in another." * isinstance(given, Mapping)
        raise InputError(f"schedule must be {FORM}, not {given!r:.80}.{hint}")
    if len(given) > MAX_ENTRIES:
        raise InputError(f"schedule has {len(given):,} entries, and the limit is {MAX_ENTRIES:,}.")
    entries = []
    for number, entry in enumerate(given, 1):
        changes = {str(name): value for name, value in entry.items() if name != "tick"}
        try:
            if "tick" not in entry or not changes:
                raise InputError(f"It needs a tick and a parameter, in {FORM}.")
            entries.append({"tick": whole_number("tick", entry["tick"], 0, last_tick), **check(changes)})
        except InputError as error:
            raise InputError(f"Entry {number:,} of schedule: {error}") from None
    return Schedule(entries) or ()


def in_order(schedule: tuple[Values, ...]) -> list[tuple[int, Values]]:
    """Each tick with its changes. Those of one tick keep the order of the list."""
    pairs = ((entry["tick"], {name: value for name, value in entry.items() if name != "tick"}) for entry in schedule)
    return sorted(pairs, key=lambda pair: pair[0])
