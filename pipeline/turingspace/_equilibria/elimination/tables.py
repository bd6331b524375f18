"""Triangular chains as the tables that the kernel reads. They are data, so a new study compiles nothing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from turingspace._algebra.polynomials import ROOM
from turingspace._compile.kernels import N
from turingspace._equilibria.elimination.back_substitution import CHAIN, MONOMIAL, POLYNOMIAL, TERM, WEIGHT, Tables
from turingspace._equilibria.elimination.rational import NotEliminableError, Polynomial
from turingspace._equilibria.elimination.triangular import Chain

_SMALLEST_WEIGHT = 1e-200  # beside the largest, 1; a smaller one could underflow unseen
_TRIAL_POINTS = 4096  # on a continuum of any dimension


def chain_tables(chains: Sequence[Chain], guards: Sequence[Polynomial], species: int) -> Tables:
    builder = _Builder(species)
    for guard in guards:
        builder.add(guard, -1)
    rows = []
    for chain in chains:
        start = len(builder.polynomials)
        free = sum(level.polynomial is None for level in chain.levels)
        for unknown, polynomial in chain.levels:
            if polynomial is None:
                builder.polynomials.append((0, 0, unknown, 0, min(ROOM, int(_TRIAL_POINTS ** (1 / free)))))
            else:
                builder.add(polynomial, unknown)
        poles = len(builder.polynomials)
        for pole in chain.poles:
            builder.add(pole, -1)
        moving = sum(1 << level.species for level in chain.levels)
        held = [float(chain.face.get(index, 0)) for index in range(N)]
        rows.append((start, poles, len(builder.polynomials), moving, chain.isolated, held))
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
    if len(factors) > ROOM:
        raise NotEliminableError
    return len(factors), factors + [0] * (ROOM - len(factors))


class _Builder:
    def __init__(self, species: int) -> None:
        self.species = species
        self.monomials: dict[tuple[int, ...], int] = {}
        self.weights: list[tuple[float, int]] = []
        self.terms: list[tuple[Any, ...]] = []
        self.polynomials: list[tuple[int, ...]] = []

    def add(self, polynomial: Polynomial, unknown: int) -> None:
        """`unknown` is -1 for a polynomial that is only evaluated."""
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
