"""The guess for the next cycle of a family.

Along a family of relaxation oscillations the sharp fronts move in time, and a straight step follows a front for no
more than its own width. So the part of the tangent that only shifts the orbit in time is given to the mesh.
"""

import numpy as np

from turingspace._cycles.collocation import DEGREE, Mesh, Orbit

_STIFFNESS = 1.0  # doubling an interval costs as much as a change in the orbit of this many amplitudes
_MOST_STRAIN = 0.5  # of an interval in one step


class Predictor:
    def __init__(self, orbit: Orbit, tangent: np.ndarray) -> None:
        self.orbit, widths = orbit, orbit.mesh.widths
        points = slice(DEGREE - 1, None, DEGREE)  # the end of each interval
        velocity, change = _velocity(orbit)[points], orbit.like(tangent).w[points]
        # Least squares: the shift that best explains the change, and stretches the intervals least.
        springs = (_STIFFNESS * orbit.amplitude / widths) ** 2
        this, before = np.arange(len(widths)), np.arange(-1, len(widths) - 1)
        matrix = np.diag(np.sum(velocity**2, axis=1) + springs + np.roll(springs, -1))
        matrix[this, before] = matrix[before, this] = -springs
        shift = np.nan_to_num(np.linalg.solve(matrix, -np.sum(velocity * change, axis=1)))
        self.shift = np.append(shift[-1], shift)  # by mesh point
        self.longest = _MOST_STRAIN / np.abs(np.diff(self.shift) / widths).max()
        self.slope = self.carried(orbit, tangent)

    def carried(self, orbit: Orbit, tangent: np.ndarray) -> np.ndarray:
        """A tangent, as it is seen from the knots that move."""
        mesh = self.orbit.mesh
        return tangent + np.append(np.interp(mesh.knots, mesh.times, self.shift)[:, None] * _velocity(orbit), [0, 0])

    def mesh(self, length: float) -> Mesh:
        return Mesh(self.orbit.mesh.times + length * (self.shift - self.shift[0]))

    def __call__(self, length: float) -> Orbit:
        return Orbit(self.orbit.face, self.mesh(length), self.orbit.y + length * self.slope, self.orbit.reach)


def _velocity(orbit: Orbit) -> np.ndarray:
    return np.asarray(orbit.period * orbit.face.flow(orbit.embed(orbit.w), 1)[0][:, orbit.face.living])
