"""The search of one cell: from which starts orbits are followed, and which attractors they have found."""
