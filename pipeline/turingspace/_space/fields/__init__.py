"""Reaction and diffusion on a grid, and the patterns that form there."""
