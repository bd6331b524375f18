import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from turingspace import InputError
from turingspace._spec.document import Place
from turingspace._spec.formula import parse, symbol

NAMES = {name: symbol(name) for name in ("x", "y", "α", "gamma", "E", "I", "lambda", "NO", "N")}
x, y = NAMES["x"], NAMES["y"]
PIECES = [*NAMES, *"+-*/^()., 01927e−·×²⁻√_[]'=<", "**", "exp(", "log(", "sqrt(", "min(", "1e300", "pi", "tanh("]


def read(text):
    return parse(text, NAMES, Place("test"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("x^y^2", x ** (y**2)),
        ("x**-2/y/2", 1 / (2 * x**2 * y)),
        ("1e-5*x", x / 100000),
        ("x − y – 1", x - y - 1),
        ("x·y × 2 ⋅ 3", 6 * x * y),
        ("x² + y⁻¹", x**2 + 1 / y),
        ("gamma*E*I*lambda*NO*N", sp.Mul(*(NAMES[name] for name in ("gamma", "E", "I", "lambda", "NO", "N")))),
        ("𝛼\u00a0*\u2009x", NAMES["α"] * x),
    ],
)
def test_formulas_as_people_type_and_paste_them(text, expected):
    assert read(text) == expected


@settings(max_examples=1500)
@given(st.one_of(st.lists(st.sampled_from(PIECES), max_size=14).map("".join), st.text(max_size=12)))
def test_any_text_gives_a_result_or_a_refusal(text):
    try:
        result = read(text)
    except InputError as refusal:
        assert str(refusal).startswith("test: in '")  # noqa: PT017
    else:
        assert result.free_symbols <= set(NAMES.values())


ARITHMETIC = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "3e-1"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map("".join),
        st.tuples(st.sampled_from(["({})", "-{}", "exp({})", "tanh({})", "sqrt({})"]), inner).map(
            lambda p: p[0].format(p[1])
        ),
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(ARITHMETIC)
def test_arithmetic_means_what_it_means_in_python(text):
    try:
        expected, found = float(eval(text, vars(math) | {"x": 0.7, "y": 1.3})), read(text)
    except (ArithmeticError, ValueError, TypeError):
        return
    assert float(found.subs({x: 0.7, y: 1.3})) == pytest.approx(expected, rel=1e-9, abs=1e-12)
