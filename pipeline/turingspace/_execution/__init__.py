"""Blocks as Dask tasks, here or on a cluster."""
