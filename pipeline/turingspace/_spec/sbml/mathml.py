"""SBML's mathematics as SymPy expressions."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import libsbml
import sympy as sp

from turingspace import _limits as limits
from turingspace._spec.tokens import FormulaError

TIME = sp.Dummy("time", real=True)

_AVOGADRO = "6.02214179e23"  # SBML Level 3 fixes this value.


def _arcsin(u: sp.Expr) -> sp.Expr:
    return 2 * sp.atan(u / (1 + sp.sqrt(1 - u**2)))


def _arcsinh(u: sp.Expr) -> sp.Expr:
    return sp.log(u + sp.sqrt(u**2 + 1))


def _arccosh(u: sp.Expr) -> sp.Expr:
    return sp.log(u + sp.sqrt(u**2 - 1))


def _arctanh(u: sp.Expr) -> sp.Expr:
    return sp.log((1 + u) / (1 - u)) / 2


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if exponent.is_number and abs(exponent) > limits.EXPONENT:
        raise FormulaError(f"an exponent is beyond ±{limits.EXPONENT}. Use a smaller one.")
    return base**exponent


# Each is written with the functions that a model file may use.
_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "POWER": _power,
    "ROOT": lambda *parts: _power(parts[-1], 1 / (parts[0] if len(parts) == 2 else sp.Integer(2))),
    "LOG": lambda *parts: sp.log(parts[-1]) / sp.log(parts[0] if len(parts) == 2 else 10),
    "LN": sp.log,
    "EXP": sp.exp,
    "ABS": sp.Abs,
    "MIN": sp.Min,
    "MAX": sp.Max,
    "SIN": sp.sin,
    "COS": sp.cos,
    "TAN": lambda u: sp.sin(u) / sp.cos(u),
    "SEC": lambda u: 1 / sp.cos(u),
    "CSC": lambda u: 1 / sp.sin(u),
    "COT": lambda u: sp.cos(u) / sp.sin(u),
    "SINH": sp.sinh,
    "COSH": sp.cosh,
    "TANH": sp.tanh,
    "SECH": lambda u: 1 / sp.cosh(u),
    "CSCH": lambda u: 1 / sp.sinh(u),
    "COTH": lambda u: 1 / sp.tanh(u),
    "ARCSIN": _arcsin,
    "ARCCOS": lambda u: sp.pi / 2 - _arcsin(u),
    "ARCTAN": sp.atan,
    "ARCSEC": lambda u: sp.pi / 2 - _arcsin(1 / u),
    "ARCCSC": lambda u: _arcsin(1 / u),
    "ARCCOT": lambda u: sp.atan(1 / u),
    "ARCSINH": _arcsinh,
    "ARCCOSH": _arccosh,
    "ARCTANH": _arctanh,
    "ARCSECH": lambda u: _arccosh(1 / u),
    "ARCCSCH": lambda u: _arcsinh(1 / u),
    "ARCCOTH": lambda u: _arctanh(1 / u),
}
_OPERATIONS: dict[int, Callable[..., sp.Expr]] = {
    libsbml.AST_PLUS: sp.Add,
    libsbml.AST_TIMES: sp.Mul,
    libsbml.AST_MINUS: lambda *parts: -parts[0] if len(parts) == 1 else parts[0] - parts[1],
    libsbml.AST_DIVIDE: lambda top, bottom: top / bottom,
    libsbml.AST_POWER: _power,
    libsbml.AST_CONSTANT_E: lambda: sp.E,
    libsbml.AST_CONSTANT_PI: lambda: sp.pi,
    libsbml.AST_NAME_TIME: lambda: TIME,
    libsbml.AST_NAME_AVOGADRO: lambda: sp.Rational(_AVOGADRO),
} | {getattr(libsbml, f"AST_FUNCTION_{name}"): function for name, function in _FUNCTIONS.items()}
_CALLED = {libsbml.AST_FUNCTION_DELAY: "a delay", libsbml.AST_FUNCTION_RATE_OF: "rateOf"}


def number(value: float) -> sp.Expr:
    """The decimal that the file gives, exactly."""
    if not math.isfinite(value):
        raise FormulaError("a value is missing or infinite. Give it a finite one.")
    return sp.Rational(repr(value))


def expression(node: Any, names: Mapping[str, Any]) -> sp.Expr:
    """`names` has a symbol for each id, and for each function definition something to call."""
    if node.isInteger() or node.isRational():
        return sp.Rational(node.getNumerator(), node.getDenominator())
    if node.getType() == libsbml.AST_REAL_E:
        return number(float(f"{node.getMantissa():.17f}e{node.getExponent()}"))
    if node.isNumber():
        return number(node.getReal())
    if node.getType() in (libsbml.AST_NAME, libsbml.AST_FUNCTION):
        operation = names.get(node.getName())
        if operation is None:
            raise FormulaError(f"'{node.getName()}' is not defined. Define it in the file.")
        if node.getType() == libsbml.AST_NAME:
            return operation
    elif (operation := _OPERATIONS.get(node.getType())) is None:
        what = _CALLED.get(node.getType()) or f"'{node.getName()}'"
        raise FormulaError(f"there is {what}, which a model's formulas cannot hold. Rewrite it, say with min or tanh.")
    elif node.getType() in (libsbml.AST_PLUS, libsbml.AST_MINUS, libsbml.AST_TIMES) and node.getNumChildren() == 2:
        return _chain(node, names)
    parts = [expression(node.getChild(index), names) for index in range(node.getNumChildren())]
    try:
        result = operation(*parts)
    except (TypeError, IndexError):
        raise FormulaError(f"'{node.getName()}' has the wrong number of arguments. Correct it.") from None
    if result.has(sp.zoo, sp.nan, sp.I):
        raise FormulaError("there is a division by zero, or a root or logarithm that is undefined. Correct it.")
    return result


def _chain(node: Any, names: Mapping[str, Any]) -> sp.Expr:
    """libSBML turns a flat sum or product into nested pairs, which may be more than Python can recurse through."""
    is_product = node.getType() == libsbml.AST_TIMES
    links = (libsbml.AST_TIMES,) if is_product else (libsbml.AST_PLUS, libsbml.AST_MINUS)
    parts, waiting = [], [(1, node)]
    while waiting:
        sign, part = waiting.pop()
        if part.getType() in links and part.getNumChildren() == 2:
            second_sign = -sign if part.getType() == libsbml.AST_MINUS else sign
            waiting += [(second_sign, part.getChild(1)), (sign, part.getChild(0))]
        else:
            parts.append(sign * expression(part, names))
    return sp.Mul(*parts) if is_product else sp.Add(*parts)
