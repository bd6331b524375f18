"""Branches of equilibria on one axis, and their bifurcation curves on two."""
