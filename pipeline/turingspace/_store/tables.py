"""A cube's cells as rows of text."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._analyses.variables import SWEEP
from turingspace._classes import NOT_COMPUTED, Effect
from turingspace._errors import InputError, suggest
from turingspace._store.tally import first_of_each, flags, pieces, some_samples, varied

_ROWS = 2**18
_MOST_CASES = 10_000  # of each effect

_KEYS = {"attractors": "`attractors: true`", "baseline": "a `baseline`", "diffusion": "a `diffusion`"}
_KEYS |= {"patterns": "`patterns: true`", "invasion": "`invasion: true`"}


def frame(cube: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """A row for each cell, with classes as words. A further dimension, such as species, gives further columns."""
    cells = cube["status"]
    dims = [*cells.dims, *(name for name in varied(cube) if name not in cells.dims)]
    columns = {str(name): cube[name].variable.set_dims(cells.sizes).values.ravel() for name in dims}
    for name in names:
        array, kind = cube[name].compute(), flags(cube[name])
        own = [dim for dim in array.dims if dim not in cells.dims]
        for index in np.ndindex(*(array.sizes[dim] for dim in own)):
            suffix = "".join(f"_{array[dim].values[i]}" for dim, i in zip(own, index, strict=True))
            values = array.values[(..., *index)].ravel()
            if kind:
                values = np.array([*(member.meaning for member in kind), ""], object)[values]
            elif values.dtype in (np.int8, np.int16):
                values = pd.arrays.IntegerArray(values, values == NOT_COMPUTED)
            columns[name + suffix if name + suffix not in columns else f"{name}{suffix}_"] = values
    return pd.DataFrame(columns)


def frames(cube: xr.Dataset, names: Sequence[str]) -> Iterator[pd.DataFrame]:
    """All the rows, in bounded memory."""
    cube = cube.assign_coords({dim: cube[dim] for dim in cube["status"].dims})
    for piece in pieces(cube["status"], _ROWS):
        yield frame(cube.isel(piece), names)


def cell_variables(cube: xr.Dataset) -> list[str]:
    """Those with one value for each cell, or for each cell and species."""
    dims = {*cube["status"].dims, "species"}
    return sorted(
        (str(name) for name, array in cube.data_vars.items() if dims.issuperset(array.dims)),
        key=lambda n: n != "regime",
    )


def cases(cube: xr.Dataset) -> pd.DataFrame:
    """The samples in which the mechanism changes the regime, by effect."""
    found = first_of_each(cube["effect"], _MOST_CASES)
    picked = np.concatenate([np.empty(0, np.intp), *(places for code, places in found.items() if code > Effect.NONE)])
    names = ["effect", *(name for name in cell_variables(cube) if name != "effect")]
    return frame(some_samples(cube[names].assign_coords(sample=cube["sample"]), picked), names)


def require_cell_variable(cube: xr.Dataset, name: str) -> None:
    if name in cube.data_vars and "equilibrium" in cube[name].dims:
        raise InputError(f"'{name}' has a value for each equilibrium. Select one, as in cube.sel(equilibrium=0).")
    keys = {need for variable in SWEEP if variable.name == name for need in variable.needs} & _KEYS.keys()
    if keys and name not in cube.data_vars and cube.attrs["kind"] == "sweep":
        raise InputError(
            f"'{name}' is not in this cube. Sweep again with {' and '.join(map(_KEYS.__getitem__, sorted(keys)))}."
        )
    if name not in (offered := cell_variables(cube)):
        raise InputError(f"'{name}' is not a variable of this cube that has a map. {suggest(name, offered)}")
