"""Which patterns of a cell are stable, found with no starting guess."""
