"""A domain cut into cells: its finite differences, and the transform that makes them diagonal.

A padded field is by species and point. Its rows lie end to end, within a rim of ghost points that copy real ones to
impose the boundary condition. The transform is Fourier's on a periodic domain, the sine transform with an absorbing
rim, and otherwise the cosine transform.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import fft

from turingspace._space.domain.domain import Domain
from turingspace._space.fields.formulas import Neighbours
from turingspace._space.fields.stencil import RIM, Points

_WEIGHTS = {2: (1.0, 0.0), 4: (4 / 3, -1 / 12)}  # By order, these weigh the near and the far neighbours.
_CELLS_A_FAST_WAVE, _CELLS_A_LAST_WAVE = 6, 3  # With 6 cells a wavelength, the differences err by about 1%.


def centres(cells: int, length: float) -> np.ndarray:
    return (np.arange(cells) + 0.5) * (length / cells)


@dataclass(frozen=True)
class Grid:
    """A field is by species and cell. `stencil` explains a padded one. `order` is that of the differences."""

    cells: tuple[int, ...]
    domain: Domain
    order: int = 4

    @property
    def spacing(self) -> np.ndarray:
        return np.divide(self.domain.lengths, self.cells)

    @property
    def cell_size(self) -> float:
        return float(self.spacing.prod())

    @property
    def lowest(self) -> np.ndarray:
        """The lowest wavenumber along each side."""
        return np.array(self.domain.lowest_wavenumbers[: len(self.cells)])

    @property
    def periodic(self) -> bool:
        return self.domain.periodic

    def resolves(self, fastest: float, band_end: float) -> bool:
        """Return whether the cells are small enough for the fastest mode, and for the last one that grows."""
        cells_a_radian = 1 / self.spacing.max()
        return bool(max(_CELLS_A_FAST_WAVE * fastest, _CELLS_A_LAST_WAVE * band_end) <= 2 * np.pi * cells_a_radian)

    @property
    def positions(self) -> list[np.ndarray]:
        return list(np.meshgrid(*map(centres, self.cells, self.domain.lengths), indexing="ij"))

    @cached_property
    def wavenumbers(self) -> list[np.ndarray]:
        """The wavenumber along each side, shaped to broadcast over a transformed field.

        On a periodic domain, entries j and n - j are the same wave, and the last axis keeps only the first half. With
        an absorbing rim there is no uniform mode, so the count starts at 1.
        """
        modes = [
            np.minimum(np.arange(n), n - np.arange(n)) if self.periodic else np.arange(n) + self.domain.absorbing
            for n in self.cells
        ]
        if self.periodic:
            modes[-1] = modes[-1][: self.cells[-1] // 2 + 1]
        return list(
            np.meshgrid(*(m * unit for m, unit in zip(modes, self.lowest, strict=True)), indexing="ij", sparse=True)
        )

    @cached_property
    def magnitudes(self) -> np.ndarray:
        return np.sqrt(sum(k**2 for k in self.wavenumbers))

    @cached_property
    def multiplicity(self) -> np.ndarray:
        """How many modes each entry of a transformed field stands for: the real FFT leaves out conjugates."""
        index = np.arange(self.magnitudes.shape[-1])
        has_twin = self.periodic & (2 * index % self.cells[-1] != 0)
        return np.broadcast_to(np.where(has_twin, 2.0, 1.0), self.magnitudes.shape)

    @cached_property
    def decay(self) -> np.ndarray:
        """The rate at which each mode decays under the differences, for a diffusion of 1. It is close to k^2."""
        near, far = _WEIGHTS[self.order]
        sides = zip(self.wavenumbers, self.spacing, strict=True)
        return reduce(np.add, (4 * (near * np.sin(k * h / 2) ** 2 + far * np.sin(k * h) ** 2) / h**2 for k, h in sides))

    @cached_property
    def fastest_decay(self) -> float:
        return float(self.decay.max())

    def forward(self, field: np.ndarray) -> np.ndarray:
        if len(self.cells) == 1:  # the calls for any number of dimensions cost more than a short transform
            return (fft.rfft if self.periodic else fft.dst if self.domain.absorbing else fft.dct)(field, norm="ortho")
        return (fft.rfftn if self.periodic else fft.dstn if self.domain.absorbing else fft.dctn)(
            field, axes=(-2, -1), norm="ortho"
        )

    def backward(self, modes: np.ndarray) -> np.ndarray:
        """Return the field, by species and cell, that has these modes. This undoes `forward`."""
        if len(self.cells) == 1:
            return (fft.irfft if self.periodic else fft.idst if self.domain.absorbing else fft.idct)(
                modes, n=self.cells[0], norm="ortho"
            )
        return (fft.irfftn if self.periodic else fft.idstn if self.domain.absorbing else fft.idctn)(
            modes, s=self.cells, axes=(-2, -1), norm="ortho"
        )

    @cached_property
    def _sources(self) -> np.ndarray:
        """For each point of a padded field, the cell whose value it holds."""
        numbers = np.arange(math.prod(self.cells)).reshape(self.cells)
        return np.pad(numbers, RIM, "wrap" if self.periodic else "symmetric")

    def padded(self, field: np.ndarray, signed: bool = True) -> np.ndarray:
        """Beyond an absorbing rim the ghosts change sign, so that the density is 0 on the rim itself."""
        padded = field.reshape(len(field), -1).take(self._sources.ravel(), axis=1)
        if signed and self.domain.absorbing:
            padded[:, self.points.ghosts] *= self.points.signs
        return padded

    def beside_faces(self, field: np.ndarray) -> np.ndarray:
        return self.padded(field, signed=False)

    def unpadded(self, field: np.ndarray) -> np.ndarray:
        rows = field.reshape(-1, *self._sources.shape)[..., RIM:-RIM]
        return rows[:, RIM:-RIM] if len(self.cells) == 2 else rows

    @cached_property
    def points(self) -> Points:
        """The layout of a padded field: which points are real, and which point each ghost copies with which sign.

        `places` gives each cell's index among the points. The two empty arrays are the edges that only a network has.
        """
        places = self.unpadded(np.arange(self._sources.size)).ravel()
        real = np.zeros(self._sources.size)
        real[places] = 1.0
        ghosts, row = np.flatnonzero(real == 0), self._sources.shape[1] if len(self.cells) == 2 else 0
        signs, spacing = np.full(len(ghosts), -1.0 if self.domain.absorbing else 1.0), np.resize(self.spacing[::-1], 2)
        originals = places[self._sources.ravel()[ghosts]]
        return Points(real, ghosts, originals, signs, row, spacing, np.empty((2, 0), int), np.empty(0))

    def differences(self, diffusion: np.ndarray) -> tuple[Neighbours, np.ndarray]:
        """Return the pairs of neighbours of a point, and their weights by species and pair."""
        sides = zip((1, self.points.row), self.spacing[::-1], strict=False)
        reach = list(enumerate(_WEIGHTS[self.order][: self.order // 2], start=1))
        distances, weights = zip(*((far * stride, w / h**2) for stride, h in sides for far, w in reach), strict=True)
        return Neighbours(self._sources.size, distances), np.outer(diffusion, weights)
