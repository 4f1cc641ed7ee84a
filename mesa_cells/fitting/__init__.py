"""Fit the model to measured tracks, and predict other conditions."""
