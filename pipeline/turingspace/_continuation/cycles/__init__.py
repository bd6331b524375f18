"""Families of limit cycles, followed from the Hopf points at which they are born."""
