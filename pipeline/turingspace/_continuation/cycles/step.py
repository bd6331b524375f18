"""The cycles within one step of continuation: those at given values of the axis, and their bifurcations.

The axis runs from 0 to 1 across the *window*. It is the last entry of a point z, of an orbit's vector `y` and of a
tangent. A *fraction* runs from 0 to 1 along the step, and a cubic in it interpolates `y`. A `Multiplier` is the leading
Floquet multiplier: its `exponent` is the log of its modulus, and so is negative if the cycle is stable.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import brentq

from turingspace._cycles.collocation import PeriodicOrbit, Solution, solve
from turingspace._cycles.floquet import Multiplier, leading_multiplier
from turingspace._cycles.predictor import Predictor

SETTLED = 1e-7  # The mesh fixes a cycle's place to this share of the window.
_MOVING = 1e-5  # An axis that moves so far in a step of length 1 does so well above that error.
_BENDING = 1e-4  # So does one whose speed changes by this much in such a step.
# This takes the values and slopes at both ends to a cubic.
_HERMITE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


class Cycle(NamedTuple):
    extremes: np.ndarray  # These are two points z, with the lowest and the highest values.
    period: float
    multiplier: Multiplier
    mark: str = ""
    solution: Solution | None = None  # A Hopf point has none.

    @property
    def position(self) -> float:
        return float(self.extremes[0, -1])


def measure(solution: Solution, mark: str = "") -> Cycle:
    orbit = solution.orbit
    return Cycle(orbit.extremes(), orbit.period, leading_multiplier(orbit), mark, solution)


class Step:
    """The cycles between two, of which the second was solved from a prediction of this length."""

    def __init__(self, start: Solution, stop: Solution, predictor: Predictor, length: float) -> None:
        self.start, self.stop, self.predictor, self.length = start, stop, predictor, length
        self.normal = start.orbit.dual(start.tangent)
        slopes = predictor.slope, predictor.carried(stop.orbit, stop.tangent / (self.normal @ stop.tangent))
        self.cubic = _HERMITE @ [start.orbit.y, stop.orbit.y, length * slopes[0], length * slopes[1]]

    def _guess(self, fraction: float) -> PeriodicOrbit:
        y = np.asarray(polynomial.polyval(fraction, self.cubic))
        return replace(self.start.orbit, mesh=self.predictor.mesh(fraction * self.length), y=y)

    def hides_two_folds(self) -> bool:
        """Return whether the axis turns back and forth within the step, which the speeds at its ends cannot show."""
        speed = polynomial.polyder(self.cubic[:, -1]) / self.length
        first, last = speed[0], speed.sum()
        middle = polynomial.polyval(np.linspace(0, 1, 17), speed)
        return bool(first * last > 0 and np.min(middle * np.sign(first)) < -_MOVING)

    def cycles(self, previous: Cycle, last: Cycle, stops: np.ndarray) -> list[Cycle]:
        """Return, in order, the step's bifurcations, its cycles at the `stops`, and its last cycle.

        `previous` and `last` are the cycles at the two ends of the step, and `stops` are positions on the axis. A stop
        at which Newton's method fails is left out.
        """
        found = [(1.0, last), *self._special(previous.multiplier, last.multiplier)]
        reached = [previous.position, *(cycle.position for _, cycle in found)]
        for stop in stops[(min(reached) < stops) & (stops < max(reached))]:
            roots = polynomial.polyroots(self.cubic[:, -1] - [stop, 0, 0, 0])
            for fraction in roots.real[(roots.imag == 0) & (np.abs(roots - 0.5) <= 0.5)]:
                guess = self._guess(fraction)
                guess.y[-1] = stop
                # This normal picks out the axis, so the solver keeps it at the stop.
                if solved := solve(guess, np.arange(len(guess.y)) == len(guess.y) - 1):
                    solved.orbit.y[-1] = stop
                    found.append((fraction, measure(solved)))
        return [cycle for _, cycle in sorted(found, key=lambda each: each[0])]

    def _special(self, before: Multiplier, after: Multiplier) -> Iterator[tuple[float, Cycle]]:
        """Yield the bifurcation within the step, if there is one, with the fraction at which it lies.

        `before` and `after` belong to the two ends of the step. At a fold the axis turns back. Otherwise a change of
        stability is named by the angle at which the multiplier crosses the unit circle: pi is a period doubling, 0 a
        branch point (or a fold, if the axis hardly moves), and any other a torus.
        """
        speeds = self.start.tangent[-1], self.stop.tangent[-1]
        decided = all(abs(each.exponent) > each.error for each in (before, after))
        flips = decided and before.exponent * after.exponent < 0
        # Near an infinite period the axis wavers within the error of the mesh; a fold needs a multiplier to cross 1.
        # The crossing is hidden if the exponents are within their errors, or if another multiplier may be the leader.
        hidden = not decided or (self.start.orbit.face.n > 2 and before.exponent > 0)
        if speeds[0] * speeds[1] < 0 and (flips or (hidden and np.ptp(speeds) > _BENDING * self.length)):
            fraction, solved = self._zero(lambda solution: solution.tangent[-1], *speeds)
            yield fraction, measure(solved, "fold")
        elif flips:
            fraction, solved = self._zero(
                lambda s: leading_multiplier(s.orbit).exponent, before.exponent, after.exponent
            )
            cycle = measure(solved)
            real = "fold" if max(map(abs, speeds)) < _MOVING else "branch_point"
            mark = {0.0: real, np.pi: "period_doubling"}.get(cycle.multiplier.angle, "torus")
            yield fraction, cycle._replace(mark=mark)

    def _zero(self, test: Callable[[Solution], float], first: float, last: float) -> tuple[float, Solution]:
        """Return the fraction of the step at which a test is 0, and the cycle there.

        `first` and `last` are the test's values at the ends of the step, and differ in sign. Where Newton's method
        fails, the cubic's guess stands in for the cycle.
        """

        def at(fraction: float) -> Solution:
            guess = self._guess(fraction)
            slope = np.asarray(polynomial.polyval(fraction, polynomial.polyder(self.cubic)))
            return solve(guess, self.normal, SETTLED) or Solution(guess, slope)

        root = brentq(lambda s: first if s == 0 else last if s == 1 else np.nan_to_num(test(at(s))), 0, 1, xtol=1e-7)
        return root, at(root)
