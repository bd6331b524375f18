"""Branches, bifurcation curves and limit cycles, by continuation from the equilibria that a survey finds."""
