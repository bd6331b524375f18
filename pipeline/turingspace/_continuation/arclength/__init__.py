"""Pseudo-arclength continuation of any curve. Nothing here knows what the curve is made of."""
