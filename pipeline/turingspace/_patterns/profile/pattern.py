"""A periodic profile on a line.

One that *stands* is its own mirror image, so half a wavelength describes it, from a peak to a trough. One that travels
has a whole wavelength, and its last node is its first again. *Values* are by node and species.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from turingspace._patterns.profile import elements

_FLAT_SPECIES = 1e-3  # A species that varies by less than this share of the others is held to no finer a scale.
_WINDOW = 0.25  # Flatness is judged over this share of a wavelength.
_WINDOWS = np.linspace(0, 1, 33)[:-1]


@dataclass(frozen=True, eq=False)
class Pattern:
    lengths: np.ndarray  # These are the elements'.
    values: np.ndarray
    stands: bool
    speed: float = 0.0

    @cached_property
    def extent(self) -> float:
        return float(self.lengths.sum())

    @property
    def wavelength(self) -> float:
        return 2 * self.extent if self.stands else self.extent

    @property
    def wavenumber(self) -> float:
        return 2 * np.pi / self.wavelength

    @cached_property
    def by_element(self) -> np.ndarray:
        return np.asarray(self.values[elements.node_numbers(len(self.lengths))])

    @cached_property
    def positions(self) -> np.ndarray:
        return elements.positions_of(self.lengths)

    @cached_property
    def masses(self) -> np.ndarray:
        """The length for which each node stands."""
        return elements.gathered(self.lengths[:, None] * elements.WEIGHTS)

    @property
    def means(self) -> np.ndarray:
        return np.asarray(self.masses @ self.values / self.extent)

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each species' largest magnitude, which is never quite 0."""
        sizes = np.abs(self.values).max(axis=0)
        return np.asarray(np.where(sizes > 0, sizes, 1.0))

    @cached_property
    def ranges(self) -> np.ndarray:
        return np.asarray(self.values.max(axis=0) - self.values.min(axis=0))

    @cached_property
    def contrast(self) -> float:
        """The largest range of any species, over its size."""
        return float((self.ranges / self.sizes).max())

    @cached_property
    def scales(self) -> np.ndarray:
        """The errors of each species are measured by this."""
        return np.asarray(np.maximum(self.ranges, _FLAT_SPECIES * self.sizes * max(self.contrast, 1e-9)))

    def at(self, positions: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """Return the profile anywhere on the line, or that of other values on its mesh."""
        return elements.interpolated(self.lengths, self.values if values is None else values, self._within(positions))

    def _within(self, positions: np.ndarray) -> np.ndarray:
        positions = positions % self.wavelength
        return np.minimum(positions, self.wavelength - positions) if self.stands else positions

    def harmonic(self, number: int = 1) -> np.ndarray:
        """Return each species' Fourier coefficient, over its scale."""
        wave = np.exp(-1j * number * self.wavenumber * self.positions)
        coefficients = (self.masses * wave) @ (self.values - self.means) / (self.extent * self.scales)
        return np.asarray(coefficients.real if self.stands else coefficients)

    @cached_property
    def flattest(self) -> tuple[float, float]:
        """The middle of the quarter wavelength in which the profile changes least, and by what share of its range."""
        whole = self.as_travelling()
        climbs = np.append(0.0, (np.abs(np.diff(whole.values, axis=0)) / self.scales).max(axis=1).cumsum())
        middles = self.wavelength * (np.array([0.5, 0.0]) if self.stands else _WINDOWS)

        def climbed(positions: np.ndarray) -> np.ndarray:
            laps, within = np.divmod(positions, self.wavelength)
            return np.asarray(laps * climbs[-1] + np.interp(within, whole.positions, climbs))

        changes = climbed(middles + _WINDOW * self.wavelength / 2) - climbed(middles - _WINDOW * self.wavelength / 2)
        return float(middles[changes.argmin()]), float(changes.min())

    def as_travelling(self) -> "Pattern":
        if not self.stands:
            return self
        lengths, values = np.append(self.lengths, self.lengths[::-1]), np.vstack([self.values, self.values[-2::-1]])
        return Pattern(lengths, values, stands=False)

    def stretched_to(self, wavenumber: float) -> "Pattern":
        return replace(self, lengths=self.lengths * self.wavenumber / wavenumber)

    def with_values(self, values: np.ndarray) -> "Pattern":
        return replace(self, values=values)
