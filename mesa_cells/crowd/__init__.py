"""How cells affect each other, in plain NumPy. `mesa_cells.compiled` holds the fast versions."""
