"""The class from which every mechanism derives, ours and a user's."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mesa_cells.arms import Arms
    from mesa_cells.model.cells import Cells


class Mechanism:
    """A rule for all cells at once. Define any of its methods, and give the model `mechanisms=[…]`.

    In each cycle every mechanism's `adhere` is called, then every `push`, and at the end every `after_cycle`.
    """

    def adhere(self, cells: "Cells", arms: "Arms") -> None:
        """Change `arms`, which have their grip on the substrate and have not yet pulled.

        Its arrays are shaped (cells, arms, …). Vectors are in the lab's axes, and start at each cell's anchor.
        """

    def push(self, cells: "Cells") -> "ArrayLike | None":
        """Return a move (x, y) for each cell, or None. It counts as movement, and walls and contacts correct it."""
        return None

    def after_cycle(self, cells: "Cells") -> None:
        """Change, divide or remove cells, as `each_cycle` does."""


HOOKS = ("adhere", "push", "after_cycle")


def defines(mechanism: Mechanism, method: str) -> bool:
    return getattr(getattr(mechanism, method), "__func__", None) is not getattr(Mechanism, method)
