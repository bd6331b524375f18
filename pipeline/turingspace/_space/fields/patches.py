"""A network's patches, in the place of a grid's cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turingspace._space.domain.domain import Domain
from turingspace._space.domain.laplacian import laplacian
from turingspace._space.fields.formulas import Neighbours
from turingspace._space.fields.stencil import Points
from turingspace._spec.network import Network


@dataclass(frozen=True)
class Patches:
    domain: Domain
    network: Network

    @property
    def cells(self) -> tuple[int]:
        return (len(self.network.names),)

    @property
    def cell_size(self) -> float:
        return 1.0

    @property
    def positions(self) -> list[np.ndarray]:
        return [self.network.numbers]

    @property
    def fastest_decay(self) -> float:
        return float(self.domain.listed_modes[-1])

    @cached_property
    def points(self) -> Points:
        none, ends = np.empty(0, int), np.ascontiguousarray(self.network.ends)
        return Points(np.ones(self.cells), none, none, np.empty(0), 0, np.ones(2), ends, self.network.weights.copy())

    def differences(self, diffusion: np.ndarray) -> tuple[Neighbours, np.ndarray]:
        """There are none, for all movement goes by fluxes."""
        return Neighbours(self.cells[0], ()), np.empty((len(diffusion), 0))

    def padded(self, field: np.ndarray, signed: bool = True) -> np.ndarray:
        return field.copy()

    def unpadded(self, field: np.ndarray) -> np.ndarray:
        return field

    def beside_faces(self, field: np.ndarray) -> np.ndarray:
        """Return the values at the four points in line with each edge, of which the outer two repeat its ends."""
        return field.take(self.network.ends[[0, 0, 1, 1]].ravel(), axis=1)

    def resolves(self, fastest: float, band_end: float) -> bool:
        return True

    def wavenumber_of(self, field: np.ndarray) -> float:
        """Return the root of the mean eigenvalue of the Laplacian, with each mode weighted by its variance."""
        uneven = (field - field.mean()) / np.ptp(field)
        return float(np.sqrt(uneven @ (laplacian(self.network) @ uneven) / (uneven @ uneven)))
