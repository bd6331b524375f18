"""Numba kernels. They know no model: its formulas reach them as function pointers and tables."""
