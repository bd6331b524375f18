"""How often garbage is collected on the command line, and while a kernel compiles. This file must not import Numba."""

ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # At Python's own 700, collecting takes a fifth of importing and compiling.
