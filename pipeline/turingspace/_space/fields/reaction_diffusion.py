"""One run's equations on its grid: du/dt = f(u) + D Laplacian(u). A field is by species and cell."""

from dataclasses import dataclass

import numpy as np

from turingspace._space.fields.formulas import FieldFormulas, evaluate_on_field
from turingspace._space.fields.grid import Grid


@dataclass(frozen=True)
class ReactionDiffusion:
    grid: Grid
    formulas: FieldFormulas
    p: np.ndarray
    diffusion: np.ndarray  # This is by species.
    nonnegative: int  # This is the set of species whose range starts at 0.

    def rates(self, field: np.ndarray) -> np.ndarray:
        return self._evaluate(self.formulas.rates, field, 1)

    def spectral_radii(self, field: np.ndarray) -> np.ndarray:
        """Return, by species, the fastest rate at which its reactions respond anywhere in the field."""
        everywhere = self._evaluate(self.formulas.spectral_radii, field, 1).reshape(len(field), -1)
        return np.fmax.reduce(everywhere, axis=1, initial=0.0)

    def by_noise(self, formulas: int, field: np.ndarray, noises: int) -> np.ndarray:
        """Return the noise's terms or their slopes, by species, noise and cell."""
        return self._evaluate(formulas, field, noises).reshape(noises, *field.shape).swapaxes(0, 1)

    def _evaluate(self, formulas: int, field: np.ndarray, copies: int) -> np.ndarray:
        out = np.empty((copies * len(field), *field.shape[1:]))
        flat = np.ascontiguousarray(field).reshape(len(field), -1)
        evaluate_on_field(formulas, self.p, flat, out.reshape(len(out), -1))
        return out
