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


class Turns(NamedTuple):
    """A function turns from rising to falling, or back, at `first` and at every multiple of `spacing` from there."""

    first: float
    spacing: float = math.inf


NEVER, AT_ZERO = Turns(math.nan), Turns(0.0)
LIKE_SINE, LIKE_COSINE = Turns(math.pi / 2, math.pi), Turns(0.0, math.pi)


@dataclass(frozen=True)
class Function:
    """A function f of one argument. Its texts are Python in `u`, with the functions of the module `math`.

    Write each text in a form that does not cancel. Interval arithmetic encloses f and f' by their values at the ends
    of an interval and at the turning points inside it.
    """

    name: str  # Users write this in formulas.
    symbolic: type[sp.Function]
    value: str  # This one must also work on arrays, so it may hold no `if`.
    derivatives: tuple[str, str, str]  # These are f', f'' and f'''.
    inverse: str = ""  # It is optional, and speeds up the search. If f turns at 0, it gives the positive argument.
    turns: Turns = NEVER
    slope_turns: Turns = NEVER
    defined_above: float = -math.inf
    values: tuple[float, float] = (-math.inf, math.inf)  # The inverse is only taken between these.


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
BY_SYMPY_CLASS = {function.symbolic: function for function in FUNCTIONS}

# These are the names that users may write. Those without a row of their own are written with the others.
OF_SEVERAL_ARGUMENTS: dict[str, Callable[..., sp.Expr]] = {"min": sp.Min, "max": sp.Max}
BY_NAME: dict[str, Callable[..., sp.Expr]] = {
    **{function.name: function.symbolic for function in FUNCTIONS},
    "ln": sp.log,
    "log10": lambda u: sp.log(u) / sp.log(10),
    "log2": lambda u: sp.log(u) / sp.log(2),
    "sqrt": sp.sqrt,
    **OF_SEVERAL_ARGUMENTS,
}
