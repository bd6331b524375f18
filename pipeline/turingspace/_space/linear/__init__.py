"""Whether a small spatial perturbation of an equilibrium grows."""
