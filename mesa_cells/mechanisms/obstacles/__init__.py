"""Walls from a picture."""
