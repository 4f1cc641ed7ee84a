"""The settings of contacts."""

from mesa_cells.mechanisms.declaration import Declaration
from mesa_cells.support.schema import Settings, setting


class ContactSettings(Settings):
    # fmt: off
    repulsion: float = setting(
        0.0, "Largest share of an overlap by which a body yields per relaxation; 0 is off, 0.5 and up are alike.",
        limits=(0, 1), slider=(0, 1), group="Many cells")
    contact_distance: float = setting(
        2.5, "Cells whose centres are this close count as in contact.",
        unit="R_l", limits=(0.01, 1000), slider=(1, 6), group="Many cells")
    # fmt: on


class _Contacts(Declaration):
    coupling, pairwise = ("repulsion",), True


DECLARATION = _Contacts()
