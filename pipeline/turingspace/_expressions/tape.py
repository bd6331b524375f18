"""The equations as a list of elementary operations, which the search runs forwards and backwards over intervals."""

import functools
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._limits import SPECIES
from turingspace._system.scenario import per_capita

Operation = IntEnum("Operation", "LEAF ADD MUL DIV WHOLE_POWER POWER EXP LOG SINH COSH TANH ATAN SIN COS ABS MIN MAX")

# `species` has a bit for each species that the node depends on; `users` one for each output that needs it.
NODE = np.dtype([(name, "u4") for name in ("operation", "first", "second", "species", "users")])

# Outputs, each at this offset plus the index of its species.
PER_CAPITA = 0  # rate / species, as written: best for excluding boxes
RATE = SPECIES  # for a species that is held at a bound or at 0
CLEARED = 2 * SPECIES  # with no denominators, and so nearly linear even beside a singular corner: best for Newton


class Tape(NamedTuple):
    nodes: np.ndarray  # the species, then the constants, then the operations
    outputs: np.ndarray
    vanishing: int  # the species whose rate is 0 when they are, as bits


def build_tape(state: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> tuple[Tape, list[sp.Expr]]:
    """The tape, and the formulas for its constants."""
    outputs = {}
    for index, (x, rate) in enumerate(zip(state, rates, strict=True)):
        outputs[PER_CAPITA + index] = per_capita(rate, x)
        outputs[RATE + index] = rate
        outputs[CLEARED + index] = _fraction(outputs[PER_CAPITA + index], tuple(state))[0]
    builder = _Builder(state)
    steps = {offset: builder.visit(formula) for offset, formula in outputs.items()}
    order = sorted(builder.steps, key=lambda step: step.operation != Operation.LEAF)
    position = {step: index for index, step in enumerate(order)}
    nodes, places = np.zeros(len(order), NODE), np.zeros(3 * SPECIES, np.uint32)
    for index, step in enumerate(order):
        first, second = (position[part] for part in (step.parts * 2)[:2]) if step.parts else (index, index)
        species = 1 << index if index < len(state) else nodes[first]["species"] | nodes[second]["species"]
        nodes[index] = step.operation, first, second, species, 0
    for offset, step in steps.items():
        places[offset] = position[step]
        nodes["users"][position[step]] |= 1 << offset
    for node in nodes[::-1]:
        nodes["users"][[node["first"], node["second"]]] |= node["users"]
    vanishing = sum(1 << i for i, (x, rate) in enumerate(zip(state, rates, strict=True)) if rate.xreplace({x: 0}) == 0)
    return Tape(nodes, places, vanishing), [step.leaf for step in order[len(state) :] if not step.parts]


def _fraction(node: sp.Expr, state: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, Counter[sp.Expr]]:
    """The numerator, unexpanded, and the factors of the denominator that hold a species."""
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


class _Step:
    def __init__(self, operation: Operation, parts: tuple["_Step", ...], leaf: sp.Expr) -> None:
        self.operation, self.parts, self.leaf = operation, parts, leaf


class _Builder:
    def __init__(self, state: Sequence[sp.Symbol]) -> None:
        self.state = state
        self.steps: list[_Step] = []
        self.step = functools.cache(self._step)
        self.visit = functools.cache(self._visit)
        for x in state:
            self.visit(x)

    def _step(self, operation: Operation, *parts: _Step, leaf: sp.Expr = None) -> _Step:
        self.steps.append(_Step(operation, parts, leaf))
        return self.steps[-1]

    def fold(self, operation: Operation, parts: Sequence[sp.Expr]) -> _Step:
        return functools.reduce(functools.partial(self.step, operation), map(self.visit, parts))

    def _visit(self, node: sp.Expr) -> _Step:
        if node in self.state or not node.has(*self.state):
            return self.step(Operation.LEAF, leaf=node)
        if node.is_Pow:
            if node.exp.has(*self.state):
                return self.step(Operation.EXP, self.visit(node.exp * sp.log(node.base)))
            if node.exp.is_Integer and node.exp < 0:
                return self.fold(Operation.DIV, [sp.S.One, node.base**-node.exp])
            return self.fold(Operation.WHOLE_POWER if node.exp.is_Integer else Operation.POWER, node.args)
        if not (node.is_Add or node.is_Mul):
            operation = Operation[node.func.__name__.upper()]
            return (
                self.fold(operation, node.args) if len(node.args) > 1 else self.step(operation, self.visit(*node.args))
            )
        moving = [part for part in node.args if part.has(*self.state)]
        constant = node.func(*(part for part in node.args if part not in moving))
        below = [part for part in moving if node.is_Mul and part.is_Pow and part.exp.is_Integer and part.exp < 0]
        above = [part for part in moving if part not in below]
        above += [constant] if constant != node.func.identity or not above else []
        top = self.fold(Operation.MUL if node.is_Mul else Operation.ADD, above)
        return self.step(Operation.DIV, top, self.fold(Operation.MUL, [1 / part for part in below])) if below else top
