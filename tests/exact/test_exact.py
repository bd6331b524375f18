"""The exact parts, held to SymPy and to NumPy."""

import itertools

import numpy as np
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from turingspace._exact.equations import Equations, Formulas
from turingspace._exact.factored import factored, tidiest
from turingspace._exact.logic import TRUE
from turingspace._exact.points import equilibria
from turingspace._exact.resultant import resultant
from turingspace._exact.ring import Ring
from turingspace._exact.spectrum import blocks, whole
from turingspace._proofs.modes import dips
from turingspace._proofs.routh_hurwitz import RouthHurwitz
from turingspace._spec.document import Place
from turingspace._spec.formula import parse, symbol
from turingspace._spec.study import load_study
from turingspace._system.building import system_of
from turingspace._typeset.notation import Notation

MODEL = load_study("brusselator").model
NAMES = u, a, b = tuple(map(symbol, "uab"))
RING = Ring([u], [], [a, b], [a, b], [u])
small = st.integers(-3, 3)
terms = st.tuples(small, *[st.integers(0, 2)] * 3)
polynomials = st.lists(terms, min_size=1, max_size=6).map(
    lambda each: sum(c * u**i * a**j * b**k for c, i, j, k in each)
)


@settings(max_examples=60)
@given(polynomials, polynomials, polynomials)
def test_a_printed_formula_reads_back_as_the_same_value(first, second, third):
    assume(third != 0)
    value = first * second / third / 10
    for form in (factored, tidiest):
        text = Notation(MODEL).text(form(RING, RING(value)))
        assert sp.cancel(parse(text, MODEL.names, Place("test")) - value) == 0
        assert not text.startswith("-") or text[1:].isdigit()


@given(polynomials, polynomials, small)
def test_the_interpolated_resultant_is_flints(first, second, shift):
    """The leading coefficients are 0 at some nodes of the grid."""
    first, second = RING(first + (a - shift) * u**4).top, RING(second + (b - a) * u**5).top
    assert resultant(first, second, 0) == first.resultant(second, 0)


@settings(max_examples=300)
@given(st.lists(small, min_size=1, max_size=4))
def test_a_polynomial_dips_exactly_where_it_has_a_negative_value(coefficients):
    polynomial = sp.Poly(coefficients[::-1], u)
    roots = (
        sorted({0.0, *(float(root) for root in polynomial.real_roots() if root > 0)}) if any(coefficients) else [0.0]
    )
    between = [*((low + high) / 2 for low, high in itertools.pairwise(roots)), roots[-1] + 1]
    assert (dips(list(map(RING, coefficients))) == TRUE) == any(polynomial.eval(each) < 0 for each in between)


@settings(max_examples=300)
@given(
    st.integers(1, 5).flatmap(lambda n: st.lists(st.lists(small, min_size=n, max_size=n), min_size=n, max_size=n)),
    small,
)
def test_the_conditions_on_a_spectrum_agree_with_its_eigenvalues(entries, shift):
    matrix = np.array(entries) - abs(shift) * np.eye(len(entries), dtype=int)
    squarefree = sp.Matrix(matrix).charpoly().sqf_list()[1]
    real = np.array([complex(root).real for factor, power in squarefree for root in factor.nroots(30, 200) * power])
    unstable, is_hyperbolic = np.sum(real > 1e-12), np.all(np.abs(real) > 1e-12)
    exact, conditions = [[RING(int(entry)) for entry in row] for row in matrix], RouthHurwitz(Notation(MODEL))
    assert (conditions.stable(blocks(exact, 0)) == TRUE) == (is_hyperbolic and not unstable)
    pairs = [
        (not unstable, conditions.not_unstable(blocks(exact, 0))),
        (is_hyperbolic and unstable > 0 and unstable % 2 == 0, conditions.even_and_unstable(whole(exact, 0), False)),
    ]
    for truth, may in pairs:
        assert may == TRUE if truth else len(matrix) > 3 or may != TRUE
    assert pairs[1][0] or conditions.even_and_unstable(whole(exact, 0), True) != TRUE


def test_signs_at_algebraic_equilibria_are_exact():
    study = load_study({"species": ["x", "y"], "equations": {"x": "2 - x^2", "y": "y^2 - 3*y + x"}}, or_model=True)
    formulas, (x, y) = Formulas.of(system_of(study.model), {}), study.model.state
    ring = Ring([x, y], [], formulas.every, [], [x, y])
    states = equilibria(Equations(ring, formulas))
    assert sorted(state.sign(ring(2 * y - 3)) for state in states) == [-1, 1]
    for state in states:
        assert state.sign(ring((3 * y - y**2) ** 2 - 2)) == 0
        assert state.sign(ring((3 * y - y**2) ** 2 - 2 + sp.Rational(1, 10**300))) == 1
