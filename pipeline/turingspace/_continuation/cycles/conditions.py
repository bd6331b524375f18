"""What makes a cycle part of a global curve.

On two axes the cycles form a surface, and each condition picks a curve in it. A `Solution` on such a curve has its
`tangent` along the curve, and its `across` in the surface.

The *window* is the square of the two axes, each scaled to run from 0 to 1, and its *rim* is its border. An orbit's
vector `y` holds the coordinates w (mostly log densities) at the knots of its mesh, then log(period), and last its place
in the window. So `[-2:]` of a tangent or a normal is its part in the window. `solve` corrects a guess within the planes
that have the two given normals, and gives None if it fails. `orbit.dual(v)` is the normal of the plane at right angles
to v. A (Floquet) *multiplier* is a factor by which a displacement from the cycle grows in one period.
"""

from typing import Protocol

import numpy as np

from turingspace._cycles.collocation import PeriodicOrbit, Solution, solve
from turingspace._cycles.floquet import multipliers
from turingspace._cycles.predictor import Predictor

HOMOCLINIC, CYCLE_INVASION = "homoclinic", "cycle_invasion"
CYCLE_FOLD, PERIOD_DOUBLING, TORUS = "cycle_fold", "period_doubling", "torus"

# These are shares of the window.
_PLACED = 1e-6  # A curve is placed so well.
_ROUGHLY_PLACED = 10 * _PLACED  # This serves for an orbit that cannot be made any deeper.
_MOVE_OVER_ERROR = 10  # The error left after a deepening is taken to be so many times less than the move it made.
_NEEDLESSLY_DEEP = 1e-9

_DEEPENING, _LEAST_DEEPENING, _MOST_DEEPENINGS = 0.3, 0.01, 80  # These concern the steps towards a limit.
_SMALL_SHIFT, _LARGE_SHIFT, _MOST_SHIFTS = 3e-3, 0.3, 6  # These concern the steps towards the zero of a test.
_TRIAL_SHIFT, _LEAST_SHIFT = 1e-2, 1e-3
_FLAT = 1e-4  # A fold that bends by under this share of the window lies within _PLACED of its limit.
_SHARP = 1e-6  # Newton's method must converge so well, for the tangents are used as tests.
_AT_REST = 0.02  # At its slowest, a loop would take 1 / this many periods to cross its range.
_SAME_PEAKS = 1e-3
_LARGEST_EXPONENT = 100.0
# A parabola's slope at its end is twice that of its chord. A little less keeps errors from passing on for ever.
_END_SLOPE = 1.7


class Condition(Protocol):
    kind: str
    rows_a_step: int  # Where the tangents are exact, the rows within a step can come from Hermite's cubic.

    def begin(self, orbit: PeriodicOrbit, along_line: np.ndarray, sideways: np.ndarray) -> Solution | None:
        """Return a first point of the curve, from a cycle close to it.

        The cycle's family along a line has the tangent `along_line`, and `sideways` is the normal of that line.
        """

    def correct(self, guess: PeriodicOrbit, normal: np.ndarray, here: Solution, length: float) -> Solution | None:
        """Return the point in the plane through a guess, which lies at this length from the point `here`."""

    def is_genuine(self, orbit: PeriodicOrbit) -> bool:
        """Return whether a point that solves the equations is a bifurcation."""

    def is_flat(self) -> bool:
        """Return whether the cycles beside the last point lie at its very place in the window."""

    def traits(self, orbit: PeriodicOrbit) -> np.ndarray:
        """Return logarithms that tell the curve's cycles apart, whatever their phase and their mesh."""

    def reversed(self) -> "Condition":
        """Return the condition for a curve whose tangent points the other way."""


def plane_normal(orbit: PeriodicOrbit, direction: np.ndarray) -> np.ndarray:
    """Return the normal that fixes an orbit's place in the window along this direction."""
    return np.append(np.zeros(orbit.period_index + 1), direction)


