"""Triangular chains as the tables that the kernel reads. They are data, so a new study compiles nothing.

A *chain* is a list of polynomials that give one species after another. It holds where no *guard*, a polynomial in the
parameters, is 0. Its *poles* are the factors of the rates' denominators, which must not be 0 at an equilibrium.
"""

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
    """Return the tables of these chains and guards, for a system with this number of species.

    The guards come first among the polynomials. Each chain then adds one for each species that it solves, followed by
    its poles. A species that can take any value gets a number of trial values instead of a polynomial.
    """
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
        """Add a polynomial that is solved for the species `unknown`, which is -1 if it is only evaluated.

        Its variables are the species and then the inputs, which are formulas in the parameters. Its terms are grouped
        by their powers of the unknown and of the other species. The coefficient of a group is a sum of weights, each
        times a monomial in the inputs. The rows are the records `Weight`, `Term` and `Polynomial` of `polynomials.py`.
        """
        largest = max(map(abs, polynomial.coeffs()))
        degree = int(polynomial.degrees()[unknown]) if unknown >= 0 else 0
        grouped: dict[tuple[int, tuple[int, ...]], list[tuple[float, int]]] = defaultdict(list)
        for exact_powers, coefficient in polynomial.terms():
            powers, weight = tuple(map(int, exact_powers)), float(coefficient / largest)
            if abs(weight) < _SMALLEST_WEIGHT:
                raise NotEliminableError
            of_species, of_inputs = powers[: self.species], powers[self.species :]
            others = tuple(0 if index == unknown else power for index, power in enumerate(of_species))
            monomial = self.monomials.setdefault(of_inputs, len(self.monomials))  # A new one gets the next number.
            of_unknown = powers[unknown] if unknown >= 0 else 0
            grouped[of_unknown, others].append((weight, monomial))
        # Each power of the unknown that does not occur gets an empty term, whose value is 0.
        for power in set(range(degree + 1)) - {power for power, _ in grouped}:
            grouped[power, ()] = []
        start = len(self.terms)
        for (power, others), weights in sorted(grouped.items()):
            first_weight = len(self.weights)
            self.terms.append((first_weight, first_weight + len(weights), power, *_factors(others)))
            self.weights += weights
        trials = 0  # Only a species without a polynomial has trial values.
        self.polynomials.append((start, len(self.terms), unknown, degree, trials))
