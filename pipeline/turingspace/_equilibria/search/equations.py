"""The equations of an equilibrium, on a tape, in the forms that the search uses.

A *tape* is a list of *nodes*, each a species, a constant, or an operation on earlier nodes. Its *constants* are the
parts of the equations that hold no species, and its *outputs* are the nodes that give whole formulas. Sets of species
or of outputs are the bits of an integer.
"""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._compile.kernels import Array, inlined
from turingspace._compile.stack import N
from turingspace._expressions.calculus import per_capita
from turingspace._expressions.stable_forms import without_zero_over_zero
from turingspace._expressions.tape import LEAF, build_tape

# The number of an output is one of these plus the index of its species.
PER_CAPITA = 0  # The rate over the density, as it was written, is best for ruling boxes out.
RATE = N  # The rate itself serves for a species that is held at 0 or at a bound.
NUMERATOR = 2 * N  # With no denominators an equation is nearly linear even beside a singular corner, as Newton likes.
FOR_SLOPE = 3 * N  # This is the rate once more, in a form whose slope is finite at a density of 0.


class Equations(NamedTuple):
    nodes: Array
    outputs: Array  # These are nodes, by the number of the output.
    needed_by: Array  # By node, this is the set of outputs that need it.
    stay_absent: int  # This is the set of species whose rate is 0 whenever they are.
    hidden_factor: int  # This is the set of those whose density is no plain factor of their rate, as in tanh(x).


def build_equations(state: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> tuple[Equations, list[sp.Expr]]:
    """Return the equations, and the formulas for the constants of their tape.

    Each rate goes on the tape in the forms that are listed above. `needed_by` is filled from the last node to the
    first, since an output that needs a node needs its operands too.
    """
    formulas, absent, hidden = {}, 0, 0
    for i, (x, rate) in enumerate(zip(state, rates, strict=True)):
        growth = per_capita(rate, x).replace(lambda node: node.is_Mul, without_zero_over_zero)
        formulas[PER_CAPITA + i] = _with_bounded_fractions(growth, tuple(state))
        formulas[RATE + i] = _with_bounded_fractions(rate, tuple(state))
        formulas[NUMERATOR + i], denominator = _fraction(growth, tuple(state))
        absent |= (rate.xreplace({x: 0}) == 0) << i
        if absent >> i and x in denominator:
            formulas[FOR_SLOPE + i], hidden = rate, hidden | 1 << i
    tape, constants = build_tape(list(formulas.values()), state)
    outputs, needed_by = np.zeros(4 * N, np.uint32), np.zeros(len(tape.nodes), np.uint32)
    for number, node in zip(formulas, tape.outputs, strict=True):
        outputs[number] = node
        needed_by[node] |= 1 << number
    for index in reversed(range(len(tape.nodes))):
        needed_by[[tape.nodes[index]["first"], tape.nodes[index]["second"]]] |= needed_by[index]
    return Equations(tape.nodes, outputs, needed_by, absent, hidden), constants


@inlined
def list_steps(equations: Equations, outputs: int, steps: Array) -> int:
    """Write the operations that a set of outputs needs, in order, and return their count."""
    count = 0
    for index in range(len(equations.nodes)):
        if equations.nodes[index].operation != LEAF and equations.needed_by[index] & outputs:
            steps[count], count = index, count + 1
    return count


def _with_bounded_fractions(node: sp.Expr, state: tuple[sp.Symbol, ...]) -> sp.Expr:
    """Write x^n/(K + x^n) as 1/(K/x^n + 1). Intervals then see that it saturates, however wide they are.

    Interval arithmetic takes each occurrence of x as independent, so the first form gives far too wide a range. The
    divisor `tops` is the varying part of a term of the denominator, if the numerator has all its factors. Failing that,
    it is one factor of the numerator whose base occurs in such a term.
    """
    if not node.args or not node.has(*state):
        return node
    node = node.func(*(_with_bounded_fractions(part, state) for part in node.args))
    if not node.is_Mul:
        return node
    factors = list(sp.Mul.make_args(sp.powsimp(node, combine="exp", deep=False)))
    for bottom in (f for f in factors if f.is_Pow and f.exp == -1 and f.base.is_Add and f.has(*state)):
        terms, others = bottom.base.args, [f for f in factors if f != bottom]
        varying = [term.as_independent(*state, as_Add=False)[1] for term in terms if term.has(*state)]
        for top in others:  # A leaky switch, (a + u)/(K + u), is taken term by term.
            if top.is_Add and any(term.as_independent(*state, as_Add=False)[1] in varying for term in top.args):
                parts = (_with_bounded_fractions(term * bottom, state) for term in top.args)
                return sp.Mul(*(f for f in others if f != top), sp.Add(*parts))
        bases = {f.as_base_exp()[0] for part in varying for f in sp.Mul.make_args(part)}
        whole = [sp.Mul.make_args(part) for part in varying if set(sp.Mul.make_args(part)) <= set(others)]
        single = [(f,) for f in others if f.as_base_exp()[0] in bases and not f.as_base_exp()[1].is_negative]
        for tops in (whole + single)[:1]:
            divided = sp.Add(*(sp.powsimp(term / sp.Mul(*tops), combine="exp") for term in terms))
            return sp.Mul(*(f for f in others if f not in tops), 1 / divided)
    return sp.Mul(*factors)


def _fraction(node: sp.Expr, state: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, Counter[sp.Expr]]:
    """Return the numerator, unexpanded, and the factors of the denominator that hold a species, with their powers."""
    if node.is_Pow and node.exp.is_Integer and node.has(*state):
        top, bottom = _fraction(node.base, state)
        if node.exp > 0:
            return top**node.exp, Counter({base: power * int(node.exp) for base, power in bottom.items()})
        return _product(bottom) ** -node.exp, Counter({top: -int(node.exp)})
    if not (node.is_Add or node.is_Mul):
        return node, Counter()
    tops, bottoms = zip(*(_fraction(part, state) for part in node.args), strict=True)
    if node.is_Mul:
        return sp.Mul(*tops), sum(bottoms, Counter())
    common = functools.reduce(Counter.__or__, bottoms)
    return sp.Add(*(top * _product(common - bottom) for top, bottom in zip(tops, bottoms, strict=True))), common


def _product(factors: Counter[sp.Expr]) -> sp.Expr:
    return sp.Mul(*(base**power for base, power in factors.items()))
