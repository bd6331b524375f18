"""Run a kernel's own Python, with the arithmetic of machine code. Its file and its line numbers stay as they are."""

import ast
import ctypes
import functools
import math
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from turingspace._compile.plain.arrays import CheckedArray, checked
from turingspace._compile.plain.lanes import LaneArray

NOT_COMPILED = "A kernel calls a function of the model that was not compiled."

# Python's own functions raise where these give infinity or NaN.
_IN_NUMPY = {"asinh": "arcsinh", "acosh": "arccosh", "atanh": "arctanh", "atan": "arctan", "pow": "power"}
_IN_NUMPY |= {name: name for name in ("sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "sinh", "cosh", "tanh")}
_IN_NUMPY |= {name: name for name in ("fabs", "copysign", "hypot", "isnan", "isfinite")}
_MATH = {name: checked(value) for name, value in vars(math).items() if not name.startswith("_")}
_MATH |= {name: getattr(np, own) for name, own in _IN_NUMPY.items()}
_BUILT_IN = {"float": np.float64, "complex": lambda *parts: np.complex128(complex(*parts))}
_STAND_INS: dict[int, Any] = {id(getattr(math, name)): value for name, value in _MATH.items() if callable(value)}
_STAND_INS[id(math)] = SimpleNamespace(**_MATH)

_formulas: list[Callable[..., None]] = []  # A formula's "address" is its place here, from 1.
_thread = threading.local()


class _Names(dict):
    """A kernel's globals. Each is taken from its module when it is first used, as Numba takes them when it compiles."""

    def __init__(self, module: dict[str, Any]) -> None:
        super().__init__(_BUILT_IN, __name__=module.get("__name__"), __file__=module.get("__file__"))
        self.module = module

    def __missing__(self, name: str) -> Any:
        value = self.module[name]
        self[name] = _STAND_INS.get(id(value)) or checked(value)
        return self[name]


def _with_numpy_floats(code: CodeType) -> CodeType:
    constants = (_with_numpy_floats(each) if isinstance(each, CodeType) else checked(each) for each in code.co_consts)
    return code.replace(co_consts=tuple(constants))


def as_plain_kernel(function: Any) -> Callable[..., Any]:
    names = _Names(function.__globals__)
    body = FunctionType(_with_numpy_floats(function.__code__), names, None, function.__defaults__, function.__closure__)

    @functools.wraps(function)
    def kernel(*arguments: Any, **named: Any) -> Any:
        if getattr(_thread, "is_in_a_kernel", False):
            return body(*arguments, **named)
        _thread.is_in_a_kernel = True
        try:
            with np.errstate(all="ignore"):
                return body(*checked(arguments), **{name: checked(value) for name, value in named.items()})
        finally:
            _thread.is_in_a_kernel = False

    return kernel


def _exponentials(*exponents: float) -> Any:
    return [np.exp(exponent) for exponent in exponents]


@functools.cache
def addresses(source: str) -> dict[str, int]:
    """Do as `_compile.formulas.addresses` does."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        match node:
            case ast.Assign(targets=[ast.List()], value=ast.Call(func=ast.Name() as function)):
                function.id = "exponentials"
    names: dict[str, Any] = _MATH | {"sign": np.sign, "exponentials": _exponentials, "min": _least, "max": _greatest}
    exec(_with_numpy_floats(compile(tree, "<generated formulas>", "exec")), names)  # No text of a user's is in it.
    found = {}
    for definition in tree.body:
        assert isinstance(definition, ast.FunctionDef)
        _formulas.append(names[definition.name])
        found[definition.name] = _formulas.index(names[definition.name]) + 1
    return found


def _least(*values: float) -> float:
    return min(values)


def _greatest(*values: float) -> float:
    return max(values)


def _flat(array: Any) -> np.ndarray:
    """A C function is given a pointer to the first element, and so sees the array as one row."""
    floats = array.floats if isinstance(array, LaneArray) else array
    if not floats.flags.c_contiguous:
        raise ValueError("A kernel passes a pointer to an array whose elements do not lie side by side.")
    return floats.reshape(-1).view(CheckedArray)


def call(address: int, arrays: tuple[Any, ...]) -> None:
    if address == 0:
        raise RuntimeError(NOT_COMPILED)
    _formulas[address - 1](*map(_flat, arrays))


def external(address: int) -> Callable[[tuple[Any, ...]], None]:
    def routine(arrays: tuple[Any, ...]) -> None:
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))
        signature(address)(*(_flat(array).ctypes.data for array in arrays))

    return routine
