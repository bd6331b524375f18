"""Populations in space."""
