"""The starts from which a cell's orbits are followed."""

import math

from turingspace._algebra.linear import has
from turingspace._attractors.persistence.observer import RARE, Flow
from turingspace._compile.kernels import Array, inlined

_ASIDE = 0.3  # how far from an unstable equilibrium a start lies, in log density
_ABUNDANT = 4.0  # and how far above the largest equilibrium
_INSIDE = 0.02  # the least share of a bounded range, or of a unit, between a start and a bound


@inlined
def place(flow: Flow, x: Array, absent: float, w: Array) -> None:
    for i in range(flow.model.n):
        w[i] = x[i] / flow.unit[i]
        if has(flow.mortal, i):
            w[i] = math.log(w[i]) if w[i] > 0.0 else absent


@inlined
def bring_inside(flow: Flow, ranges: Array, w: Array) -> None:
    """A bound may be invariant, as 1 is for a frequency, and the equations need not hold beyond it."""
    for i in range(flow.model.n):
        low, high = ranges[i, 0] / flow.unit[i], ranges[i, 1] / flow.unit[i]
        margin = _INSIDE * (high - low if high - low < math.inf else 1.0)
        w[i] = (
            min(w[i], math.log(high - margin)) if has(flow.mortal, i) else min(max(w[i], low + margin), high - margin)
        )


@inlined
def first_beside(n: int) -> int:
    return 3 * n + 3


@inlined
def start(flow: Flow, ranges: Array, states: Array, number: int, w: Array) -> bool:
    """Set the start with this number, and say whether it is one from rarity.

    In order: each species rare, all rare, all but each one rare; each abundant, all abundant, all typical; and on
    either side of each equilibrium.
    """
    n, largest = flow.model.n, flow.largest
    beside, rare = number - first_beside(n), False
    if beside >= 0:
        place(flow, states[beside // 2], RARE, w)
    for i in range(n):
        if beside >= 0:
            w[i] += _ASIDE * (1.0 - 2.0 * (beside % 2)) / (1.0 + 0.3 * i)
        elif not has(flow.mortal, i):
            w[i] = 1.0
        elif number <= 2 * n:
            w[i] = RARE if number in (i, n) or (number > n and number - n - 1 != i) else largest[i]
        else:
            w[i] = largest[i] + _ABUNDANT if number - 2 * n - 1 in (i, n) else 0.5 * largest[i] - 0.1 * i
        rare |= has(flow.mortal, i) and w[i] < 0.5 * RARE
    bring_inside(flow, ranges, w)
    return rare
