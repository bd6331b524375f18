"""Taylor arithmetic against SymPy's derivatives."""

import itertools

import numpy as np
import pytest
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.operations import BY_NAME
from turingspace._expressions.taylor import Differentiable

X, Y = VARIABLES = sp.symbols("x y", real=True)
INNER = X * Y + X**2 / (1 + Y)
FORMULAS = [f(INNER, Y) if name in ("min", "max") else f(INNER) for name, f in BY_NAME.items()]


@pytest.mark.parametrize("formula", [*FORMULAS, INNER**Y, 2**INNER, INNER**-3, sp.Abs(X - Y) ** 3], ids=str)
def test_every_function(formula):
    points = np.array([[0.3, 0.8], [1.2, 0.4]])
    tensors = Differentiable([formula], VARIABLES)(points, 3)
    for index in (i for order in range(4) for i in itertools.combinations_with_replacement((1, 0), order)):
        exact = formula
        for i in index:
            exact = derivative(exact, VARIABLES[i])
        expected = [float(exact.xreplace({X: x, Y: y})) for x, y in points]
        np.testing.assert_allclose(tensors[len(index)][(slice(None), 0, *index)], expected, rtol=1e-11, atol=1e-13)


def test_an_infinite_slope_spoils_no_other():
    _, gradient = Differentiable([Y * sp.sqrt(X) + Y, X**Y, X / (X + X * Y)], VARIABLES)(np.array([[0.0, 2]]), 1)
    np.testing.assert_array_equal(gradient[0], [[np.inf, 1], [0, 0], [np.nan, np.nan]])
