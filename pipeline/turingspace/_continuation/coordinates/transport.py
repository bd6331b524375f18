"""What the dispersion relation needs at the points of a face, in the coordinates of its charts.

A *chart* turns a density x into its coordinate w, mostly a logarithm. A *face* is a set of species with all others
absent, and a *total* is a conserved sum of species.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._space.domain.domain import Domain
from turingspace._system.system import System


class Transport(NamedTuple):
    """Each field is by point first. The last two are empty unless totals are conserved."""

    diffusion: np.ndarray
    velocity: np.ndarray
    lowest_wavenumbers: np.ndarray
    local_jacobian: np.ndarray
    weights: np.ndarray  # These are by total and species.

    @staticmethod
    def formulas(system: System, domain: Domain, slopes: list[sp.Expr]) -> list[sp.Expr]:
        """Return the entries of all fields in one list. `slopes` holds dx/dw for each species.

        A small change of x is dx/dw times that of w. So a matrix M becomes S^-1 M S, where S is the diagonal matrix of
        the slopes, and a total's weights are multiplied by them. The velocities stay as they are.
        """

        def in_charts(matrix: sp.Matrix) -> list[sp.Expr]:
            return [matrix[i, j] * b / a for i, a in enumerate(slopes) for j, b in enumerate(slopes)]

        formulas = [*in_charts(system.diffusion), *(system.advection or [sp.S.Zero] * system.n)]
        formulas += domain.lowest_wavenumbers
        formulas += in_charts(sp.Matrix(system.local.jacobian)) if system.totals else []
        return formulas + [w * slope for total in system.totals for w, slope in zip(total.weights, slopes, strict=True)]

    @classmethod
    def split(cls, values: np.ndarray, n: int) -> "Transport":
        """Return the fields from `values`, whose last dimension runs along the list of `formulas`.

        For n species, that list holds n * n entries of diffusion, n velocities and 2 lowest wavenumbers, one for each
        side of the domain. If totals are conserved, n * n entries of the Jacobian and n weights for each total follow.
        """
        first, square, points = n * n + n, n * n, values.shape[:-1]
        parts = values[..., :square], values[..., first + 2 : first + 2 + square], values[..., first + 2 + square :]
        diffusion, jacobian, weights = (part.reshape(*points, part.shape[-1] // n, n) for part in parts)
        return cls(diffusion, values[..., square:first], values[..., first : first + 2], jacobian, weights)
