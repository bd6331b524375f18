"""Formulas and prose for a reader: in the syntax of a model file, in LaTeX, and as the blocks of a page."""
