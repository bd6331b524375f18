"""Formulas as a list of operations, which `_kernels.taylor` differentiates. Nothing is compiled for a model."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

CONSTANT, VARIABLE, ADD, MULTIPLY, POWER, MIN, MAX, ABS, EXP, LOG, SIN, COS, SINH, COSH, TANH, ATAN = range(16)

_FOLDED = {sp.Add: ADD, sp.Mul: MULTIPLY, sp.Min: MIN, sp.Max: MAX}
_UNARY = {sp.Abs: ABS, sp.exp: EXP, sp.log: LOG, sp.sin: SIN, sp.cos: COS}
_UNARY |= {sp.sinh: SINH, sp.cosh: COSH, sp.tanh: TANH, sp.atan: ATAN}


class Program(NamedTuple):
    operations: np.ndarray  # by node: the operation, and up to three earlier nodes (or -1)
    constants: np.ndarray  # by node
    outputs: np.ndarray  # nodes


def build_program(
    formulas: Sequence[sp.Expr], variables: Sequence[sp.Symbol], meanings: Mapping[sp.Symbol, sp.Expr]
) -> Program:
    """Every other symbol has a meaning, which is a formula in the variables."""
    operations: list[tuple[int, int, int, int]] = []
    constants: list[float] = []

    def add(operation: int, first: int = -1, second: int = -1, third: int = -1, constant: float = 0.0) -> int:
        operations.append((operation, first, second, third))
        constants.append(constant)
        return len(operations) - 1

    @functools.cache
    def visit(node: sp.Expr) -> int:
        if node.is_Symbol:
            return visit(meanings[node]) if node in meanings else add(VARIABLE, variables.index(node))
        if node.is_number:
            return add(CONSTANT, constant=float(node) if node.is_real else math.nan)
        parts = [visit(part) for part in node.args]
        if node.func in _FOLDED:
            return functools.reduce(functools.partial(add, _FOLDED[node.func]), parts)
        if not node.is_Pow:
            return add(_UNARY[node.func], parts[0])
        # A varying exponent goes through the logarithm, except where the base is 0.
        general = -1 if node.exp.is_number else add(EXP, add(MULTIPLY, parts[1], add(LOG, parts[0])))
        return add(POWER, parts[0], parts[1], general)

    outputs = [visit(formula) for formula in formulas]
    return Program(np.array(operations), np.array(constants), np.array(outputs))
