"""`CellModel`, its collector and its checkpoint."""

from mesa_cells.model.cell_model import CellModel
from mesa_cells.parameters import ATTRIBUTE_NAMES as PARAMETER_NAMES

__all__ = ["PARAMETER_NAMES", "CellModel"]
