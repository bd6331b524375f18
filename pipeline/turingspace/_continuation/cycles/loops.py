"""Whether a cycle whose period diverges becomes a homoclinic loop or a heteroclinic one.

As the period grows, the cycle's path stays in place, and all the added time is spent beside the equilibria on the
loop. A homoclinic loop has one, so the added time is spent at one state. A heteroclinic loop has several, so it is
spread over several states. An equilibrium that the cycle merely passes, however closely, gets none of it. This test
needs no list of equilibria, so it also serves a loop through a singular origin, where a rate is 0/0.
"""

import numpy as np

from turingspace._continuation.coordinates.face import Face
from turingspace._cycles.collocation import PeriodicOrbit

HOMOCLINIC, HETEROCLINIC, UNDECIDED = "homoclinic", "heteroclinic", "undecided"

# As the period diverges, the spread tends to 0 with one equilibrium and to 1 with several. These leave a gap between.
_ONE_STATE, _SEVERAL_STATES = 0.05, 0.2
_CONSTANT = 1e-6  # A coordinate that varies by less is constant, to the accuracy of the mesh.
_NUDGE = 1e-4  # A derivative is taken from a change of this size in the cycle's coordinates.


def loop_of(face: Face, orbit: PeriodicOrbit, lengthening: np.ndarray) -> str:
    """Return the kind of loop that a long cycle is close to, or UNDECIDED.

    `lengthening` is laid out like `orbit.y`. It is a direction in which the cycle stays a cycle and its period changes.
    """
    spread = _spread_of_added_time(face, orbit, lengthening)
    if abs(spread) < _ONE_STATE:
        return HOMOCLINIC
    return HETEROCLINIC if spread > _SEVERAL_STATES else UNDECIDED


def _spread_of_added_time(face: Face, orbit: PeriodicOrbit, lengthening: np.ndarray) -> float:
    """Return the variance of the states at which a longer cycle spends its added time, over that of the whole cycle.

    Both are summed over the species. The mean of any quantity over the added time is the change in its integral over
    one period, divided by the change in the period.
    """

    def densities(cycle: PeriodicOrbit) -> np.ndarray:
        return np.stack([face.charts.species[i].value(w) for i, w in zip(face.residents, cycle.w.T, strict=True)], 1)

    # Each species is measured by its own range. One that is constant is left out, as its range is mere rounding.
    varies = np.ptp(orbit.w, axis=0) > _CONSTANT
    ranges = np.ptp(densities(orbit), axis=0)
    scales = np.divide(1.0, ranges, out=np.zeros_like(ranges), where=varies & (ranges > 0))
    slowest = densities(orbit)[np.argmin(orbit.speeds())]

    def integrals(cycle: PeriodicOrbit) -> np.ndarray:
        """Return the integrals over one period of each species' offset from the slowest state, and of its square."""
        offsets = (densities(cycle) - slowest) * scales
        return np.asarray(cycle.period * cycle.mesh.weights @ np.stack([offsets, offsets**2]))

    nudge = _NUDGE * lengthening / np.abs(lengthening).max()
    shorter, longer = orbit.like(orbit.y - nudge), orbit.like(orbit.y + nudge)
    added = (integrals(longer) - integrals(shorter)) / (longer.period - shorter.period)
    return _variance(*added) / _variance(*integrals(orbit) / orbit.period)


def _variance(mean: np.ndarray, mean_square: np.ndarray) -> float:
    return float(np.sum(mean_square - mean**2))
