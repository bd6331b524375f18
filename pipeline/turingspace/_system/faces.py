"""The faces of the state space, on which some species are held at 0 or at a bound.

Equilibria sit exactly on such values, where floating point could not tell the side. So each face is solved by itself.
"""

import itertools
from collections.abc import Iterator

import sympy as sp

from turingspace._system.system import System

HeldSpecies = dict[int, sp.Expr]  # By the index of each held species, its value.


def special_values(system: System) -> list[list[sp.Expr]]:
    """Return, by species, its finite bounds, and 0 if that is in its range."""
    return [
        sorted(value for value in {s.low, sp.S.Zero, s.high} if value.is_finite and s.low <= value <= s.high)
        for s in system.species
    ]


def faces(system: System) -> Iterator[HeldSpecies]:
    """Yield every way to hold some species at special values. With the others kept off theirs, they tile the range."""
    for choice in itertools.product(*([None, *values] for values in special_values(system))):
        yield {index: value for index, value in enumerate(choice) if value is not None}
