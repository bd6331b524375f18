"""Periodic patterns on a line: their profiles, their stability, and the search for those that last."""
