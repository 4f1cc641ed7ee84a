"""`CellModel`, its collector and its checkpoint."""

from mesa_cells.model.cell_model import PARAMETER_NAMES, CellModel

__all__ = ["PARAMETER_NAMES", "CellModel"]
