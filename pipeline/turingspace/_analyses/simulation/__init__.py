"""Runs in time, in space and under noise."""