def off_course(solved: Solution, move: np.ndarray) -> float:
    """Return the length of the part of a move in the window that lies across the curve."""
    return abs(_cross_product(move, solved.tangent[-2:] / np.linalg.norm(solved.tangent[-2:])))


def without_moving(across: np.ndarray, tangent: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Return `across`, less as much of the tangent as keeps it from moving along the direction `held` of the window."""
    return np.asarray(across - tangent * (across[-2:] @ held) / (tangent[-2:] @ held))


def _cross_product(one: np.ndarray, other: np.ndarray) -> float:
    return float(one[0] * other[1] - one[1] * other[0])


class Limit:
    """The limit in which the period grows without bound, or in which one species fades along the whole cycle.

    A cycle of a fixed long period, or with a fixed low mean of that species, stands in for it. It is taken deeper until
    going on would no longer move the curve.
    """

    rows_a_step = 3

    def __init__(self, fading: int | None = None) -> None:
        """`fading` is the index of the species that fades, or None if it is the period that grows."""
        self.fading, self.kind = fading, HOMOCLINIC if fading is None else CYCLE_INVASION

    def _depth(self, orbit: PeriodicOrbit) -> np.ndarray:
        """Return the normal whose product with `y` is the depth: log(period), or minus the fading species' mean w."""
        normal = np.zeros(len(orbit.y))
        if self.fading is None:
            normal[orbit.period_index] = 1.0
        else:
            orbit.like(normal).w[:, self.fading] = -orbit.mesh.weights
        return normal

    def begin(self, orbit: PeriodicOrbit, along_line: np.ndarray, sideways: np.ndarray) -> Solution | None:
        solved = solve(orbit, np.stack([plane_normal(orbit, sideways), self._depth(orbit)]), _SHARP)
        return solved and self._deep_enough(solved, sideways, np.inf)

    def correct(self, guess: PeriodicOrbit, normal: np.ndarray, here: Solution, length: float) -> Solution | None:
        solved = solve(guess, np.stack([normal, self._depth(guess)]), _SHARP)
        on_rim = not normal[:-2].any()
        return solved and self._deep_enough(solved, normal[-2:] if on_rim else solved.tangent[-2:], 0.0)

    def is_genuine(self, orbit: PeriodicOrbit) -> bool:
        return True

    def is_flat(self) -> bool:
        return False

    def traits(self, orbit: PeriodicOrbit) -> np.ndarray:
        """The period, the troughs and a fading species depend on the depth, so only the other peaks are traits."""
        lasting = [i for i in orbit.face.residents if i != self.fading]
        return np.asarray(orbit.extremes()[1, lasting])

    def reversed(self) -> "Limit":
        return self

    def _deep_enough(self, solved: Solution, held: np.ndarray, moved: float) -> Solution | None:
        """Return the cycle at a depth where its place in the window has settled, or None if it does not settle.

        Its place along the direction `held` stays. `moved` is how far the last deepening moved it across the curve.
        Pass infinity to demand a deepening, or 0 to let a needlessly deep cycle become shallower. The `pull` is the
        rate of that move per unit of depth. By a saddle focus the pull wavers through 0, so the last move counts too. A
        cycle that has left the window is returned as it is.
        """
        length = _DEEPENING
        for count in range(_MOST_DEEPENINGS):
            pull = off_course(solved, solved.across[-2:])
            if count == 0 and moved == 0.0 and pull < _NEEDLESSLY_DEEP and self._lingers(solved.orbit):
                return self._shallower(solved, held)
            if max(pull, moved / _MOVE_OVER_ERROR) < _PLACED and self._lingers(solved.orbit):
                return solved
            if np.abs(solved.orbit.positions - 0.5).max() > 0.5 + _PLACED:
                return solved
            deeper = self._deepen(solved, held, length)
            if deeper:
                moved = off_course(solved, deeper.orbit.positions - solved.orbit.positions)
                solved, length = deeper, min(1.5 * length, _DEEPENING)
            elif (length := length / 3) < _LEAST_DEEPENING:
                return solved if pull < _ROUGHLY_PLACED and self._lingers(solved.orbit) else None
        return None

    def _shallower(self, solved: Solution, held: np.ndarray) -> Solution:
        """A needless depth needs a fine mesh. But where all cycles lie on the curve, the largest must be kept."""
        other = self._deepen(solved, held, -_DEEPENING / 3)
        same = other and np.abs(other.orbit.extremes()[1] - solved.orbit.extremes()[1]).max() < _SAME_PEAKS
        return other if other and same and self._lingers(other.orbit, 0.1) else solved

    def _lingers(self, orbit: PeriodicOrbit, margin: float = 1.0) -> bool:
        """A loop all but stops at an equilibrium. That tells it from a canard, whose period hardly moves it either."""
        return self.fading is not None or orbit.speeds().min() < margin * _AT_REST

    def _deepen(self, solved: Solution, held: np.ndarray, length: float) -> Solution | None:
        """Return the cycle one step deeper, at the same place along `held`, or None if it cannot be solved.

        A negative `length` makes it shallower. The step changes log(period) by at most `length`, or the fading species'
        mean w by at most `length / _DEEPENING`.
        """
        orbit, tangent, iterations, across = solved.remeshed()
        across = without_moving(across, tangent, held)
        predictor = Predictor(orbit, across if self.fading is None else across / _DEEPENING)
        guess = predictor(np.clip(length, -predictor.longest, predictor.longest))
        normals = np.stack([plane_normal(guess, held * np.sign(tangent[-2:] @ held)), self._depth(guess)])
        deeper = solve(guess, normals, _SHARP)
        return deeper and deeper._replace(iterations=iterations)


class UnitMultiplier:
    """A multiplier is 1 or -1, or a pair has the modulus 1. The secant method finds the zero of a test function."""

    rows_a_step = 1

    def __init__(self, kind: str, slope: float = np.nan) -> None:
        self.kind, self.slope = kind, slope  # The slope is that of the test along `across`, at the last point.
        self.bend = np.inf  # At a fold, this is the second derivative of the place in the window along `across`.

    def is_flat(self) -> bool:
        return self.kind == CYCLE_FOLD and self.bend < _FLAT

    def traits(self, orbit: PeriodicOrbit) -> np.ndarray:
        return np.append(orbit.extremes()[:, orbit.face.residents], np.log(orbit.period))

    def reversed(self) -> "UnitMultiplier":
        return UnitMultiplier(self.kind, -self.slope if self.kind == CYCLE_FOLD else self.slope)

    def _test(self, solved: Solution) -> float:
        """Return a number that changes sign at the bifurcation.

        For a period doubling it has a factor for each multiplier, which is 0 at -1. For a torus it has one for each
        pair, which is 0 where their product is 1, as that of conjugates on the unit circle is. Each factor is scaled to
        a modulus of at most 1, so that huge multipliers cannot swamp the test.
        """
        # At a fold the surface turns back over the window, which shows more sharply than a multiplier does.
        if self.kind == CYCLE_FOLD:
            return _cross_product(solved.tangent[-2:], solved.across[-2:])
        values = _multipliers(solved.orbit)
        values = -values if self.kind == PERIOD_DOUBLING else _products_of_pairs(values)
        return float(np.prod((values - 1) / (np.abs(values) + 1)).real)

    def is_genuine(self, orbit: PeriodicOrbit) -> bool:
        """Two real multipliers whose product is 1 make no torus."""
        if self.kind != TORUS:
            return True
        values = _multipliers(orbit)
        first = np.nonzero(np.tri(len(values), k=-1))[0]
        return bool(values[first[np.argmin(np.abs(_products_of_pairs(values) - 1))]].imag != 0)

    def begin(self, orbit: PeriodicOrbit, along_line: np.ndarray, sideways: np.ndarray) -> Solution | None:
        """Return a first point of the curve, from a cycle close to it, or None. The arguments are as in `Condition`.

        Two trial shifts measure the gradient of the test in the surface of cycles. The test stays 0 along the curve, so
        `tangent` is turned at right angles to that gradient, and `across` along it. This sets `self.slope`.
        """
        normals = np.stack([plane_normal(orbit, sideways), orbit.dual(along_line)])
        if not (solved := solve(orbit, normals)):
            return None
        solved = _with_right_angle(solved, solved.tangent)
        normals = np.stack([orbit.dual(solved.tangent), orbit.dual(solved.across)])
        shifts = 0.0, _TRIAL_SHIFT * solved.tangent, _TRIAL_SHIFT * solved.across
        trials = [trial for shift in shifts if (trial := solve(orbit.like(solved.orbit.y + shift), normals, _SHARP))]
        if len(trials) < len(shifts):
            return None
        centre, *others = map(self._test, trials)
        along, across = (np.array(others) - centre) / _TRIAL_SHIFT
        self.slope = np.hypot(along, across)
        tangent = (across * solved.tangent - along * solved.across) / self.slope
        solved = solved._replace(tangent=tangent, across=(along * solved.tangent + across * solved.across) / self.slope)
        return self.correct(solved.orbit, orbit.dual(tangent), solved, np.inf)

    def correct(self, guess: PeriodicOrbit, normal: np.ndarray, here: Solution, length: float) -> Solution | None:
        """Return the cycle near `guess` at which the test is 0, or None if none is found.

        The guess is shifted across the curve by the secant method, and solved again after each shift. `here` is the
        last point of the curve, and `length` is that of the step from there.
        """
        normals, slope = np.stack([normal, here.orbit.dual(here.across)]), self.slope
        shift, total, last, iterations = 0.0, 0.0, np.nan, 0
        for count in range(_MOST_SHIFTS):
            if not (solved := solve(guess, normals, _SHARP)):
                return None
            value, iterations = self._test(solved), iterations or solved.iterations
            if count == 1:
                self.bend = abs((value - last) / shift) / np.linalg.norm(solved.tangent[-2:])
            if count and (value - last) / shift * slope > 0:
                slope = (value - last) / shift
            shift, last = -value / slope, value
            shift = shift if count else np.copysign(max(abs(shift), _LEAST_SHIFT), shift)  # This measures the slope.
            guess, total = solved.orbit.like(solved.orbit.y + shift * solved.across), total + shift
            if not abs(total) < _LARGE_SHIFT:
                return None
            moved = abs(shift) * off_course(solved, solved.across[-2:])
            if count and abs(shift) < _SMALL_SHIFT and moved < _PLACED:
                self.slope = slope
                # The curve has drifted by `total` along `across` within this step, so the tangent is tilted that way.
                tangent = solved.tangent + _END_SLOPE * total / length * solved.across
                return _with_right_angle(solved._replace(orbit=guess, iterations=iterations), tangent)
        return None


def _with_right_angle(solved: Solution, tangent: np.ndarray) -> Solution:
    """Return the solution with this tangent, and with `across` at right angles to it. Both get the length 1."""
    orbit = solved.orbit
    tangent = tangent / orbit.norm(tangent)
    across = solved.across - (orbit.dual(tangent) @ solved.across) * tangent
    return solved._replace(tangent=tangent, across=across / orbit.norm(across))


def _multipliers(orbit: PeriodicOrbit) -> np.ndarray:
    """Return the multipliers as complex numbers, without the trivial one. Huge ones are capped against overflow."""
    exponents, angles, _ = multipliers(orbit)
    turned = np.where(np.abs(angles) == np.pi, -1.0, np.exp(1j * angles))
    return np.asarray(np.exp(np.minimum(exponents, _LARGEST_EXPONENT)) * turned)


def _products_of_pairs(values: np.ndarray) -> np.ndarray:
    first, second = np.nonzero(np.tri(len(values), k=-1))
    return np.asarray(values[first] * values[second])
