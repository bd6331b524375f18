"""Algebra that is done once for a model or a study, and not once for a cell."""
