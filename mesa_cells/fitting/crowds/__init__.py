"""Fit crowds of cells to counts or centres, as of a scratch assay, and predict other conditions."""
