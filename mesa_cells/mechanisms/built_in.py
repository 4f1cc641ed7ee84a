"""What the library's own mechanisms can do, beyond `adhere`, `push` and `after_cycle`."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mesa_cells.compiled.steps import Arguments, Steps
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.parameters import Parameters
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers, Mask

if TYPE_CHECKING:
    from mesa_cells.arms import Arms
    from mesa_cells.engines.tick import Tick
    from mesa_cells.mechanisms.balance import Balance
    from mesa_cells.mechanisms.mechanism_set import MechanismSet
    from mesa_cells.model import CellModel
    from mesa_cells.model.cells import Cells


class Tips(NamedTuple):
    """The arms of one cell or of several, in the lab's axes."""

    rows: int | Integers
    anchors: Floats
    offsets: Floats  # from the anchor
    bases: Floats | None  # likewise; None stands for the cell's centre


Sensor = Callable[[Tips, Floats], Floats]  # from the c found so far to the new c


class Overlay(NamedTuple):
    """A field that pictures lay over the substrate."""

    label: str
    values: Floats
    largest: float


class BuiltIn(Mechanism):
    """Each model has one of each. A subclass defines only the methods that concern it.

    Methods are called only while it is `on`, unless they say "always".
    """

    #: An attribute or a property.
    on: Any
    #: Its part in the fused kernel. There the step `weigh` stands in for `adhere`, and `finish` for `advance`.
    steps: ClassVar[Steps] = Steps()
    #: For each setting that names a file, the function that reads it.
    readers: ClassVar[dict[str, Callable[[str], Any]]] = {}
    #: The modules and classes of its plain form. A patch on one of them is a matter for the agents engine.
    watched: ClassVar[tuple[object, ...]] = ()
    #: The model's attributes through which it acts, each with the stage that runs in Python if it is overridden.
    overridable: ClassVar[dict[str, str]] = {}
    #: On several threads, BLAS would make results depend on the machine's cores.
    uses_blas: ClassVar[bool] = False

    def __init__(self, model: "CellModel", others: "MechanismSet") -> None:
        """The model has parameters and an empty space. `others` has the mechanisms before this one."""
        self.model = model

    # Between ticks

    @classmethod
    def check_size(cls, given: Parameters) -> None:
        """Refuse what would not fit in the memory. A sweep asks before it starts."""

    def follow(self, given: Parameters) -> None:
        """Always: make what these parameters, or the cells' traits, newly call for."""

    def begin(self) -> None:
        """Always: the model's first cells have been made."""

    def prepare(self) -> None:
        """Take in what a user has done since the last cycle."""

    def start_cells(self, table: Table) -> None:
        """Always: fill its columns in the rows of new cells."""

    def ticks_to_wait(self) -> float:
        """How many cycles may run before `after_tick` is next needed."""
        return 1

    # In a tick, in this order

    def pauses(self, tick: int) -> bool:
        """Whether all cells rest in the cycle that begins at this tick. Only `advance` and what follows is called."""
        return False

    def sensing_range(self) -> float:
        """How far from a tip its steps look for other cells' centres."""
        return 0.0

    def changes_arm_lengths(self) -> bool:
        """Whether the longest arm that a cell can grow changes from tick to tick."""
        return False

    def arguments(self) -> Arguments:
        """For its `steps`."""
        return self.steps.off

    def sensor(self, cycle: "Tick | None") -> Sensor | None:
        """Always: the plain form of the step `sense`, from the present state. A `cycle` that asks is about to begin."""
        return None

    def contract(self, cells: "Cells", arms: "Arms", balance: "Balance") -> None:
        """Change the moves that balance each cell's arms alone, such as into a balance of all cells together."""

    def correct(self, tick: "Tick") -> None:
        """Add to the moves that cells have made."""

    def advance(self, tick: "Tick") -> None:
        """Take its own state through the tick, with the cells where they now are."""

    def after_tick(self) -> None:
        """Add or remove cells, before any `step` or hook of the user's. The model's tick has been counted."""

    def work(self) -> int:
        """The points of its grids, by which the time of a tick grows."""
        return 0

    def keep(self) -> Any:
        """What `undo` needs, to take back ticks that failed."""

    def undo(self, kept: Any) -> None:
        pass

    # What it saves, measures, gives notice of and draws

    def state(self) -> Any:
        """Plain data for a checkpoint, which then depends on no file."""

    def restore(self, state: Any) -> None:
        """Called with what `state` gave, unless that was None."""

    def statistics(self) -> dict[str, float]:
        """Always."""
        return {}

    def couples(self) -> bool:
        """Whether cells act on each other through it. The parameters need not show that, since traits can be set."""
        return False

    def steers(self, kind: int, rows: Mask, later: "list[Parameters]") -> bool:
        """Always: whether it may give the cells of one kind a direction, now or in a `later` stage."""
        return False

    def notices(self) -> Iterable[str]:
        """On its state."""
        return ()

    def notices_before_cycles(self) -> Iterable[str]:
        return ()

    def added_c(self, x: Floats, y: Floats) -> Floats | None:
        """Always: what it adds to the picture of c, at each y (rows) and x (columns)."""
        return None

    def overlay(self, points: Floats) -> Overlay | None:
        return None

    def directors(self, points: Floats) -> Floats | None:
        """At each point a vector (x, y) with no sign and a length up to 1, which pictures show as a short line."""
        return None

    def links(self) -> Integers:
        """Pairs of ids of cells that held each other in the last cycle."""
        raise NotImplementedError

    def outlines(self, extent: tuple[float, float, float, float] | None) -> list[Floats]:
        """Closed outlines of what is solid, with any periodic images within `extent`. Holes run the other way."""
        return []


class Barrier(BuiltIn):
    """A mechanism that keeps bodies and arms out of some places. It also keeps them inside the box."""

    floor = 1.0  # the share of the box that it leaves free

    def covers(self, points: Floats) -> Mask:
        raise NotImplementedError

    def place(
        self, given: Parameters, anchors: Floats, table: Table, redraw: Callable[..., Floats], first: bool
    ) -> None:
        """Find room for new cells, who may be the model's `first`. `redraw(ids, attempt)` gives other places."""
        raise NotImplementedError

    def stops(self, tips: Tips) -> Mask:
        """Which arms meet it on their way from base to tip."""
        raise NotImplementedError

    def confine(self, anchors: Floats, facing: Floats, moves: Floats, table: Table) -> Floats:
        """The moves that it allows, from `anchors` and `facing`. Turns that it hinders are taken out of `table`."""
        raise NotImplementedError

    def fences(self, anchors: Floats, table: Table, rows: Integers) -> Floats:
        """For each cell a few (x, y, room), so that any further move p of those in `rows` keeps p · (x, y) ≤ room."""
        raise NotImplementedError
