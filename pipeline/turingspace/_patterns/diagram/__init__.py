"""Patterns along one axis: the Busse balloon, and their branches on a finite line."""
