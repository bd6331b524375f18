"""Short ways to run the product in a test."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray as xr

import turingspace

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "turingspace"]


def cube(model, axes=None, values=None, **keys):
    """In one block, so that no cluster starts."""
    study = {"model": model, "axes": axes or {}, "set": values or {}, **keys}
    return turingspace.sweep(study, progress=False, block_size=10**7)


def words(array):
    """The classes of a variable, by name."""
    return np.array([*array.attrs["flag_meanings"].split(), "not computed"])[array.values].tolist()


def states(cell):
    values = cell["state"].values
    return values[~np.isnan(values[:, 0])]


def cli(*arguments, cwd=None, timeout=600):
    return subprocess.run([*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=timeout)


def assert_same_cube(first, second):
    first, second = (c if isinstance(c, xr.Dataset) else xr.open_dataset(c, engine="zarr") for c in (first, second))
    assert first.attrs["complete"]
    assert second.attrs["complete"]
    assert first.attrs["status_counts"] == second.attrs["status_counts"]
    xr.testing.assert_equal(first, second)
