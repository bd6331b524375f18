"""The ranking of a sampled cube's parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._sensitivity.ranking import (
    COLUMNS,
    FEWEST_SAMPLES,
    MOST_SAMPLES,
    Arrays,
    of_coexistence,
    outputs,
    ranking,
)
from turingspace._store.identity import RANKING, kept_classes, screen_of
from turingspace._store.tally import flags, varied

_READ_AT_ONCE = 2**21  # values of the largest variable


def sensitivity(cube: xr.Dataset, variables: Sequence[str] = ()) -> pd.DataFrame:
    """The table has no rows for a grid, or for very few samples. If `variables` are named, it may lack the others.

    A screen with `keep` ranked its samples while it still had those that it did not keep.
    """
    if kept_classes(cube.attrs):
        return pd.DataFrame(screen_of(cube.attrs).get(RANKING, []), columns=COLUMNS).astype(
            dict.fromkeys(("first_order", "low", "high", "prcc"), float)
        )
    if cube.sizes.get("sample", 0) < FEWEST_SAMPLES:
        return pd.DataFrame(columns=COLUMNS)
    # Of a simulation, the first replicate at the last intensity of noise is ranked.
    runs = {str(dim): 0 if dim == "replicate" else -1 for dim in cube["status"].dims if dim != "sample"}
    first = cube.isel(runs | {"sample": slice(MOST_SAMPLES)})
    dims = {"sample", "species", "equilibrium"}
    classes = {str(name): flags(a) for name, a in first.data_vars.items() if "sample" in a.dims and set(a.dims) <= dims}
    if variables and not any("equilibrium" in first[name].dims for name in variables):
        classes = {name: classes[name] for name in variables}
    parameters = {name: first[name].values for name in varied(first)}
    ranked = outputs(_read(first, list(classes)), classes, first["species"].values.tolist())
    return ranking(parameters, ranked, np.ones(first.sizes["sample"]))


def _read(cube: xr.Dataset, names: list[str]) -> Arrays:
    """A model with room for many equilibria has large arrays, so they are cut down piece by piece."""
    step = max(1, _READ_AT_ONCE * cube.sizes["sample"] // max(cube[name].size for name in names))
    pieces = (cube.isel(sample=slice(start, start + step)) for start in range(0, cube.sizes["sample"], step))
    parts = [of_coexistence({name: piece[name].values for name in names}) for piece in pieces]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
