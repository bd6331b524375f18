"""The system that is solved: its formulas, its derivatives, and their machine code."""
