"""Turing and wave instability in each cell: whether diffusion destabilises one of its interior equilibria."""

import math
from typing import NamedTuple

import numpy as np

from turingspace._algebra.determinants import SIDE
from turingspace._classes import Turing
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix
from turingspace._equilibria.found import MARGINAL, UNDEFINED_DIFFUSION, Found
from turingspace._space.linear.bands import Mode, fastest_growing_mode, has_stationary_band
from turingspace._space.linear.dispersion import DispersionRelation, expand, is_self_diffusion
from turingspace._stability.classification import OSCILLATORY, STABLE, Counts
from turingspace._stability.potential_turing import NO, YES
from turingspace._stability.spectrum import TYPICAL_ERROR
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise

STATIONARY, WAVE = int(Turing.STATIONARY), int(Turing.WAVE)

_SURELY_GROWS = TYPICAL_ERROR**-0.5  # A mode that grows at so many times the error of J is not checked again.


class Instabilities(NamedTuple):
    """Each field is an array by cell. The first four describe the fastest mode of any stable interior equilibrium."""

    kind: Array
    growth: Array
    wavenumber: Array
    equilibrium: Array  # This is the index of that equilibrium.
    stationary: Array  # A stationary mode of some stable equilibrium grows, though a wave may be faster.
    turing_hopf: Array  # No equilibrium is stable, and an oscillatory one has a band of stationary modes that grow.

    @classmethod
    def none(cls, count: int) -> "Instabilities":
        kind, equilibrium = np.zeros(count, np.int8), np.zeros(count, np.int16)
        (growth, wavenumber), (stationary, turing_hopf) = np.full((2, count), np.nan), np.zeros((2, count), bool)
        return cls(kind, growth, wavenumber, equilibrium, stationary, turing_hopf)


@inlined
def _expand_shifted(
    jacobian: Array, size: Array, diffusion: Array, direction: float, relation: DispersionRelation
) -> float:
    """Expand the relation with each diagonal entry of J moved by its error, in this direction. Return the least move.

    An entry that cancels to 0 within its error is taken to be 0.
    """
    shifted, least = matrix(N, N), math.inf
    for i in range(relation.n):
        for j in range(relation.n):
            shifted[i, j] = jacobian[i, j] if abs(jacobian[i, j]) > TYPICAL_ERROR * size[i, j] else 0.0
        if shifted[i, i] != 0.0:
            shifted[i, i] += direction * TYPICAL_ERROR * size[i, i]
            least = min(least, TYPICAL_ERROR * size[i, i])
    expand(shifted, diffusion, relation)
    return least


@inlined
def _fastest_within_rounding(
    jacobian: Array, size: Array, diffusion: Array, n: int, lowest: Array
) -> tuple[Mode, bool]:
    """Return the fastest growing mode, and whether rounding decides if there is one.

    The diagonal of J is first raised by its error. If a mode then only just grows, it is lowered too.
    """
    relation, mode = DispersionRelation(n, matrix(SIDE, SIDE)), Mode(0.0j, 0.0)
    for direction in (1.0, -1.0):
        error = _expand_shifted(jacobian, size, diffusion, direction, relation)
        mode = fastest_growing_mode(relation, lowest)
        if mode.q == 0.0 or mode.root.real > _SURELY_GROWS * error:
            return mode, mode.q == 0.0 and direction < 0.0
    return mode, False


@kernel
def _has_stationary_band(jacobian: Array, size: Array, diffusion: Array, n: int, lowest: Array) -> bool:
    relation = DispersionRelation(n, matrix(SIDE, SIDE))
    _expand_shifted(jacobian, size, diffusion, 0.0, relation)
    return has_stationary_band(relation, lowest)


@inlined
def _is_finite(diffusion: Array, n: int) -> bool:
    total = 0.0
    for i in range(n):
        for j in range(n):
            total += diffusion[i, j]
    return math.isfinite(total)


@entry
def find_instabilities(
    system: CompiledSystem,
    parameters: Array,
    lowest_wavenumbers: Array,
    at_equilibrium: bool,
    found: Found,
    stabilities: Array,
    counts: Counts,
    result: Instabilities,
) -> None:
    """Fill `result`, after `classify` has filled `stabilities` and `counts`."""
    n, jacobian, size, diffusion = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    for cell in range(len(parameters)):
        p, lowest = parameters[cell], lowest_wavenumbers[cell]
        for index in range(counts.interior[cell]):  # The interior equilibria come first.
            x, stability = found.state[cell, index], stabilities[cell, index]
            if stability != STABLE and (stability != OSCILLATORY or counts.stable[cell] > 0):
                continue
            call(system.diffusion, (x, p, diffusion))
            if not _is_finite(diffusion, n):
                found.notes[cell] |= UNDEFINED_DIFFUSION
                continue
            if stability == STABLE and counts.turing_possible[cell] == NO and is_self_diffusion(diffusion, n):
                continue
            linearise(system, p, x, at_equilibrium, jacobian, size)
            if stability == OSCILLATORY:
                result.turing_hopf[cell] |= _has_stationary_band(jacobian, size, diffusion, n, lowest)
                continue
            mode, marginal = _fastest_within_rounding(jacobian, size, diffusion, n, lowest)
            found.notes[cell] |= MARGINAL * marginal
            if mode.q > 0.0 and not result.stationary[cell]:
                waves = mode.root.imag != 0.0
                result.stationary[cell] = not waves or _has_stationary_band(jacobian, size, diffusion, n, lowest)
            if mode.q > 0.0 and not mode.root.real <= result.growth[cell]:
                result.equilibrium[cell] = index
                result.kind[cell] = WAVE if mode.root.imag != 0.0 else STATIONARY
                result.growth[cell], result.wavenumber[cell] = mode.root.real, math.sqrt(mode.q)
                counts.turing_possible[cell] = YES
