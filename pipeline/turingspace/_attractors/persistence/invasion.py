"""What the equilibria alone prove about each species' fate. A set of species is a bit mask."""

import math

from turingspace._algebra.linear import copy, everyone, has, invert
from turingspace._attractors.scales import scales
from turingspace._compile.kernels import Array, N, call, inlined, integers, kernel, matrix, vector
from turingspace._stability.classification import TYPICAL, scale
from turingspace._stability.spectrum import BROKEN, EXACT_ZERO, IMAGINARY, count_unstable
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, linearise

_FACES = 2**N
MOST_EQUILIBRIA = 62  # they too are kept as bits
_TRACE, _UNBOUNDED = 1e-120, 4.0  # a density, and a growth of the loss per head that no logarithm gives
_SHIFT, _LITTLE_WAY = 1e-10, 1e-4  # relative; the square of the second must be well above the first


@inlined
def support(x: Array, mortal: int, n: int) -> int:
    """The species that are present. One that cannot be lost always is."""
    present = 0
    for i in range(n):
        present |= int(x[i] != 0.0 or not has(mortal, i)) << i
    return present


@kernel
def unstable_within(model: Formulas, p: Array, x: Array, residents: int, invaders: int) -> tuple[int, int, int]:
    """Unstable directions among the residents and among the invaders, and the doubts about either."""
    n = model.n
    jacobian, size, error = matrix(ROWS, N), matrix(ROWS, N), matrix(N, N)
    linearise(model, p, x, True, jacobian, size)
    scale(size, TYPICAL, n, error)
    inner, inner_doubts = count_unstable(model.dgeev, jacobian, error, residents, n)
    outer, outer_doubts = count_unstable(model.dgeev, jacobian, error, invaders, n)
    return inner, outer, inner_doubts | outer_doubts


@kernel
def is_emptied(model: Formulas, p: Array, x: Array, species: int) -> bool:
    """Whether a rare species reaches 0 in finite time, as under u' = -v sqrt(u): its loss per head has no bound."""
    probe, rate = vector(N), vector(N)
    copy(x, probe, model.n)
    probe[species] = _TRACE
    call(model.rates, (probe, p, rate, rate))
    per_head, probe[species] = rate[species] / _TRACE, _TRACE * _TRACE
    call(model.rates, (probe, p, rate, rate))
    return rate[species] / probe[species] < -_UNBOUNDED * abs(per_head)


@inlined
def _face_flow(model: Formulas, p: Array, face: int, typical: Array) -> tuple[bool, bool]:
    """Whether orbits can stay on the face, and whether the rates are defined on it."""
    x, rate = vector(N), vector(N)
    for i in range(model.n):
        x[i] = typical[i] * (1.0 + 0.1 * math.sqrt(2.0 + i)) if has(face, i) else 0.0
    call(model.rates, (x, p, rate, rate))
    invariant, defined = True, True
    for i in range(model.n):
        invariant &= has(face, i) or not rate[i] > 0.0
        defined &= math.isfinite(rate[i])
    return invariant, defined


@kernel
def _decays_slowly(model: Formulas, p: Array, x: Array, face: int, invaders: int, typical: Array) -> bool:
    """Whether invaders with a zero eigenvalue die out all the same, as under z' = -z^2.

    The resolvent at a tiny shift projects onto the centre direction. Step a little way along it, and project
    the rates there.
    """
    n, jacobian, size, resolvent = model.n, matrix(ROWS, N), matrix(ROWS, N), matrix(N, N)
    along, rate = vector(N), vector(N)
    linearise(model, p, x, True, jacobian, size)
    fastest = 1e-100
    for i in range(n):
        fastest = max(fastest, size[i, i])
    for i in range(n):
        for j in range(n):
            jacobian[i, j] = -jacobian[i, j] if has(face, i) and has(face, j) else 0.0
        jacobian[i, i] += _SHIFT * fastest
    if not invert(jacobian, n, resolvent):
        return False
    longest = 0.0
    for i in range(n):
        along[i] = 0.0
        for j in range(n):
            along[i] += resolvent[i, j] * typical[j] if has(invaders, j) else 0.0
        longest = max(longest, abs(along[i]) / typical[i])
    for i in range(n):
        along[i] = x[i] + _LITTLE_WAY * along[i] / longest
    call(model.rates, (along, p, rate, rate))
    total = 0.0
    for i in range(n):
        for j in range(n):
            total += resolvent[i, j] * rate[j] / typical[i] if has(invaders, i) else 0.0
    return total < 0.0


