"""The two parts of the study `fitting`."""
