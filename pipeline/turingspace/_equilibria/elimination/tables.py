"""Triangular chains as the tables that the kernel reads. They are data, so a new study compiles nothing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from turingspace._algebra.polynomials import MOST_COEFFICIENTS
from turingspace._compile.stack import N
from turingspace._equilibria.elimination.polynomials import CHAIN, MONOMIAL, POLYNOMIAL, TERM, WEIGHT, Tables
from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial
from turingspace._equilibria.elimination.triangular import Chain

_SMALLEST_WEIGHT = 1e-200  # The largest weight of a polynomial is 1, and one below this could underflow unseen.
_TRIAL_POINTS = 4096  # A continuum of any dimension is tried at so many points.


def chain_tables(chains: Sequence[Chain], guards: Sequence[Polynomial], species: int) -> Tables:
    builder = _Builder(species)
    for guard in guards:
        builder.add(guard, -1)
    rows = []
    for chain in chains:
        start = len(builder.polynomials)
        dimensions = sum(level.polynomial is None for level in chain.levels)
        for unknown, polynomial in chain.levels:
            if polynomial is None:
                trials = min(MOST_COEFFICIENTS, int(_TRIAL_POINTS ** (1 / dimensions)))
                builder.polynomials.append((0, 0, unknown, 0, trials))
            else:
                builder.add(polynomial, unknown)
        poles = len(builder.polynomials)
        for pole in chain.poles:
            builder.add(pole, -1)
        free = sum(1 << level.species for level in chain.levels)
        held = [float(chain.face.get(index, 0)) for index in range(N)]
        rows.append((start, poles, len(builder.polynomials), free, chain.isolated, held))
    return Tables(
        monomials=np.array([_factors(powers) for powers in builder.monomials], MONOMIAL),
        weights=np.array(builder.weights, WEIGHT),
        terms=np.array(builder.terms, TERM),
        polynomials=np.array(builder.polynomials, POLYNOMIAL),
        chains=np.array(rows, CHAIN),
        guards=len(guards),
    )


def _factors(powers: Sequence[int]) -> tuple[int, list[int]]:
    factors = [index for index, power in enumerate(powers) for _ in range(power)]
    if len(factors) > MOST_COEFFICIENTS:
        raise NotEliminableError
    return len(factors), factors + [0] * (MOST_COEFFICIENTS - len(factors))


class _Builder:
    def __init__(self, species: int) -> None:
        self.species = species
        self.monomials: dict[tuple[int, ...], int] = {}
        self.weights: list[tuple[float, int]] = []
        self.terms: list[tuple[Any, ...]] = []
        self.polynomials: list[tuple[int, ...]] = []

    def add(self, polynomial: Polynomial, unknown: int) -> None:
        """Add a polynomial that is solved for the species `unknown`, which is -1 if it is only evaluated."""
        largest = max(map(abs, polynomial.coeffs()))
        degree = int(polynomial.degrees()[unknown]) if unknown >= 0 else 0
        grouped: dict[tuple[int, tuple[int, ...]], list[tuple[float, int]]] = defaultdict(list)
        for exact_powers, coefficient in polynomial.terms():
            powers, weight = tuple(map(int, exact_powers)), float(coefficient / largest)
            if abs(weight) < _SMALLEST_WEIGHT:
                raise NotEliminableError
            others = tuple(0 if index == unknown else power for index, power in enumerate(powers[: self.species]))
            monomial = self.monomials.setdefault(powers[self.species :], len(self.monomials))
            grouped[powers[unknown] if unknown >= 0 else 0, others].append((weight, monomial))
        for power in set(range(degree + 1)) - {power for power, _ in grouped}:
            grouped[power, ()] = []
        start = len(self.terms)
        for (power, others), weights in sorted(grouped.items()):
            self.terms.append((len(self.weights), len(self.weights) + len(weights), power, *_factors(others)))
            self.weights += weights
        self.polynomials.append((start, len(self.terms), unknown, degree, 0))
