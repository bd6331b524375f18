"""Every equilibrium of a system, in each cell."""
