"""Arm length differs from cell to cell, and in one cell over time."""
