"""Every row of the table of operations, in every arithmetic, against SymPy. A new row is tested with no change here."""

import numpy as np
import pytest
import sympy as sp

from kernels import from_python, system
from turingspace._expressions.calculus import derivative
from turingspace._expressions.numeric import evaluate
from turingspace._expressions.operations import BY_NAME, FUNCTIONS, OF_SEVERAL_ARGUMENTS
from turingspace._expressions.propagation import backward, differentiate, forward
from turingspace._expressions.tape import LEAF, build_tape
from turingspace._spec.formula import symbol
from turingspace._system.evaluation import matrices_at, rates_at

X, Y = symbol("x"), symbol("y")
FORMULAS = [function.symbolic(X) * Y for function in FUNCTIONS]
FORMULAS += [sp.Min(X, Y), sp.Max(X, Y), X**Y, X**3 / Y, X**-2, sp.sqrt(X) + Y, (X + Y) ** 2]


def exact(formula, points):
    """By SymPy's own numbers; NaN where the value is not real."""
    values = [formula.xreplace({X: sp.Float(x, 30), Y: sp.Float(y, 30)}) for x, y in points]
    return np.array([float(value) if value.is_real else np.nan for value in values])


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_intervals_enclose_values_and_slopes_and_lose_no_solution(formula):
    random, (tape, constants) = np.random.default_rng(0), build_tape([formula], [X, Y])
    steps, (output,) = np.flatnonzero(tape.nodes["operation"] != LEAF), tape.outputs
    for _ in range(25):
        box = random.uniform(-4, 6, (2, 1)) + 10 ** random.uniform(-3, 1) * np.array([0, 1])
        points = random.uniform(*box.T, (12, 2))
        truth, values, slopes = exact(formula, points), *np.zeros((2, len(tape.nodes), 2))
        values[: 2 + len(constants)] = [*box, *([float(c)] * 2 for c in constants)]
        defined = np.isfinite(truth)
        assert from_python(forward)(tape.nodes, steps, values) or not defined.any()
        if not defined.any():
            continue
        assert np.all((values[output, 0] <= truth[defined]) & (truth[defined] <= values[output, 1]))
        for index, variable in enumerate((X, Y)):
            from_python(differentiate)(tape.nodes, steps, values, 2, index, slopes)
            slope = exact(derivative(formula, variable), points[defined])
            assert np.all((slopes[output, 0] <= slope) & (slope <= slopes[output, 1]))
        values[output] = truth[defined][0] + 1e-14 * abs(truth[defined][0]) * np.array([-1, 1])
        assert from_python(backward)(tape.nodes, steps, values)
        assert np.all((values[:2, 0] <= points[defined][0]) & (points[defined][0] <= values[:2, 1]))


def test_a_narrow_interval_gives_a_narrow_enclosure():
    for formula in FORMULAS:
        tape, constants = build_tape([formula], [X, Y])
        values = np.zeros((len(tape.nodes), 2))
        values[: 2 + len(constants)] = [[0.7, 0.7001], [1.3, 1.3001], *([float(c)] * 2 for c in constants)]
        assert from_python(forward)(tape.nodes, np.flatnonzero(tape.nodes["operation"] != LEAF), values)
        assert np.ptp(values[tape.outputs[0]]) < 1e-3, formula


def test_the_parser_numpy_and_generated_code_agree():
    arguments = {name: (X * Y, Y) if name in OF_SEVERAL_ARGUMENTS else (X * Y,) for name in BY_NAME}
    weights = {name: index + 1 for index, name in enumerate(BY_NAME)}
    text = " + ".join(f"{weights[name]}*{name}({', '.join(map(str, arguments[name]))})" for name in BY_NAME)
    formula = sum(weights[name] * function(*arguments[name]) for name, function in BY_NAME.items())
    both, points = system({"x": text, "y": "-y"}), np.array([[0.3, 0.8], [1.2, 0.4]])
    np.testing.assert_allclose(evaluate(formula, {"x": points[:, 0], "y": points[:, 1]}), exact(formula, points))
    np.testing.assert_allclose(rates_at(both, np.empty(0), points)[:, 0], exact(formula, points))
    slopes = [exact(derivative(formula, variable), points[:1])[0] for variable in (X, Y)]
    np.testing.assert_allclose(matrices_at(both, np.empty((1, 0)), points[:1], False)[0][0, 0], slopes)
