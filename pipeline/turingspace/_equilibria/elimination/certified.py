"""The solutions of a chain with numbers for coefficients, in ball arithmetic.

This is the slow path, for the few cells where double precision cannot tell how many roots there are.

A *ball* is a midpoint with a radius that surely holds the true value. A *chain* is a list of polynomials that give one
species after another, and its *poles* are the factors of the rates' denominators.
"""

import threading
from collections.abc import Iterator
from typing import Any

from flint import acb, arb, ctx, fmpq_poly

from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial, coefficients, exact
from turingspace._equilibria.elimination.triangular import Chain, Level
from turingspace._system.faces import special_values
from turingspace._system.system import System

_BITS = 512  # A ball of this precision that holds 0 is taken to be 0.
# A change of eps in a coefficient moves a double root by sqrt(eps), so a pair this near the real axis is a fold
# within rounding.
_NEARLY_REAL = 1e-7
_PRECISION_LOCK = threading.Lock()  # FLINT's working precision is global.

Point = dict[int, Any]  # The values are real balls, or complex ones.


def solve(chain: Chain, system: System) -> tuple[list[list[float]], bool]:
    """Return the chain's equilibria in range, and whether a pair of them has only just left the real line.

    Each of the `points` maps the species solved so far to their values, and is extended by one species at a time. A
    linear polynomial gives that species directly. For any other, the candidates are its roots over all earlier
    solutions, so each is kept only with the points at which it makes the polynomial 0.
    """
    specials = special_values(system)

    def inside(value: arb, species: int) -> bool:
        low, high = system.species[species].low, system.species[species].high
        off_specials = all(not (value - exact(special)).contains(0) for special in specials[species])
        return off_specials and (low.is_infinite or value > exact(low)) and (high.is_infinite or value < exact(high))

    with _PRECISION_LOCK, ctx.workprec(_BITS):
        points: list[Point] = [{}]
        nearly_real: list[Point] = []  # These are complex solutions, kept while every species is nearly real.
        for depth, (species, polynomial) in enumerate(chain.levels):
            assert polynomial is not None
            parts, known = coefficients(polynomial, species), {earlier for earlier, _ in chain.levels[:depth]}
            points = [point for point in points if not _value(parts[-1], point).contains(0)]
            if len(parts) == 2:
                points, nearly_real = (
                    [p | {species: -_value(parts[0], p) / _value(parts[1], p)} for p in each if set(p) == known]
                    + [p for p in each if set(p) != known]
                    for each in (points, nearly_real)
                )
            elif points:
                roots = list(_roots(polynomial, species, chain.levels[:depth]))
                nearly_real += [
                    point | {species: root} for point in points for root in roots if not root.imag.is_zero()
                ]
                points = [point | {species: root.real} for point in points for root in roots if root.imag.is_zero()]
                points = [point for point in points if _value(polynomial, point).contains(0)]
            points = [point for point in points if inside(point[species], species)]
        points = [point for point in points if not any(_value(pole, point).contains(0) for pole in chain.poles)]
        near_fold = any(
            all(_is_nearly_real(acb(value)) and inside(acb(value).real, i) for i, value in point.items())
            for point in nearly_real
        )
        return [[float((point | chain.face)[i]) for i in range(len(specials))] for point in points], near_fold


def _value(polynomial: Polynomial, point: Point) -> arb:
    total = arb(0)
    for powers, coefficient in polynomial.terms():
        term = arb(coefficient)
        for species, value in point.items():
            term *= value ** int(powers[species])
        total += term
    return total


def _roots(polynomial: Polynomial, species: int, below: tuple[Level, ...]) -> Iterator[acb]:
    """Return each real or nearly real value of the species, over all solutions of the chain before it, `below`.

    The resultant of two polynomials is 0 wherever they share a root in one species, and no longer holds that species.
    So the earlier species are removed one by one. Some of the roots that result may belong to no solution.
    """
    for other, divisor in reversed(below):
        if polynomial.degrees()[other] > 0:
            polynomial = polynomial.resultant(divisor, other)
    if polynomial.is_zero():
        raise NotEliminableError
    univariate = fmpq_poly([(part.coeffs() or [0])[0] for part in coefficients(polynomial, species)])
    return (root for root, _ in univariate.complex_roots() if _is_nearly_real(root))


def _is_nearly_real(value: acb) -> bool:
    return bool(abs(value.imag) <= _NEARLY_REAL * abs(value.real))
