"""Equilibria, bifurcations and cycles, followed as parameters change."""
