"""The crawling cell: five stages that make one cycle of about ten minutes."""

from functools import cache
from typing import TYPE_CHECKING, Unpack

from numpy.typing import ArrayLike

from mesa_cells.arms import Arms, repolarize, rotate
from mesa_cells.errors import InputError
from mesa_cells.parameters import ATTRIBUTE_NAMES, NEWER_NAMES, TRAITS, Traits
from mesa_cells.state.body import SHARED_NAMES, Body
from mesa_cells.state.names import check_class_values
from mesa_cells.support.keywords import TraitKeywords
from mesa_cells.support.typos import likely_meant, refuse_class_values, warn_if_misspelt

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

STAGES = ("polarize", "protrude", "adhere", "contract", "retract")


class Cell(Body):
    """A cell after Bitter, Beck and Lenz (arXiv:1506.07353). Subclass it and override a stage.

    Each stage runs for all cells before the next begins. What is not given here comes from the
    cell's `kind`, or the model's parameters. `step`, if you define it, runs after `retract`.
    """

    #: Present from `protrude` to `retract`. Between ticks, `model.next_arms()` shows the coming ones.
    arms: Arms

    def __init__(
        self,
        model: "CellModel",
        position: ArrayLike | None = None,
        heading: float | None = None,
        *,
        kind: str | None = None,
        **traits: Unpack[TraitKeywords],
    ) -> None:
        if traits:
            Traits(**model._lab_units.in_model_units(traits))
        super().__init__(model.space, model)
        model.set_up_cell(self)
        self.arms = None  # type: ignore[assignment]
        if position is None and heading is None and kind is None and not traits:
            return
        try:
            if kind is not None:
                model._start_as(self, kind)
            for name, value in {"position": position, "heading": heading, **traits}.items():
                if name in NEWER_NAMES or name not in _SETTABLE:
                    Body.update(self, **{name: value})  # type: ignore[arg-type]
                elif value is not None:
                    setattr(self, name, value)
        except InputError:
            self.remove()
            raise

    def polarize(self) -> None:
        """Fix the leading and rear poles. They follow from the heading, so nothing need change."""

    def protrude(self) -> None:
        """Grow arms from the membrane, most of them near the leading pole."""
        self.arms = Arms.grow(self, self.model.draws_for(self))

    def adhere(self) -> None:
        """Each tip sticks with the stiffness c that it finds, and may lengthen where c is high."""
        self.arms.stiffness = self.model.stiffness_at(self, rotate(self.arms.tip, self.heading))
        self.arms.regulate(self, self.model.parameters.baseline)

    def contract(self) -> None:
        """Move until the net force vanishes and turn until the torque does, both from the old pose."""
        shift, turn = self.arms.shift(), self.arms.turn()
        if share := self.state["repolarization"].item():
            turn = repolarize(turn, shift, share)
        self.position = self.position + rotate(shift, self.heading)
        self.heading += turn.item()

    def retract(self) -> None:
        """Let go of all arms."""
        self.arms = None  # type: ignore[assignment]

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        refuse_class_values(cls, SHARED_NAMES, "It is shared by all cells, so give it to the model.")
        check_class_values(cls)

    def __setattr__(self, name: str, value: object) -> None:
        if _needs_a_look(name):
            if name in SHARED_NAMES:
                raise InputError(f"'{name}' is shared by all cells. Use model.update({name}=…).")
            if name in _PATCHES:
                self.model.patched_cells.add(self)
            warn_if_misspelt(name, _SETTABLE, unless=lambda meant: meant in NEWER_NAMES and self._is_extended())
        super().__setattr__(name, value)


_SETTABLE = ATTRIBUTE_NAMES.intersection(TRAITS) | {"position", "heading"}
_PATCHES = frozenset({*STAGES, "step", "__class__"})


@cache
def _needs_a_look(name: str) -> bool:
    return name in SHARED_NAMES | _PATCHES or bool(likely_meant(name, _SETTABLE))