@kernel
def homeless(model: Formulas, p: Array, mortal: int, states: Array, asked: int) -> tuple[int, int]:
    """The asked species that only a cycle could keep; and the equilibria that it trusts to have none around them.

    Every equilibrium that holds such a species can be invaded, and some other one cannot.
    """
    n, typical, resisted, trusted = model.n, vector(N), False, 0
    for index in range(len(states)):
        present = support(states[index], mortal, n)
        inner, outer, doubts = unstable_within(model, p, states[index], present, everyone(n) & ~present)
        asked = 0 if inner >= 2 else asked if outer > 0 else asked & ~present
        trusted |= int(inner == 0) << index
        if asked and not resisted and inner + outer == 0 and doubts & ~EXACT_ZERO == 0:
            if doubts:
                scales(model, p, states, typical, vector(N))
            resisted = not doubts or _decays_slowly(model, p, states[index], everyone(n), ~present, typical)
    return asked if resisted else 0, trusted


@inlined
def _has_cycle(successors: Array, count: int) -> bool:
    """Warshall's closure of a graph whose rows are bit masks."""
    for via in range(count):
        for start in range(count):
            if has(successors[start], via):
                successors[start] |= successors[via]
        if has(successors[via], via):
            return True
    return False


@kernel
def persistent(model: Formulas, p: Array, mortal: int, typical: Array, states: Array) -> tuple[int, int]:
    """The species that recover from rarity, by an invasion graph (after Hofbauer and Schreiber 2022); and the
    equilibria that it trusts to have no cycle around them.

    Every invariant face without the species must lead to one equilibrium, with no sign of a cycle, a singular
    point or a threshold to unbounded growth; that equilibrium must be invadable; and invasions must not lead in
    a circle, as they do in rock-paper-scissors. A species that can reach 0 in finite time voids the argument.
    """
    n, successors = model.n, integers(MOST_EQUILIBRIA)
    count, trusted = len(states), 0
    for i in range(n):
        if has(mortal, i) and is_emptied(model, p, typical, i):
            return 0, 0
    for index in range(count):
        successors[index] = 0
    proven = mortal
    for face in range(everyone(n)):
        if (face | mortal) != everyone(n) or proven & ~face == 0:
            continue
        invariant, defined = _face_flow(model, p, face, typical)
        if not invariant:
            continue
        sink, sinks, others, clear = 0, 0, 0, defined
        for index in range(count if clear else 0):
            residents = support(states[index], mortal, n)
            if residents & ~face == 0:
                inner, outer, doubts = unstable_within(model, p, states[index], residents, face & ~residents)
                if outer > 0:
                    others, clear = others | 1 << index, clear and inner < 2
                else:
                    sink, sinks, clear = index, sinks + 1, clear and inner == 0 and doubts & (IMAGINARY | BROKEN) == 0
                    if clear and doubts:
                        clear = _decays_slowly(model, p, states[index], face, face & ~residents, typical)
        if not clear or sinks != 1:
            proven &= face
            continue
        residents, trusted = support(states[sink], mortal, n), trusted | 1 << sink
        if unstable_within(model, p, states[sink], 0, everyone(n) & ~residents)[1] == 0:
            proven &= residents
        for index in range(count):
            successors[index] |= int(has(others, index)) << sink
    return 0 if _has_cycle(successors, count) else proven, trusted
