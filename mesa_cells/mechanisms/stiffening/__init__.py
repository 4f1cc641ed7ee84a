"""Cells stiffen the substrate around them."""
