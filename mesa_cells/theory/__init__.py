"""Formulas: the paper's, with its misprints mended, and one of our own."""
