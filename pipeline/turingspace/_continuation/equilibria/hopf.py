"""The frequency and the first Lyapunov coefficient at points of a face."""

from typing import NamedTuple

import numpy as np

from turingspace._continuation.equilibria.local import NOISE, LocalAnalysis, TestValue
from turingspace._stability.normal_form import first_lyapunov_coefficient


class NormalForm(NamedTuple):
    """Each field is by point, and is NaN where no pair of eigenvalues is imaginary."""

    omega: np.ndarray
    l1: TestValue  # This is normalised in the model's own units.
    eigenvector: np.ndarray  # This is in the chart's coordinates.


def normal_form(local: LocalAnalysis) -> NormalForm:
    """Return the frequency omega, the first Lyapunov coefficient l1 and the critical eigenvector at each point.

    The cycle that is born at a Hopf point is supercritical if l1 is negative, and subcritical if it is positive.
    """
    face, residents, squared = local.face, local.face.residents, local.omega_squared()
    hopf = squared.value > squared.noise
    omega = np.sqrt(np.where(hopf, squared.value, np.nan))
    l1, size = np.full((2, len(omega)), np.nan)
    eigenvector = np.full((len(omega), len(residents)), np.nan, complex)
    tensors = face.derivatives(local.z[hopf], 3)[1:]
    # These are the first, second and third derivatives of the rates, among the species that are present.
    jacobian, b, c = (t[np.ix_(np.arange(len(t)), *[residents] * (t.ndim - 1))] for t in tensors)
    # These are the densities' derivatives by their coordinates, which bring l1 back to the model's units.
    units = face.slopes(local.z[hopf])
    l1[hopf], size[hopf], eigenvector[hopf] = first_lyapunov_coefficient(jacobian, b, c, omega[hopf], units)
    return NormalForm(omega, TestValue(l1, NOISE * size), eigenvector)
