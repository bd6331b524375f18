"""Starts that no formula gives: a stable pattern, and the last snapshot of an earlier simulation.

Each is called with a run's values of the varied parameters, its replicate, and the positions of its cells as shares of
the domain's sides. It returns a field by species and cell, or None if there is none.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.ndimage import map_coordinates

from turingspace._analyses.simulation.variables import REPLICATE, TIME
from turingspace._expressions.numeric import evaluate
from turingspace._linear.analyser import LinearAnalyser
from turingspace._patterns.arithmetic import small_matrices
from turingspace._patterns.profile.stability import Trial
from turingspace._patterns.search.cell import cells_of
from turingspace._patterns.search.finding import Finding
from turingspace._space.domain.domain import Domain
from turingspace._spec.network import NODE
from turingspace._spec.simulation import SPACE, Settings
from turingspace._spec.study import Study

_SAME_VALUE = 1e-9


class PatternStart:
    """On a rectangle, the pattern of its first side becomes stripes."""

    def __init__(self, analyser: LinearAnalyser) -> None:
        assert analyser.domain is not None
        self.analyser = replace(analyser, domain=Domain(analyser.domain.lengths[:1], analyser.domain.periodic))

    def __call__(self, values: Mapping[str, np.ndarray], replicate: int, shares: list[np.ndarray]) -> np.ndarray | None:
        with small_matrices():
            (cell,) = cells_of(self.analyser, values, 1)
            finding = Finding(cell)
            finding.afresh()
            if not finding.known.bands or cell.line is None:
                return None
            pattern = max(finding.known.bands, key=lambda band: band.high.wavenumber - band.low.wavenumber).pattern
            places = shares[0] * (1 if cell.line.is_closed else 2) * np.pi / cell.line.lowest
            if cell.line.is_closed:  # It may be stable with its peaks at the ends and not with its troughs there.
                at_start, at_end = (own.real.max() for own in Trial(cell.medium, pattern).bloch.alternating)
                places = places + (pattern.extent if at_end < at_start else 0.0)
        field = pattern.at(places.ravel())
        return np.where(cell.medium.is_density, np.maximum(field, 0.0), field).T.reshape(-1, *places.shape)


class EarlierStart:
    """Each run takes the earlier one that has its values of the parameters which that study varied."""

    def __init__(self, study: Study, settings: Settings) -> None:
        assert study.earlier is not None
        self.study, self.place, self.path = study, study.place / "simulate" / "start", study.earlier.path
        try:
            cube = xr.open_dataset(self.path, engine="zarr", cache=False)
        except (OSError, ValueError, KeyError):
            raise self.place.error(f"{self.path} cannot be read. Keep it in place until this run ends.") from None
        if cube.attrs["fingerprint"] != study.earlier.fingerprint:
            raise self.place.error(f"{self.path} has been replaced. Give this run an output of its own, and run again.")
        for name in set(study.model.species_names) - set(cube["species"].values.tolist()):
            raise self.place.error(f"{self.path} has no species '{name}'. Start from a model with the same species.")
        self.last = cube["trajectory"].isel({TIME: -1}, drop=True).sel(species=study.model.species_names)
        self.space = [dim for dim in (*SPACE, NODE) if dim in self.last.dims]
        if not set(self.space) <= set(settings.space) or self.last.sizes.get(NODE, 0) not in (0, *settings.cells):
            raise self.place.error(f"{self.path} was run on another kind of domain. Give this study the same kind.")
        self.runs = [str(dim) for dim in cube["status"].dims if dim != REPLICATE and cube.sizes[dim] > 1]
        self.last = self.last.isel({dim: 0 for dim in cube["status"].dims if dim not in (*self.runs, REPLICATE)})
        self._run(study.cells.probe(1).values)

    def _run(self, values: Mapping[str, np.ndarray]) -> dict[str, int]:
        indices = {}
        for dim in self.runs:
            names = [str(name) for name, own in self.last.coords.items() if own.dims == (dim,) and name != "sample"]
            for name in set(names) - set(self.study.parameters):
                raise self.place.error(f"{self.path} has several runs along {name}. Start from a cube with one there.")
            own = {name: evaluate(self.study.parameters[name], values).item() for name in names}
            alike = np.all([np.isclose(self.last[name], own[name], _SAME_VALUE, 0) for name in names], axis=0)
            if not alike.any():
                setting = ", ".join(f"{name} = {value:.9g}" for name, value in own.items())
                raise self.place.error(
                    f"{self.path} has no run at {setting}. Use the values that it has, or start from a single run."
                )
            indices[dim] = int(alike.argmax())
        return indices

    def __call__(self, values: Mapping[str, np.ndarray], replicate: int, shares: list[np.ndarray]) -> np.ndarray | None:
        """Another grid is filled by linear interpolation, and another length of domain by stretching."""
        own = self._run(values) | (
            {REPLICATE: replicate % self.last.sizes[REPLICATE]} if REPLICATE in self.last.dims else {}
        )
        field, shape = self.last.isel(own).values, shares[0].shape if shares else ()
        if self.space and self.space != [NODE]:
            places = [share * size - 0.5 for share, size in zip(shares, field.shape[1:], strict=False)]
            mode = "grid-wrap" if self.study.boundary == "periodic" else "nearest"
            field = np.array([map_coordinates(each, np.round(places, 9), order=1, mode=mode) for each in field])
        elif not self.space:
            field = field.reshape(-1, *[1] * len(shape))
        is_density = np.array([species.low == 0 for species in self.study.model.species])
        field = np.broadcast_to(field, (len(field), *shape)).copy()
        field[is_density] = np.maximum(field[is_density], 0.0)
        return field
