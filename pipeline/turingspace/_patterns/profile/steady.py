"""Newton's method for a pattern that stands, or travels without change.

The unknowns z are the values, the speed of a pattern that travels, a source for each conserved total, and last the
logarithm of the mesh's extent. The sources come out as 0, and only make the equations as many as the unknowns.
"""

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from turingspace._patterns.profile.balance import Balance, balance, joined, ring_matrix
from turingspace._patterns.profile.elements import WEIGHTS, gathered
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.mesh import MOST_ELEMENTS, TOLERANCE, error_of, fitted, one_wavelength
from turingspace._patterns.profile.pattern import Pattern

_MOST_ITERATIONS, _MOST_MESHES = 10, 8
_CONVERGED = 1e-5  # Newton's method squares the error, so a step of this size leaves none that matters.
_DIVERGED = 3.0
_FEW, _WORTH_IT = 4, 0.8  # A mesh of more elements gives way to one that has this share of them.
_FADED = 1e-3


class UnresolvedError(Exception):
    """A profile has more detail than the most elements can hold."""

    def __init__(self, roughly: Pattern, has_a_jump: bool = False) -> None:
        self.roughly = roughly
        self.has_a_jump = has_a_jump  # If so, not even its stability can be guessed.


class Steady:
    """The equations near one pattern, the *anchor*, and on its mesh.

    A longer wavelength goes mostly to the long elements, so a pulse keeps its own. Distances are measured by the
    anchor's amplitude, and by `span`: the change in the logarithm of the wavelength that counts as much.
    """

    def __init__(self, medium: Medium, anchor: Pattern, span: float = 1.0) -> None:
        self.medium, self.anchor, self.n = medium, anchor, anchor.values.shape[1]
        self.size = anchor.values.size - (0 if anchor.stands else self.n)
        self.unknowns = self.size + (not anchor.stands) + len(medium.system.totals) + 1
        self.shares = anchor.lengths**2 / (anchor.lengths @ anchor.lengths)
        self.units = np.tile(anchor.sizes * anchor.contrast, self.size // self.n)
        self.metric = np.zeros(self.unknowns)
        self.metric[: self.size], self.metric[-1] = self.n / (self.units**2 * self.size), span**-2
        self.start = self.packed(anchor.values, anchor.speed, self._free(anchor))
        self.along_the_line = np.zeros(self.unknowns)  # A pattern that travels must not slide in this direction.
        self.fixed = np.eye(1, self.unknowns, self.unknowns - 1)[0]  # This normal holds the last unknown.
        self.orientation = 0  # This is the sign of the determinant of the last system that was solved.

    def _free(self, pattern: Pattern) -> float:
        return float(np.log(pattern.extent))

    def packed(self, values: np.ndarray, speed: float, last: float) -> np.ndarray:
        z = np.zeros(self.unknowns)
        z[self.size] = 0.0 if self.anchor.stands else speed
        z[: self.size], z[-1] = values.ravel()[: self.size], last
        return z

    def values(self, z: np.ndarray) -> np.ndarray:
        flat = z[: self.size] if self.anchor.stands else np.concatenate([z[: self.size], z[: self.n]])
        return flat.reshape(-1, self.n)

    def speed(self, z: np.ndarray) -> float:
        return 0.0 if self.anchor.stands else float(z[self.size])

    def pattern(self, z: np.ndarray) -> Pattern:
        lengths = self.anchor.lengths + self.shares * (np.exp(z[-1]) - self.anchor.extent)
        return Pattern(lengths, self.values(z), self.anchor.stands, self.speed(z))

    def medium_at(self, z: np.ndarray) -> Medium:
        return self.medium

    def distance(self, change: np.ndarray) -> float:
        return float(np.sqrt(self.metric @ change**2))

    def on_unknowns(self, by_node: np.ndarray) -> np.ndarray:
        return by_node.ravel() if self.anchor.stands else joined(by_node.ravel(), self.n)

    def linearised(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the residual and its Jacobian. The last row of both is left to the caller."""
        residual, jacobian, pattern, own = self.at_fixed_last(z)
        jacobian[:-1, -1] = self._by_the_last(z, pattern, own, residual)
        return residual, jacobian

    def at_fixed_last(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, Pattern, Balance]:
        """Do the same without the Jacobian's last column, and return the pattern and its balance too."""
        medium, pattern, size = self.medium_at(z), self.pattern(z), self.size
        own, residual, jacobian = balance(medium, pattern), np.zeros(len(z)), np.zeros((len(z), len(z)))
        residual[:size] = self.on_unknowns(own.gains)
        jacobian[:size, :size] = own.matrix if pattern.stands else ring_matrix(own.matrix, self.n)
        if not pattern.stands:
            jacobian[:size, size] = self.on_unknowns(own.by_speed)
            if not self.along_the_line.any():
                self.along_the_line[:size] = jacobian[:size, size] / self.units**2
            residual[size], jacobian[size] = self.along_the_line @ (z - self.start), self.along_the_line
        for row, (weights, level) in enumerate(zip(*medium.totals, strict=True), size + (not pattern.stands)):
            jacobian[row, :size] = jacobian[:size, row] = self.on_unknowns(pattern.masses[:, None] * weights)
            residual[:size] += z[row] * jacobian[:size, row]
            residual[row] = (pattern.means @ weights - level) * pattern.extent
        return residual, jacobian, pattern, own

    def _by_the_last(self, z: np.ndarray, pattern: Pattern, own: Balance, residual: np.ndarray) -> np.ndarray:
        """Return the slopes of the residual by the last unknown."""
        stretches, slopes = self.shares * pattern.extent, np.zeros(self.unknowns - 1)
        slopes[: self.size] = self.on_unknowns(gathered(stretches[:, None, None] * own.by_length))
        weights, levels = self.medium.totals
        if len(levels):
            slopes[-len(levels) :] = weights @ (stretches @ (WEIGHTS @ pattern.by_element)) - levels * pattern.extent
        return slopes

    def solved(self, jacobian: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Each row is scaled first, so that the choice of pivots depends on no unit."""
        rows = (np.abs(jacobian[:, : self.size]) * self.units).max(axis=1)
        rows[-1] = max(rows[-1], abs(jacobian[-1, -1]))
        factors, pivots, _ = dgetrf(jacobian / rows[:, None], overwrite_a=True)
        exchanges = np.count_nonzero(pivots != np.arange(len(pivots))) + np.count_nonzero(factors.diagonal() < 0)
        self.orientation = -1 if exchanges % 2 else 1
        return np.asarray(dgetrs(factors, pivots, right / rows)[0])

    def tangent(self, z: np.ndarray, normal: np.ndarray) -> np.ndarray:
        """Return the direction of the family of solutions, on the side to which `normal` points."""
        _, jacobian = self.linearised(z)
        jacobian[-1] = normal
        tangent = self.solved(jacobian, self.fixed)
        return tangent / self.distance(tangent)

    def corrected(self, guess: np.ndarray, normal: np.ndarray) -> np.ndarray | None:
        """Return the solution in the plane through the guess that has this normal, or None."""
        z, last = guess, _DIVERGED
        for iteration in range(_MOST_ITERATIONS):
            if not self.pattern(z).lengths.min() > 0:
                return None
            residual, jacobian = self.linearised(z)
            residual[-1], jacobian[-1] = normal @ (z - guess), normal
            step = self.solved(jacobian, residual)
            z, size = z - step, self.distance(step)
            if size < _CONVERGED:
                return z
            if not size < (last if iteration > 1 else _DIVERGED):
                return None
            last = size
        return None


def settled(medium: Medium, guess: Pattern) -> Pattern | None:
    """Return one wavelength of the resolved pattern near a guess, or None if Newton's method finds none."""
    resolved = None
    for _ in range(_MOST_MESHES):
        steady = Steady(medium, guess)
        if (z := steady.corrected(steady.start, steady.fixed)) is None:
            return resolved
        pattern = steady.pattern(z)
        if not pattern.contrast > _FADED * guess.contrast:
            return None  # It has fallen to a uniform state.
        if (guess := one_wavelength(pattern)) is not pattern:
            continue
        if is_resolved := error_of(medium, pattern) <= TOLERANCE:
            if resolved or len(pattern.lengths) <= _FEW:
                return pattern
            resolved = pattern
        guess = fitted(medium, pattern).pattern
        if len(guess.lengths) > (_WORTH_IT * len(pattern.lengths) if is_resolved else MOST_ELEMENTS):
            break
    if resolved is None:
        raise UnresolvedError(pattern)
    return resolved
