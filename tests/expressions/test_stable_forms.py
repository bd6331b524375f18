"""Each stable form equals the formula as it was written, and keeps the digits that the formula loses."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from turingspace._expressions.numeric import evaluate
from turingspace._expressions.stable_forms import StableForms
from turingspace._expressions.taylor import Differentiable

x = sp.Symbol("x", real=True)
FORMULAS = [
    1 - sp.exp(-3 * x),
    sp.log(1 + x / 2),
    (1 + x) ** sp.Rational(5, 2) - 1,
    1 - sp.tanh(x),
    1 - sp.cos(x / 100),
    1 - x**4 / (2 + x**4),
    sp.sqrt(1 + x) - 1,
    x + 5 - sp.sqrt((x + 5) ** 2 - 16 * x),
    x / (1 - sp.exp(-x)),
    sp.exp(x) / (1 + sp.exp(x)),
    2**x - 1,
    3 / (1 + sp.exp(-2 * (x - 1))) - 3 / (1 + sp.exp(2)),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_the_value(formula):
    points, precise = np.array([1e-40, 1e-12, 0.3, 7.0, 200.0]), sp.lambdify(x, formula, "mpmath")
    with mpmath.workdps(400):
        expected = [float(precise(mpmath.mpf(point))) for point in points]
    np.testing.assert_allclose(evaluate(StableForms([x], [x])(formula), {"x": points}), expected, rtol=1e-12)


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_three_derivatives(formula):
    points = np.array([0.2, 1.7])
    tensors = Differentiable([StableForms([x], [x])(formula)], [x])(points[:, None], 3)
    for order, tensor in enumerate(tensors):
        expected = [float(formula.diff(x, order).evalf(30, subs={x: point})) for point in points]
        np.testing.assert_allclose(tensor.ravel(), expected, rtol=1e-10)
