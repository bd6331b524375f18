"""The linear stability of an equilibrium without space, and normal forms at its bifurcations."""
