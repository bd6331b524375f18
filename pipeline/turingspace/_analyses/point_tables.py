"""The matrices and the dispersion relations of some points. Equilibria are numbered through all the points."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from turingspace._analyses.elasticities import Elasticities
from turingspace._analyses.point import Equilibrium, Point, wavenumbers
from turingspace._analyses.variables import EQUILIBRIUM, SPECIES, free_name
from turingspace._spec.study import Study


def _each(points: Sequence[Point]) -> Iterator[tuple[Point, Equilibrium]]:
    return ((point, equilibrium) for point in points for equilibrium in point.equilibria)


def _by_equilibrium(study: Study, matrices: list[np.ndarray], name: str, dim: str, columns: list[str]) -> xr.DataArray:
    species = study.model.species_names
    coordinates = {EQUILIBRIUM: np.arange(len(matrices)), SPECIES: species, dim: columns}
    values = np.reshape(matrices, (len(matrices), len(species), len(columns)))
    return xr.DataArray(values, coordinates, list(coordinates), name)


def jacobians(study: Study, points: Sequence[Point]) -> xr.DataArray:
    """Return the slope of the rate of each `species`, `by` the density of each."""
    matrices = [equilibrium.jacobian for _, equilibrium in _each(points)]
    return _by_equilibrium(study, matrices, "jacobian", "by", study.model.species_names)


def elasticities(study: Study, points: Sequence[Point]) -> xr.DataArray:
    """Those of an assumed state are NaN, because it need not be an equilibrium."""
    responses = Elasticities(study)
    matrices = [responses(point.parameters, each.state, each.jacobian) for point, each in _each(points)]
    found = _by_equilibrium(study, matrices, "elasticity", "parameter", list(study.model.parameters))
    return found if study.assume is None else found * np.nan


def dispersion(points: Sequence[Point]) -> pd.DataFrame:
    """Return a row for each wavenumber of each interior equilibrium."""
    k, setting, parts = wavenumbers(points), points[0].setting, []
    columns = [*setting, *(free_name(name, setting) for name in (EQUILIBRIUM, "wavenumber", "growth", "omega"))]
    for number, (point, equilibrium) in enumerate(_each(points)):
        if equilibrium.disperses:
            root = equilibrium.leading_root(k)
            values = *point.setting.values(), number, k, root.real, np.abs(root.imag)
            parts.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
