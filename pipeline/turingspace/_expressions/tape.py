"""Formulas as a tape: a list of elementary operations, each of which uses the results of earlier ones.

A tape is data, so nothing is compiled for it. `propagation` runs one over intervals, and `taylor` over Taylor series.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import sympy as sp

from turingspace._compile.records import Record, Stored, dtype_of
from turingspace._expressions.operations import BY_SYMPY_CLASS, FOLDED, FUNCTIONS, Binary

LEAF = len(FUNCTIONS)  # This is the operation of a variable or a constant.


class Node(Record):
    operation: Annotated[int, Stored("i4")]  # It is LEAF, a `Binary`, or the index of a row of FUNCTIONS.
    first: Annotated[
        int, Stored("u4")
    ]  # These are the nodes of its arguments. A function of one argument has it twice.
    second: Annotated[int, Stored("u4")]
    depends_on: Annotated[int, Stored("u4")]  # This is a set of variables.


NODE = dtype_of(Node)


class Tape(NamedTuple):
    nodes: np.ndarray  # The variables come first, then the constants, and then the operations.
    outputs: np.ndarray  # This is the node of each formula.


def build_tape(
    formulas: Sequence[sp.Expr], variables: Sequence[sp.Symbol], meanings: Mapping[sp.Symbol, sp.Expr] | None = None
) -> tuple[Tape, list[sp.Expr]]:
    """Return the tape, and the formulas of its constants. A constant is any part that depends on no variable.

    A symbol may have a meaning: a formula in the variables, which takes its place.
    """
    builder = _Builder(variables, meanings or {})
    outputs = [builder.visit(formula) for formula in formulas]
    # The sort is stable, so the variables stay ahead of the constants, and each operation stays after its arguments.
    order = sorted(builder.steps, key=lambda step: step.operation != LEAF)
    position = {step: index for index, step in enumerate(order)}
    # A row has the fields of `Node`. Its last has bit i set if it depends on variable i. A leaf, which is a variable or
    # a constant, names itself as its arguments.
    rows: list[tuple[int, int, int, int]] = []
    for index, step in enumerate(order):
        if step.arguments:
            first, second = position[step.arguments[0]], position[step.arguments[-1]]
            rows.append((step.operation, first, second, rows[first][-1] | rows[second][-1]))
        else:
            rows.append((LEAF, index, index, 1 << index if index < len(variables) else 0))
    tape = Tape(np.array(rows, NODE), np.array([position[step] for step in outputs], np.uint32))
    return tape, [step.leaf for step in order[len(variables) :] if not step.arguments]


class _Step:
    def __init__(self, operation: int, arguments: tuple["_Step", ...], leaf: sp.Expr) -> None:
        self.operation, self.arguments, self.leaf = operation, arguments, leaf


class _Builder:
    """Each distinct step is made once, however many formulas share it."""

    def __init__(self, variables: Sequence[sp.Symbol], meanings: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.varying, self.meanings = {*variables, *meanings}, meanings
        self.steps: list[_Step] = []
        self.step = functools.cache(self._step)
        self.visit = functools.cache(self._visit)
        self.varies = functools.cache(self._varies)
        for variable in variables:
            self.visit(variable)

    def _step(self, operation: int, *arguments: _Step, leaf: sp.Expr = None) -> _Step:
        self.steps.append(_Step(operation, arguments, leaf))
        return self.steps[-1]

    def _varies(self, node: sp.Expr) -> bool:
        return node in self.varying or any(map(self.varies, node.args))

    def _fold(self, operation: Binary, parts: Sequence[sp.Expr]) -> _Step:
        """Join the parts two at a time from the left, as in (a + b) + c, and return the last step."""
        return functools.reduce(functools.partial(self.step, operation), map(self.visit, parts))

    def _visit(self, node: sp.Expr) -> _Step:
        """Return the step that gives this formula's value, after making the steps for its parts."""
        if node in self.meanings:
            return self.visit(self.meanings[node])
        if node.is_Symbol or not self.varies(node):
            return self.step(LEAF, leaf=node)
        if node.is_Add or node.is_Mul:
            return self._sum_or_product(node)
        if _is_reciprocal(node):
            return self._fold(Binary.DIVIDE, [sp.S.One, node.base**-node.exp])
        if node.is_Pow and self.varies(node.exp):
            return self._fold(Binary.VARYING_POWER, node.args)
        if node.func in FOLDED:
            return self._fold(FOLDED[node.func][0], node.args)
        return self.step(FUNCTIONS.index(BY_SYMPY_CLASS[node.func]), self.visit(*node.args))

    def _sum_or_product(self, node: sp.Expr) -> _Step:
        """Return the step for a sum or a product.

        The constant parts become one constant, and the denominators of a product one division. `above` and `below` are
        the parts above and below the fraction bar. A sum has all of its terms above.
        """
        varying = [part for part in node.args if self.varies(part)]
        constant = node.func(*(part for part in node.args if part not in varying))
        below = [part for part in varying if node.is_Mul and _is_reciprocal(part)]
        above = [part for part in varying if part not in below]
        above += [constant] if constant != node.func.identity or not above else []
        top = self._fold(FOLDED[node.func][0], above)
        if not below:
            return top
        return self.step(Binary.DIVIDE, top, self._fold(Binary.MULTIPLY, [1 / part for part in below]))


def _is_reciprocal(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Integer and node.exp < 0)
