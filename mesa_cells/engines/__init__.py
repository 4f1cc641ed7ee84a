"""Choosing an engine, and driving it."""

from mesa_cells.engines.driver import ARMS_PER_PIECE, LEAST_TICKS_PER_PIECE, choose_engine, pieces

__all__ = ["ARMS_PER_PIECE", "LEAST_TICKS_PER_PIECE", "choose_engine", "pieces"]
