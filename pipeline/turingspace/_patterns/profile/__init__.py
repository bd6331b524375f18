"""One pattern: its mesh, its equations and its spectrum."""
