"""The one table of the operations that a formula may hold.

The parser, NumPy's evaluation, the generated code, interval arithmetic and Taylor arithmetic all read it. So a new
function of one argument is one more row of `FUNCTIONS`. This file imports no Numba, because files are parsed where
nothing is computed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._expressions import special


class Turns(NamedTuple):
    """A function turns from rising to falling, or back, at `first` and at every multiple of `spacing` from there."""

    first: float
    spacing: float = math.inf


NEVER, AT_ZERO = Turns(math.nan), Turns(0.0)
_SERIES_TERMS = 15  # So many give exprel to rounding for |u| < 0.5.
_BELL = "0.25 / cosh(u / 2)**2"  # This is the slope of the logistic function.
LIKE_SINE, LIKE_COSINE = Turns(math.pi / 2, math.pi), Turns(0.0, math.pi)


@dataclass(frozen=True)
class Function:
    """A function f of one argument. Its texts are Python in `u`, with the functions of the module `math`.

    Write each text in a form that does not cancel. Interval arithmetic encloses f and f' by their values at the ends
    of an interval and at the turning points inside it.
    """

    name: str  # Users write this in formulas. It is empty for a function that only stable forms use.
    symbolic: type[sp.Function]
    value: str  # This one must also work on arrays, so it may hold no `if`.
    derivatives: tuple[str, str, str]  # These are f', f'' and f'''.
    inverse: str = ""  # It is optional, and speeds up the search. If f turns at 0, it gives the positive argument.
    turns: Turns = NEVER
    slope_turns: Turns = NEVER
    defined_above: float = -math.inf
    values: tuple[float, float] = (-math.inf, math.inf)  # The inverse is only taken between these.


def _exprel(order: int) -> str:
    """Return the text of a derivative of exprel: its series near 0, and elsewhere a recurrence from the one before.

    exprel(u) is (exp(u) - 1) / u. Its derivative E_k of order k is the integral of t^k exp(u t) from 0 to 1.
    Integration by parts gives E_k = (exp(u) - k E_(k-1)) / u, which cancels near 0. Expanding exp(u t) gives the
    series, whose term j is u^j / (j! (j + k + 1)).
    """
    closed, series = "expm1(u) / u", "0.0"
    for k in range(1, order + 1):
        closed = f"(exp(u) - {k} * {closed}) / u"
    for k in reversed(range(_SERIES_TERMS)):
        series = f"{1 / (math.factorial(k) * (k + order + 1))!r} + u * ({series})"
    return f"({series} if fabs(u) < 0.5 else {closed})"


# fmt: off
FUNCTIONS = (
    Function("exp", sp.exp, "exp(u)", ("exp(u)", "exp(u)", "exp(u)"), "log(u)", values=(0.0, math.inf)),
    Function("log", sp.log, "log(u)", ("1 / u", "-1 / u**2", "2 / u**3"), "exp(u)", defined_above=0.0),
    Function("sinh", sp.sinh, "sinh(u)", ("cosh(u)", "sinh(u)", "cosh(u)"), "asinh(u)", slope_turns=AT_ZERO),
    Function("cosh", sp.cosh, "cosh(u)", ("sinh(u)", "cosh(u)", "sinh(u)"), "acosh(u)", AT_ZERO,
             values=(1.0, math.inf)),
    Function("tanh", sp.tanh, "tanh(u)",
             ("1 / cosh(u)**2", "-2 * tanh(u) / cosh(u)**2", "(6 * tanh(u)**2 - 2) / cosh(u)**2"), "atanh(u)",
             slope_turns=AT_ZERO, values=(-1.0, 1.0)),
    Function("sin", sp.sin, "sin(u)", ("cos(u)", "-sin(u)", "-cos(u)"), turns=LIKE_SINE, slope_turns=LIKE_COSINE),
    Function("cos", sp.cos, "cos(u)", ("-sin(u)", "-cos(u)", "sin(u)"), turns=LIKE_COSINE, slope_turns=LIKE_SINE),
    Function("atan", sp.atan, "atan(u)",
             ("1 / (1 + u**2)", "-2 * u / (1 + u**2)**2", "(6 * u**2 - 2) / (1 + u**2)**3"), slope_turns=AT_ZERO),
    Function("abs", sp.Abs, "fabs(u)", ("copysign(1.0, u)", "0.0", "0.0"), "u", AT_ZERO, values=(0.0, math.inf)),
    Function("", special.expm1, "expm1(u)", ("exp(u)", "exp(u)", "exp(u)"), "log1p(u)", values=(-1.0, math.inf)),
    Function("", special.log1p, "log1p(u)", ("1 / (1 + u)", "-1 / (1 + u)**2", "2 / (1 + u)**3"), "expm1(u)",
             defined_above=-1.0),
    Function("", special.logistic, "1 / (1 + exp(-u))",
             (_BELL, f"-tanh(u / 2) * {_BELL}", f"(1.5 * tanh(u / 2)**2 - 0.5) * {_BELL}"),
             "log1p((2 * u - 1) / (1 - u)) if u > 0.25 else log(u / (1 - u))",
             slope_turns=AT_ZERO, values=(0.0, 1.0)),
    Function("", special.exprel, "expm1(u + (u == 0) * 1e-300) / (u + (u == 0) * 1e-300)",
             (_exprel(1), _exprel(2), _exprel(3))),
)
# These arise only as derivatives, in generated code, so no tape holds them.
_DERIVATIVES = (
    Function("", special.exprel_slope, _exprel(1), (_exprel(2), _exprel(3), "")),
    Function("", special.exprel_curvature, _exprel(2), (_exprel(3), "", "")),
)
# fmt: on


class Binary(IntEnum):
    """The operations on two arguments, by their codes on a tape. Each arithmetic has its own rule for each."""

    ADD = -1
    MULTIPLY = -2
    DIVIDE = -3
    POWER = -4  # The exponent is a constant.
    VARYING_POWER = -5
    MIN = -6
    MAX = -7


# SymPy gives these any number of arguments, which are taken two at a time.
FOLDED = {
    sp.Add: (Binary.ADD, np.add),
    sp.Mul: (Binary.MULTIPLY, np.multiply),
    sp.Pow: (Binary.POWER, np.power),
    sp.Min: (Binary.MIN, np.minimum),
    sp.Max: (Binary.MAX, np.maximum),
}
BY_SYMPY_CLASS = {function.symbolic: function for function in FUNCTIONS + _DERIVATIVES}

# These are the names that users may write. Those without a row of their own are written with the others.
OF_SEVERAL_ARGUMENTS: dict[str, Callable[..., sp.Expr]] = {"min": sp.Min, "max": sp.Max}
BY_NAME: dict[str, Callable[..., sp.Expr]] = {
    **{function.name: function.symbolic for function in FUNCTIONS if function.name},
    "ln": sp.log,
    "log10": lambda u: sp.log(u) / sp.log(10),
    "log2": lambda u: sp.log(u) / sp.log(2),
    "sqrt": sp.sqrt,
    **OF_SEVERAL_ARGUMENTS,
}
