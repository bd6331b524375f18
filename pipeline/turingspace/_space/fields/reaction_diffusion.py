"""One run's equations on its grid or network: reactions, and movement. A field is by species and cell.

A *padded* field is by species and point, and includes ghost points that impose the boundary condition. The *landscape*
holds the parts of the formulas that depend on the position alone. `p` holds the parameters' values.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from turingspace._space.fields.formulas import FieldFormulas, evaluate_on_field
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.patches import Patches
from turingspace._space.fields.stencil import Fluxes, Stencil, fastest_paces, write_slopes


@dataclass(frozen=True)
class ReactionDiffusion:
    grid: Grid | Patches
    formulas: FieldFormulas
    p: np.ndarray
    diffusion: np.ndarray  # This is by species. It is 0 if the fluxes hold the diffusion too.
    nonnegative: int  # This is the set of species whose range starts at 0.
    landscape: np.ndarray = field(default_factory=lambda: np.empty((0, 1)))  # This is by row and cell.
    has_totals: bool = False
    longest_step: float = np.inf

    @property
    def has_modes(self) -> bool:
        """Whether movement acts on each Fourier mode by itself."""
        return not self.formulas.fluxes

    @cached_property
    def stencil(self) -> Stencil:
        """All that compiled code needs to add movement to the reactions: addresses, weights and scratch arrays.

        The arrays made from `zeros` are the scratch. There are fluxes only where movement does not act mode by mode.
        """
        grid, formulas, landscape = self.grid, self.formulas, self._padded_landscape
        zeros, fluxes = np.zeros((len(self.diffusion), *grid.cells)), None
        if not self.has_modes:
            on_faces = grid.beside_faces(self.landscape) if len(landscape) else landscape
            fluxes = Fluxes(formulas.fluxes, on_faces, grid.beside_faces(zeros), grid.beside_faces(zeros))
        (neighbours, weights), moved = grid.differences(self.diffusion), grid.padded(zeros)
        code = formulas.with_movement(neighbours)
        return Stencil(code["slopes"], code["stage"], landscape, grid.points, weights, fluxes, moved)

    @cached_property
    def _padded_landscape(self) -> np.ndarray:
        return self.grid.padded(self.landscape, signed=False) if len(self.landscape) else self.landscape

    def slopes(self, t: float, field: np.ndarray) -> np.ndarray:
        """Return the time derivative of a field, from reactions and movement together."""
        padded = self.grid.padded(field)
        slopes = np.zeros_like(padded)
        write_slopes(self.stencil, self.p, t, padded, slopes)
        return self.grid.unpadded(slopes)

    def rates(self, t: float, field: np.ndarray) -> np.ndarray:
        """The field may be padded, here and below."""
        return self._evaluate(self.formulas.rates, t, field, 1)

    def spectral_radii(self, t: float, field: np.ndarray) -> np.ndarray:
        """Return, by species, the fastest rate at which its reactions respond anywhere in the field."""
        everywhere = self._evaluate(self.formulas.spectral_radii, t, field, 1).reshape(len(field), -1)
        return np.fmax.reduce(everywhere, axis=1, initial=0.0)

    def fastest_decay(self, t: float, padded: np.ndarray) -> np.ndarray:
        """Return, by species, the fastest rate at which movement changes any mode."""
        paces = np.zeros(len(padded))
        if fluxes := self.stencil.fluxes:
            fastest_paces(fluxes._replace(formulas=self.formulas.paces), self.grid.points, self.p, t, padded, paces)
        return (self.diffusion + paces) * self.grid.fastest_decay

    def by_noise(self, formulas: int, t: float, field: np.ndarray, noises: int) -> np.ndarray:
        """Return the noise's terms or their slopes, by species, noise and cell."""
        return self._evaluate(formulas, t, field, noises).reshape(noises, *field.shape).swapaxes(0, 1)

    def _evaluate(self, formulas: int, t: float, field: np.ndarray, copies: int) -> np.ndarray:
        """Return the values of the compiled function at the address `formulas`, by row and cell.

        It writes `copies` rows for each species. The field's number of points tells whether it needs the padded
        landscape.
        """
        out = np.empty((copies * len(field), *field.shape[1:]))
        flat = np.ascontiguousarray(field).reshape(len(field), -1)
        landscape = self.landscape
        if len(landscape):
            landscape = (
                landscape.reshape(len(landscape), -1) if landscape[0].size == flat.shape[1] else self._padded_landscape
            )
        evaluate_on_field(formulas, self.p, t, flat, out.reshape(len(out), -1), landscape)
        return out
