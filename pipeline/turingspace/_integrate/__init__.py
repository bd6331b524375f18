"""Orbits in time: one adaptive driver, and one method in each file."""
