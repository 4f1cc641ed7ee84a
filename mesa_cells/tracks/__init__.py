"""Tracks from time-lapse microscopy: reading, measuring, and comparing them with the model."""
