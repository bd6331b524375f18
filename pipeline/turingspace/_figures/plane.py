"""A cube's variable as panels of at most two axes, thinned to what a page can show."""

import itertools
from dataclasses import dataclass

import numpy as np
import xarray as xr

from turingspace._spec.panels import longest_two, shown_panels, spread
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
    return longest_two({name: cube.sizes[name] for name in varied(cube)})


def plane(cube: xr.Dataset, variable: str, most_points: int, most_panels: int) -> Plane:
    """`most_panels` is for each species."""
    array, axes = cube[variable], map_axes(cube)
    facets = tuple(str(dim) for dim in array.dims if dim not in axes)
    picks = shown_panels({dim: array.sizes[dim] for dim in facets if dim != "species"}, most_panels)
    picks |= {dim: np.arange(array.sizes[dim]) for dim in facets if dim == "species"}
    picks |= {dim: spread(array.sizes[dim], most_points) for dim in axes}
    thinned = [
        f"{len(kept):,} of {array.sizes[dim]:,} values of {dim}"
        for dim, kept in picks.items()
        if len(kept) < array.sizes[dim]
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
