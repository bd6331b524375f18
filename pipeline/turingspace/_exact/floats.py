"""Quotients and families at many points in floating point. This suggests where to look, and decides nothing."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from turingspace._equilibria.elimination.rational import Polynomial, coefficients
from turingspace._exact.equations import Equations
from turingspace._exact.families import Family
from turingspace._exact.quotient import Quotient
from turingspace._exact.ring import Ring
from turingspace._expressions.numeric import Values, evaluate

Columns = dict[int, np.ndarray]  # By generator, its value at each point.

_NEWTON_STEPS = 2


def columns(ring: Ring, values: Values) -> Columns:
    """Return the values of every generator that the given symbols fix."""
    fixed = (
        index for index, meaning in enumerate(ring.symbols) if {s.name for s in meaning.free_symbols} <= set(values)
    )
    return {index: evaluate(ring.symbols[index], values) for index in fixed}


def polynomial_at(polynomial: Polynomial, at: Mapping[int, np.ndarray]) -> np.ndarray:
    total, powers_of = np.zeros(np.broadcast_shapes(*(column.shape for column in at.values()))), {}
    with np.errstate(all="ignore"):
        for powers, coefficient in polynomial.terms():
            term = float(coefficient)
            for key in ((generator, int(power)) for generator, power in enumerate(powers) if power):
                if key not in powers_of:
                    powers_of[key] = at[key[0]] ** key[1]
                term = term * powers_of[key]
            total += term
    return total


def quotient_at(value: Quotient, at: Mapping[int, np.ndarray]) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(polynomial_at(value.top, at) / polynomial_at(value.bottom, at))


def real_roots(parts: np.ndarray) -> np.ndarray:
    """The coefficients are by rising power first. Return the roots by rising value first, with NaN for complex ones."""
    degree, shape = len(parts) - 1, parts.shape[1:]
    with np.errstate(all="ignore"):
        companion = np.zeros((*shape, degree, degree))
        companion[..., 1:, :-1] = np.eye(degree - 1)
        companion[..., 0, :] = np.moveaxis(-parts[-2::-1] / parts[-1], 0, -1)
        finite = np.isfinite(companion).all(axis=(-2, -1))
        found = np.full((*shape, degree), np.nan, complex)
        found[finite] = np.linalg.eigvals(companion[finite])
        roots = np.moveaxis(np.where(found.imag == 0, found.real, np.nan), -1, 0)
        slopes = np.polynomial.polynomial.polyder(parts)
        for _ in range(_NEWTON_STEPS):  # A root that is far smaller than the others has lost digits.
            value, slope = (np.polynomial.polynomial.polyval(roots, each, tensor=False) for each in (parts, slopes))
            roots = np.where(slope != 0, roots - value / slope, roots)
    return np.sort(roots, axis=0)


class States(NamedTuple):
    """The equilibria of one family that are in range, at some points. Each array has an entry for each equilibrium."""

    points: np.ndarray  # This is the index of its point. It does not fall.
    at: Columns


def states(equations: Equations, family: Family, values: Values, count: int) -> States:
    points = np.arange(count)
    at = {index: np.broadcast_to(column, count) for index, column in columns(equations.ring, values).items()}
    at[-1] = points  # This gives the shape where no generator has a value.
    for species, polynomial in family.roots.items():
        roots = real_roots(np.array([polynomial_at(part, at) for part in coefficients(polynomial, species)])).T
        rows, _ = np.nonzero(np.isfinite(roots))
        at = {index: column[rows] for index, column in at.items()} | {species: roots[np.isfinite(roots)]}
    for species, formula in (equations.held | family.formulas).items():
        at[species] = quotient_at(formula, at)
    inside = np.ones(len(at[-1]), bool)
    for species in equations.free:
        inside &= np.isfinite(at[species])
        for margin in equations.margins(species):
            inside &= quotient_at(margin, at) > 0
    at = {index: column[inside] for index, column in at.items()}
    return States(at[-1], at)
