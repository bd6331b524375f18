"""The attractors of a whole study, in which neighbouring cells share what they have found."""
