"""Substrates in the form that the kernel reads: compiled if they are ours, and traced if they are a user's."""
