"""One periodic orbit: solved by collocation, and its stability by Floquet multipliers."""
