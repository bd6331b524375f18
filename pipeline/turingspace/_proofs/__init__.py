"""Theorems about whole ranges of parameters: proved, refuted by a counterexample, or left open."""
