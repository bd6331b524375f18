"""The linear analysis of a batch of cells, from their equilibria to their regimes."""
