"""What a cell's equilibria alone say about which species persist.

The *residents* of an equilibrium are the species that it holds. The others can *invade* it if their block of the
Jacobian is unstable. Both arguments here assume that no large cycle surrounds a stable equilibrium, on which invaders
might fare otherwise. So each also returns the equilibria for which `outer_cycles` must check that.

A *face* is a set of species, with all others absent. *Doubts* are the flags of `_stability.doubts`, which say that an
eigenvalue's real part is 0 within rounding. `scales.density` holds a typical density of each species.
"""

import math

from turingspace._algebra.linear import copy, invert
from turingspace._algebra.sets import everyone, has, member_if, size_of
from turingspace._attractors.scales import Scales, measure_scales
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.native import call
from turingspace._compile.stack import N, integers, matrix, vector
from turingspace._stability.doubts import EXACT_ZERO, IMAGINARY_PAIR, NOT_FINITE
from turingspace._stability.spectrum import TYPICAL_ERROR, count_unstable, entry_errors
from turingspace._system.compiled import CompiledSystem
from turingspace._system.finite_time import reaches_zero_in_finite_time
from turingspace._system.linearisation import JUST_ABOVE_ZERO, linearise

MOST_EQUILIBRIA = 62  # A set of equilibria must fit in one integer.

# The centre direction is found with this shift of J, and then followed so far. Both are relative, and the square of
# the second must be well above the first.
_RESOLVENT_SHIFT, _CENTRE_STEP = 1e-10, 1e-4


@inlined
def residents_of(system: CompiledSystem, x: Array) -> int:
    """Return the set of species that are present at x. One that may be negative always is."""
    present = 0
    for i in range(system.n):
        present |= member_if(i, x[i] != 0.0 or not has(system.nonnegative, i))
    return present


@kernel
def unstable_directions(
    system: CompiledSystem, p: Array, x: Array, residents: int, invaders: int
) -> tuple[int, int, int]:
    """At the equilibrium x, count the unstable eigenvalues among residents and among invaders. Add the `doubts`."""
    n, jacobian, size, error = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    linearise(system, p, x, True, jacobian, size)
    entry_errors(size, TYPICAL_ERROR, n, error)
    internal, internal_doubts = count_unstable(jacobian, error, residents, n)
    invading, invading_doubts = count_unstable(jacobian, error, invaders, n)
    return internal, invading, internal_doubts | invading_doubts


@kernel
def could_cycle(system: CompiledSystem, p: Array, x: Array) -> bool:
    """Return whether the residents might have an attracting cycle, if the signs of their interactions hold everywhere.

    They have none if all help one another, as life stages do, or if they are two that hinder one another.
    """
    residents, jacobian, some_hinder, some_exploit = residents_of(system, x), matrix(N, N), False, False
    if size_of(residents) < 2:
        return False
    linearise(system, p, x, True, jacobian, matrix(N, N))
    for i in range(system.n):
        for j in range(i):
            if has(residents, i) and has(residents, j):
                some_hinder |= min(jacobian[i, j], jacobian[j, i]) < 0.0
                some_exploit |= jacobian[i, j] * jacobian[j, i] < 0.0
    return some_exploit or (some_hinder and size_of(residents) > 2)


@kernel
def _neutral_invaders_decay(
    system: CompiledSystem, p: Array, x: Array, face: int, invaders: int, scales: Scales
) -> bool:
    """Return whether invaders with an eigenvalue of 0 die out all the same, as under z' = -z^2.

    For a tiny shift s, the resolvent (s - J)^-1 projects onto the eigenvector of 0, which is the centre direction. So
    step a little way along that direction, and project the rates there. With no invaders the answer is False.
    """
    n, jacobian, size, resolvent = system.n, matrix(N, N), matrix(N, N), matrix(N, N)
    moved, rate, typical = vector(N), vector(N), scales.density
    linearise(system, p, x, True, jacobian, size)
    fastest = 1e-100  # This only keeps the shift from being 0.
    for i in range(n):
        fastest = max(fastest, size[i, i])
    for i in range(n):
        for j in range(n):
            jacobian[i, j] = -jacobian[i, j] if has(face, i) and has(face, j) else 0.0
        jacobian[i, i] += _RESOLVENT_SHIFT * fastest
    if not invert(jacobian, n, resolvent):
        return False
    longest = 0.0
    for i in range(n):
        moved[i] = 0.0
        for j in range(n):
            moved[i] += resolvent[i, j] * typical[j] if has(invaders, j) else 0.0
        longest = max(longest, abs(moved[i]) / typical[i])
    for i in range(n):
        moved[i] = x[i] + _CENTRE_STEP * moved[i] / longest
    call(system.rates, (moved, p, rate))
    growth = 0.0
    for i in range(n):
        for j in range(n):
            growth += resolvent[i, j] * rate[j] / typical[i] if has(invaders, i) else 0.0
    return growth < 0.0


@inlined
def _lone_neutral_invader_decays(system: CompiledSystem, p: Array, x: Array, residents: int) -> bool:
    """One that has no part in the Jacobian is the centre direction itself. That spares the scales, which are dear."""
    n, jacobian, size, moved, rate = system.n, matrix(N, N), matrix(N, N), vector(N), vector(N)
    linearise(system, p, x, True, jacobian, size)
    entry_errors(size, TYPICAL_ERROR, n, size)
    for i in range(n):
        apart = not has(residents, i)
        for j in range(n):
            apart &= size[i, j] == 0.0 and size[j, i] == 0.0
        if apart:
            copy(x, moved, n)
            moved[i] = JUST_ABOVE_ZERO
            call(system.rates, (moved, p, rate))
            return rate[i] < 0.0 and count_unstable(jacobian, size, everyone(n) & ~(1 << i), n)[1] == 0
    return False


