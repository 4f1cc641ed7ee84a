"""What can be said of a mechanism from the parameters alone.

`Parameters` and the table of cells are put together from this, so it and each `settings.py` import only `support`.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import BeforeValidator

from mesa_cells.mechanisms import NAMES
from mesa_cells.support.schema import Settings, Values

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

NEEDS_A_BOX = "{} needs a box. Set boundary to 'walls' or 'periodic'."
#: For a trait. TOML has no word for unset, so "never" stands for it there.
TimeOrNever = Annotated[float | None, BeforeValidator(lambda time: None if str(time).lower() == "never" else time)]


class Declaration:
    #: Settings in which cells may differ, and those that all share. Users write the folder's name before each.
    traits: ClassVar[type[Settings]] = Settings
    shared: ClassVar[type[Settings]] = Settings
    #: More numbers in each cell's row. A cycle may change them.
    columns: ClassVar[tuple[str, ...]] = ()
    #: The numbers of its streams of random draws, which no other mechanism may use.
    streams: ClassVar[tuple[int, ...]] = ()
    #: Settings that make cells act on each other when they are not 0.
    coupling: ClassVar[tuple[str, ...]] = ()
    #: Whether they then do so in pairs, whose number limits the size of a heap.
    pairwise: ClassVar[bool] = False
    #: Its columns in the results, each with a label and a unit. They are there if it `has_field`.
    statistics: ClassVar[dict[str, tuple[str, str]]] = {}
    #: Those of them that a run's figure draws against time.
    curves: ClassVar[tuple[str, ...]] = ()

    def check(self, given: "Parameters") -> None:
        """Raise a ValueError for values that do not suit each other."""

    def couples(self, given: "Parameters") -> bool:
        return any(any(given.of_each_kind(name)) for name in self.coupling)

    def ever_couples(self, given: "Parameters") -> bool:
        """Now, or after an entry of the schedule."""
        return self.couples(given) or any(map(given._scheduled, self.coupling))

    def gathers(self, given: "Parameters") -> bool:
        """Whether it may draw cells into clusters, which figures then show."""
        return False

    def adds_cells(self, given: "Parameters") -> bool:
        """Now, or after an entry of the schedule, as for the next two."""
        return False

    def removes_cells(self, given: "Parameters") -> bool:
        """Over time."""
        return False

    def clears_floor(self, given: "Parameters") -> bool:
        """Whether it opens a part of the floor, whose area figures then show."""
        return False

    def changes_population(self, given: "Parameters") -> bool:
        return self.adds_cells(given) or self.removes_cells(given) or self.clears_floor(given)

    def unreached(self, given: "Parameters", ticks: int) -> str:
        """A notice on what a run of this length leaves out, if anything."""
        return ""

    def slope(self, given: "Parameters") -> float:
        """Roughly what it adds to the slope of c along +x. NaN if it has a cue of its own that only a file shows."""
        return 0.0

    def adds_to_c(self, given: "Parameters") -> bool:
        return False

    def weighs_against_c(self, given: "Parameters") -> bool:
        """Whether the size of c matters, and not only its ratios."""
        return self.adds_to_c(given)

    def has_field(self, given: "Parameters") -> bool:
        """Whether it has a field of its own over the box, now or after an entry of the schedule."""
        return False

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        """For each setting, why it has no effect on the cells of one kind, or else something false."""
        return {}


@cache
def declarations() -> dict[str, Declaration]:
    return {name: import_module(f"mesa_cells.mechanisms.{name}.settings").DECLARATION for name in NAMES}
