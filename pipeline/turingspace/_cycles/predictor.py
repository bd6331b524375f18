"""The guess for the next cycle of a family.

Along a family of relaxation oscillations the sharp fronts move in time, and a straight step follows a front for no
more than its own width. So the part of the tangent that only shifts the orbit in time is given to the mesh.

A *family* is a curve of cycles as a parameter varies, and the *tangent* is its direction, laid out like an orbit's `y`.
The *mesh* cuts the period into intervals, and the orbit is stored at DEGREE *knots* in each.
"""

import numpy as np
from scipy.linalg import solve_banded

from turingspace._cycles.collocation import DEGREE, Mesh, PeriodicOrbit

_COST_OF_STRETCHING = 1.0  # Doubling an interval costs as much as a change in the orbit of so many amplitudes.
_MOST_STRETCH = 0.5  # One step may change an interval by this share of its length.


class Predictor:
    """Calling it with the length of a step gives the guess. No step may be longer than `longest`."""

    def __init__(self, orbit: PeriodicOrbit, tangent: np.ndarray) -> None:
        """Find how fast each mesh point moves in time (`shift`) and `y` changes (`slope`), per unit of step length.

        The shift minimises the sum of (change + shift * velocity)^2 over the mesh points, plus `springs` times the
        squared difference of the shifts at each interval's two ends.
        """
        self.orbit, widths = orbit, orbit.mesh.widths
        points = slice(DEGREE - 1, None, DEGREE)  # These are the ends of the intervals.
        weights = orbit.prominence[points]
        velocity, change = weights * _velocity(orbit)[points], weights * orbit.like(tangent).w[points]
        # Find by least squares the shift that best explains the change, and stretches the intervals least.
        springs = (_COST_OF_STRETCHING * min(orbit.amplitude, 1.0) / widths) ** 2
        diagonal = np.sum(velocity**2, axis=1) + springs + np.roll(springs, -1)
        shift = np.nan_to_num(_solve_ring(diagonal, -springs, -np.sum(velocity * change, axis=1)))
        self.shift = np.append(shift[-1], shift)  # This is by mesh point.
        self.longest = _MOST_STRETCH / np.abs(np.diff(self.shift) / widths).max()
        self.slope = self.carried(orbit, tangent)

    def carried(self, orbit: PeriodicOrbit, tangent: np.ndarray) -> np.ndarray:
        """Return a tangent as it is seen from the knots that move."""
        mesh = self.orbit.mesh
        motion = np.interp(mesh.knots, mesh.times, self.shift)[:, None] * _velocity(orbit)
        return tangent + np.append(motion, np.zeros(1 + len(orbit.positions)))

    def mesh(self, length: float) -> Mesh:
        return Mesh(self.orbit.mesh.times + length * (self.shift - self.shift[0]))

    def __call__(self, length: float) -> PeriodicOrbit:
        return PeriodicOrbit(self.orbit.face, self.mesh(length), self.orbit.y + length * self.slope, self.orbit.reach)


def _solve_ring(diagonal: np.ndarray, links: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve a symmetric system in which `links[k]` couples unknown k to the one before, and the first to the last.

    Without the last unknown the matrix is tridiagonal. So the others are solved in terms of it, and then it is.
    """
    to_last = np.zeros(len(diagonal) - 1)
    to_last[0], to_last[-1] = links[0], links[-1]
    bands = np.stack([links[:-1], diagonal[:-1], links[1:]])
    own, response = solve_banded((1, 1), bands, np.stack([right[:-1], to_last], axis=1), check_finite=False).T
    last = (right[-1] - to_last @ own) / (diagonal[-1] - to_last @ response)
    return np.append(own - last * response, last)


def _velocity(orbit: PeriodicOrbit) -> np.ndarray:
    return np.asarray(orbit.period * orbit.face.derivatives(orbit.embed(orbit.w), 1)[0][:, orbit.face.residents])
