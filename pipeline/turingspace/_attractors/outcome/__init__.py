"""What one simulated orbit settles into: an equilibrium, a cycle, irregular motion or extinction."""
