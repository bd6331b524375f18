"""One step of white noise, in Ito's sense, by Milstein's formula:

    dx = sum over j of g_j dW_j + sum over j and k of (the derivative of g_k along g_j) I_jk,

where I_jk is the double integral of dW_j dW_k over the step. The drift is left to the caller.

The noise j is g_j times `intensity[j]`. `p` holds the values of the parameters. An orbit's coordinate w is log(x /
unit) for its `logarithmic` species, and the density x itself for the others. A set of species is an integer whose bit i
stands for species i.
"""

import math
from typing import Any, NamedTuple

import sympy as sp

from turingspace._algebra.sets import has
from turingspace._compile.formulas import addresses
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix, vector
from turingspace._expressions.calculus import derivative, per_capita
from turingspace._expressions.codegen import function_source, matrix_outputs
from turingspace._integrate.orbit import Orbit, at_zero, density, set_density
from turingspace._system.compilation import input_code
from turingspace._system.compiled import CompiledSystem
from turingspace._system.noise import NoiseTerms, own_slopes, proportional_species
from turingspace._system.system import System

_PAIRS = N * N


class CompiledNoise(NamedTuple):
    """The last three are addresses of functions of (x, p, result)."""

    number: int  # There are so many independent noises.
    commute: bool  # If so, only the symmetric part of I_jk matters, and that follows from the increments.
    affected: int  # This is the set of species that have any noise.
    proportional: int  # For this set of species, `terms` and `derivatives` give the noise of the logarithm.
    terms: int  # This writes g, by noise and species.
    derivatives: int  # This writes the derivative of g_k along g_j, by N j + k and species.
    slopes: int  # This writes the derivative of each species' g by its own density, by noise and species.


def compile_noise(system: System, terms: NoiseTerms) -> CompiledNoise:
    """Compile the noise terms g, and the derivatives of them that Milstein's formula needs.

    `terms` is by noise and species. Where the noise of a species is proportional to its density, it is taken per
    capita.
    """
    state, proportional, count = system.state, proportional_species(system, terms), len(terms)

    def along(column: list[sp.Expr], formula: sp.Expr) -> sp.Expr:
        return sp.Add(*(term * derivative(formula, x) for term, x in zip(column, state, strict=True) if term != 0))

    own = [[per_capita(g, state[i]) if proportional >> i & 1 else g for i, g in enumerate(column)] for column in terms]
    derivatives = {(j, k): [along(terms[j], g) for g in own[k]] for j in range(count) for k in range(count)}
    functions = {
        "terms": matrix_outputs(own),
        "derivatives": {N * (N * j + k) + i: g for (j, k), row in derivatives.items() for i, g in enumerate(row)},
        "slopes": matrix_outputs(own_slopes(system, terms)),
    }
    sources = [function_source(name, input_code(system), outputs) for name, outputs in functions.items()]
    return CompiledNoise(
        number=count,
        commute=all(row == derivatives[k, j] for (j, k), row in derivatives.items()),
        affected=sum(1 << i for i in range(system.n) if any(column[i] != 0 for column in terms)),
        proportional=proportional,
        **addresses("\n\n".join(sources)),
    )


@kernel
def variance_rate(noise: CompiledNoise, p: Array, intensity: Array, orbit: Orbit, n: int) -> float:
    """Return the largest rate at which the noise adds relative variance to any species.

    For species i that is the sum over the noises of (intensity * dg/dx_i)^2, which is (intensity * g / x_i)^2 if g is
    proportional to x_i. Species that are absent, or whose rate is not finite, are left out.
    """
    slopes, fastest = matrix(N, N), 0.0
    call(noise.slopes, (orbit.x, p, slopes))
    for i in range(n):
        total = 0.0
        for j in range(noise.number):
            total += (intensity[j] * slopes[j, i]) ** 2
        if fastest < total < math.inf and orbit.x[i] != 0.0:
            fastest = total
    return fastest


@inlined
def _draw(random: Any, noise: CompiledNoise, h: float, area_terms: int, increments: Array, integrals: Array) -> None:
    """Draw the increments dW_j and the integrals I_jk. Levy's areas come from a series (Kloeden and Platen 1992).

    They are written to `increments` and `integrals`, for a step of length h. The symmetric part of I_jk follows from
    the increments. Levy's area is the antisymmetric part, which cancels if the noises commute. Its series is cut after
    `area_terms` terms, each with random Fourier coefficients `cosine` and `sine`.
    """
    m, cosine, sine = noise.number, vector(N), vector(N)
    for j in range(m):
        increments[j] = math.sqrt(h) * random.standard_normal()
    for j in range(m):
        for k in range(m):
            integrals[j, k] = 0.5 * (increments[j] * increments[k] - (h if j == k else 0.0))
    if noise.commute:
        return
    for term in range(1, area_terms + 1):
        for j in range(m):
            cosine[j] = random.standard_normal()
            sine[j] = random.standard_normal() + math.sqrt(2.0 / h) * increments[j]
        for j in range(m):
            for k in range(m):
                integrals[j, k] += h / (2.0 * math.pi * term) * (cosine[j] * sine[k] - cosine[k] * sine[j])


@inlined
def milstein_step(
    system: CompiledSystem,
    noise: CompiledNoise,
    p: Array,
    intensity: Array,
    orbit: Orbit,
    h: float,
    area_terms: int,
    random: Any,
) -> None:
    """Add the noise of a step of length h to the orbit. `refresh` must follow.

    Only w moves, so the orbit's densities and velocity are stale until then. `area_terms` is the length of the series
    for Levy's areas, and `random` is a NumPy generator.
    """
    increments, integrals, terms, derivatives = vector(N), matrix(N, N), matrix(N, N), matrix(_PAIRS, N)
    _draw(random, noise, h, area_terms, increments, integrals)
    call(noise.terms, (orbit.x, p, terms))
    call(noise.derivatives, (orbit.x, p, derivatives))
    for i in range(system.n):
        change, variance, absent = 0.0, 0.0, has(at_zero(system, orbit), i)
        for j in range(noise.number):
            change += intensity[j] * terms[j, i] * increments[j]
            variance += (intensity[j] * terms[j, i]) ** 2 * h
            # At a density of 0 the derivative of a noise such as sqrt(x) is infinite, so it is left out.
            if not absent:
                for k in range(noise.number):
                    change += intensity[j] * intensity[k] * derivatives[N * j + k, i] * integrals[j, k]
        if has(noise.proportional, i):  # By Ito's lemma, a logarithm loses half the variance.
            orbit.w[i] += 0.0 if absent else change - 0.5 * variance
        elif has(system.nonnegative, i):  # Noise that does not fade with the species can take it to 0, and no further.
            new = density(orbit, i) + change
            set_density(system, orbit, i, 0.0 if new < 0.0 else new)
        else:
            orbit.w[i] += change
            orbit.peak[i] = max(orbit.peak[i], abs(orbit.w[i]))
