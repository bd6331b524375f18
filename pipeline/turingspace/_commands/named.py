"""`turingspace.named`."""

import os
from typing import overload

import xarray as xr

from turingspace._store.reading import as_cube
from turingspace._store.words import in_words


@overload
def named(cube: xr.DataArray) -> xr.DataArray: ...
@overload
def named(cube: str | os.PathLike[str] | xr.Dataset) -> xr.Dataset: ...


def named(cube: str | os.PathLike[str] | xr.Dataset | xr.DataArray) -> xr.Dataset | xr.DataArray:
    """Return the same Dataset with its classes as words, so that `named(cube).regime == "turing"` selects cells.

    cube: what `sweep` or `simulate` returned, any part of that, or the path of its store.
    """
    if isinstance(cube, xr.DataArray):
        return in_words(cube)
    dataset = cube if isinstance(cube, xr.Dataset) else as_cube(cube)
    return dataset.assign({name: in_words(array) for name, array in dataset.data_vars.items()})
