"""Cells in, arrays of results out."""
