"""The terms g_j that white noise on parameters adds to a system: dx = f dt + sum over j of g_j dW_j."""

from collections.abc import Sequence

import sympy as sp

from turingspace._expressions.calculus import derivative, per_capita
from turingspace._spec.formula import symbol
from turingspace._spec.simulation import Noise
from turingspace._system.system import System

NoiseTerms = list[list[sp.Expr]]  # They are by noise and species.


def noise_terms(system: System, noises: Sequence[Noise]) -> NoiseTerms:
    """Return the derivative of each rate by each noisy parameter. White noise has a meaning only to first order."""

    def effect(rate: sp.Expr, noise: Noise) -> sp.Expr:
        source = symbol(noise.parameter)
        return sp.Add(*(derivative(rate, p) * derivative(formula, source) for p, formula in noise.moved.items()))

    return [[effect(rate, noise) for rate in system.rates] for noise in noises]


def own_slopes(system: System, terms: NoiseTerms) -> NoiseTerms:
    """Return the derivative of each term by the density of its own species."""
    return [[derivative(g, x) for g, x in zip(column, system.state, strict=True)] for column in terms]


def proportional_species(system: System, terms: NoiseTerms) -> int:
    """Return the set of species whose noise vanishes at least as fast as they do. Such noise cannot take them to 0.

    Bit i of the result stands for species i, whose range must start at 0. The test is that each of its noise terms,
    divided by its density, stays finite at a density of 0.
    """
    members = 0
    for i, species in enumerate(system.species):
        at_zero = [per_capita(column[i], species.symbol).subs(species.symbol, 0) for column in terms]
        members |= (species.low == 0 and not any(value.has(sp.zoo, sp.nan, sp.oo, -sp.oo) for value in at_zero)) << i
    return members
