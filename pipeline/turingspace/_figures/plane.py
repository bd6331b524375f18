"""A cube's variable as panels of at most two axes, thinned to what a page can show."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from turingspace._store.tally import pieces, varied


@dataclass(frozen=True)
class Plane:
    array: xr.DataArray  # in memory; dimensions (*facets, y, x), each axis rising
    axes: tuple[str, ...]  # (x, y), (x,) or ()
    facets: tuple[str, ...]
    note: str  # on thinning

    def panels(self) -> list[dict[str, int]]:
        counts = (range(self.array.sizes[dim]) for dim in self.facets)
        return [dict(zip(self.facets, index, strict=True)) for index in itertools.product(*counts)]


def map_axes(cube: xr.Dataset) -> tuple[str, ...]:
    """The two longest axes, in the study's order."""
    longest = sorted(varied(cube), key=lambda name: -cube.sizes[name])[:2]
    return tuple(name for name in varied(cube) if name in longest)


def plane(cube: xr.Dataset, variable: str, most_points: int, most_panels: int) -> Plane:
    """`most_panels` is for each species."""
    array, axes = cube[variable], map_axes(cube)
    facets = tuple(str(dim) for dim in array.dims if dim not in axes)
    kept = {dim: array.sizes[dim] for dim in facets} | {dim: min(array.sizes[dim], most_points) for dim in axes}
    further = [dim for dim in facets if dim != "species"]
    while math.prod(kept[dim] for dim in further) > most_panels:
        longest = max(further, key=kept.__getitem__)
        kept[longest] = min(kept[longest] - 1, most_panels)
    picks = {dim: np.linspace(0, array.sizes[dim] - 1, count).round().astype(int) for dim, count in kept.items()}
    thinned = [
        f"{count:,} of {array.sizes[dim]:,} values of {dim}" for dim, count in kept.items() if count < array.sizes[dim]
    ]
    shown = _gather(array, picks) if thinned else array.compute()
    note = f"Thinned to {' and '.join(thinned)}." if thinned else ""
    return Plane(shown.sortby(list(axes)).transpose(*facets, *axes[::-1]), axes, facets, note)


def _gather(array: xr.DataArray, picks: dict[str, np.ndarray]) -> xr.DataArray:
    """Piece by piece, because Zarr would otherwise hold every file that the picks touch at once."""
    frame = array.isel(picks)
    values = np.empty(frame.shape, frame.dtype)
    for piece in pieces(array):
        within = [np.flatnonzero((span.start <= picks[dim]) & (picks[dim] < span.stop)) for dim, span in piece.items()]
        if all(map(len, within)):
            local = (picks[dim][index] - span.start for (dim, span), index in zip(piece.items(), within, strict=True))
            values[np.ix_(*within)] = array.isel(piece).values[np.ix_(*local)]
    return frame.copy(data=values)