@kernel
def excluded_species(
    system: CompiledSystem, p: Array, equilibria: Array, asked: int, scales: Scales
) -> tuple[int, int]:
    """Find which of the asked species no equilibrium can sustain.

    A species is excluded if every equilibrium that holds it can be invaded, some other one cannot, and none has the
    two unstable directions that usually signal a cycle. Return two sets: those species, and the equilibria that were
    assumed to have no cycle around them. `scales` is only scratch.
    """
    n, some_resists, assumed = system.n, False, 0
    for index in range(len(equilibria)):
        x = equilibria[index]
        residents = residents_of(system, x)
        internal, invading, doubts = unstable_directions(system, p, x, residents, everyone(n) & ~residents)
        asked = 0 if internal >= 2 else asked if invading > 0 else asked & ~residents
        assumed |= member_if(index, internal == 0)
        if asked and not some_resists and internal + invading == 0 and doubts & ~EXACT_ZERO == 0:
            some_resists = not doubts or _lone_neutral_invader_decays(system, p, x, residents)
            if not some_resists:
                measure_scales(system, p, equilibria, scales)
                some_resists = _neutral_invaders_decay(system, p, x, everyone(n), ~residents, scales)
    return asked if some_resists else 0, assumed


@inlined
def _flow_on_face(system: CompiledSystem, p: Array, face: int, scales: Scales) -> tuple[bool, bool]:
    """For the face with only these species, return whether orbits can stay on it, and whether its rates are defined."""
    x, rate = vector(N), vector(N)
    for i in range(system.n):  # Take a point of no special kind.
        x[i] = scales.density[i] * (1.0 + 0.1 * math.sqrt(2.0 + i)) if has(face, i) else 0.0
    call(system.rates, (x, p, rate))
    invariant, defined = True, True
    for i in range(system.n):
        invariant &= has(face, i) or not rate[i] > 0.0
        defined &= math.isfinite(rate[i])
    return invariant, defined


@inlined
def _only_attractor(system: CompiledSystem, p: Array, equilibria: Array, face: int, scales: Scales) -> tuple[int, int]:
    """Return the one equilibrium to which a face leads, and the set of its others, which can all be invaded.

    The first is -1 if there is no such equilibrium, or if some other one is unstable among its residents
    in a way that may mean a cycle, or a threshold between two outcomes.
    """
    attractor, invaded = -1, 0
    for index in range(len(equilibria)):
        x = equilibria[index]
        residents = residents_of(system, x)
        if residents & ~face:
            continue
        internal, invading, doubts = unstable_directions(system, p, x, residents, face & ~residents)
        if invading > 0 and internal < 2:
            invaded |= 1 << index
            continue
        if attractor >= 0 or internal > 0 or doubts & (IMAGINARY_PAIR | NOT_FINITE):
            return -1, 0
        if doubts and not _neutral_invaders_decay(system, p, x, face, face & ~residents, scales):
            return -1, 0
        attractor = index
    return attractor, invaded


@inlined
def _has_cycle(successors: Array, count: int) -> bool:
    """Return whether a graph, given by the set of each node's successors, has a cycle. This is Warshall's closure."""
    for via in range(count):
        for start in range(count):
            if has(successors[start], via):
                successors[start] |= successors[via]
        if has(successors[via], via):
            return True
    return False


@kernel
def permanent_species(system: CompiledSystem, p: Array, equilibria: Array, scales: Scales) -> tuple[int, int]:
    """Find the species that recover from rarity, by an invasion graph (after Hofbauer and Schreiber 2022).

    Every invariant face without the species must lead to one equilibrium, which can be invaded. And invasions must not
    lead in a circle, as they do in rock-paper-scissors. A species that can reach 0 in finite time voids the argument.
    Return two sets: those species, and the equilibria that were assumed to have no cycle around them.
    """
    n, count, successors, permanent, assumed = (
        system.n,
        len(equilibria),
        integers(MOST_EQUILIBRIA),
        system.nonnegative,
        0,
    )
    for i in range(n):
        if has(system.nonnegative, i) and reaches_zero_in_finite_time(system, p, scales.density[:], i):
            return 0, 0
    for index in range(count):
        successors[index] = 0
    for face in range(everyone(n)):
        if (face | system.nonnegative) != everyone(n) or permanent & ~face == 0:
            continue
        invariant, defined = _flow_on_face(system, p, face, scales)
        if not invariant:
            continue
        attractor, invaded = _only_attractor(system, p, equilibria, face, scales) if defined else (-1, 0)
        if attractor < 0:
            permanent &= face
            continue
        residents, assumed = residents_of(system, equilibria[attractor]), assumed | 1 << attractor
        if unstable_directions(system, p, equilibria[attractor], 0, everyone(n) & ~residents)[1] == 0:
            permanent &= residents
        for index in range(count):
            successors[index] |= member_if(attractor, has(invaded, index))
    return 0 if _has_cycle(successors, count) else permanent, assumed
