"""The compiled engine: the cycle of `mesa_cells.cell`, for many cells and ticks at once."""
