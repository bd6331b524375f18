"""Exact derivatives up to the third, by running a tape over truncated Taylor series in several variables.

A series is a row of coefficients: the value, one for each variable, and then those of the higher monomials.

A *tape* lists formulas as elementary operations, its `nodes`: first the variables, then the constants, and then the
operations on earlier nodes. `order` is the highest degree that a series keeps. Each row of `products` holds the places
in a series of two monomials and of their product.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._expressions.functions import derivatives_at
from turingspace._expressions.operations import BY_SYMPY_CLASS, FUNCTIONS, Binary
from turingspace._expressions.tape import build_tape

ADD, MULTIPLY, DIVIDE, POWER, VARYING_POWER, MIN, MAX = map(int, Binary)

_EXP, _LOG = (FUNCTIONS.index(BY_SYMPY_CLASS[function]) for function in (sp.exp, sp.log))
_PRODUCT = np.dtype([("first", "u4"), ("second", "u4"), ("result", "u4")])
_HIGHEST_ORDER = 3


class Differentiable:
    """Formulas in some variables, with numbers for all else. `build_tape` explains the `meanings`."""

    def __init__(
        self,
        formulas: Sequence[sp.Expr],
        variables: Sequence[sp.Symbol],
        meanings: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        self.tape, constants = build_tape(formulas, variables, meanings)
        self.constants = np.array([float(number) if number.is_real else math.nan for number in constants])

    def __call__(self, points: Array, order: int) -> list[Array]:
        """Return the values, the gradients, and so on up to this order.

        Each is an array by point, by formula, and then once by variable for every order.
        """
        count, variables = points.shape
        monomials, (nodes, outputs) = _monomials(variables, order), self.tape
        series = np.empty((len(nodes) + 2 + _HIGHEST_ORDER, monomials.count))
        out = np.empty((count, len(outputs), len(monomials.of_derivative)))
        _expand(nodes, outputs, self.constants, *monomials[1:], order, np.ascontiguousarray(points), series, out)
        tensors, start = [], 0
        for rank in range(order + 1):
            tensors.append(out[:, :, start : start + variables**rank].reshape(out.shape[:2] + (variables,) * rank))
            start += variables**rank
        return tensors


class _Monomials(NamedTuple):
    count: int  # type: ignore[assignment]
    products: Array  # These say which two monomials multiply to which.
    of_derivative: Array  # Each entry of the derivatives is the coefficient of this monomial,
    factorials: Array  # times this number.


@functools.cache
def _monomials(variables: int, order: int) -> _Monomials:
    """Return the tables for series in so many variables, up to this order.

    A monomial is the sorted tuple of its variables' indices, so (0, 0, 1) is x0^2 x1. `entries` has the monomial of
    each entry of the value, the gradient, the Hessian and so on, flattened in that order. By Taylor's theorem, such an
    entry is the monomial's coefficient times the factorials of its exponents.
    """
    ranks = range(order + 1)
    monomials = [m for rank in ranks for m in itertools.combinations_with_replacement(range(variables), rank)]
    index = {monomial: place for place, monomial in enumerate(monomials)}
    pairs = ((a, b) for a in monomials for b in monomials if len(a) + len(b) <= order)
    products = np.array([(index[a], index[b], index[tuple(sorted(a + b))]) for a, b in pairs], _PRODUCT)
    entries = [tuple(sorted(e)) for rank in ranks for e in itertools.product(range(variables), repeat=rank)]
    factorials = [math.prod(map(math.factorial, Counter(e).values())) for e in entries]
    return _Monomials(len(monomials), products, np.array([index[e] for e in entries]), np.array(factorials, float))


@inlined
def _set_constant(series: Array, value: float) -> None:
    for i in range(len(series)):
        series[i] = 0.0
    series[0] = value


@inlined
def _add(factor: float, series: Array, total: Array) -> None:
    for i in range(len(series)):
        if series[i] != 0.0:  # An infinite slope, as of sqrt at 0, must not spoil those in the other variables.
            total[i] += factor * series[i]


@kernel
def _multiply(products: Array, a: Array, b: Array, result: Array) -> None:
    """Write the series of a times b into `result`.

    Zero coefficients are skipped, so that an infinite slope times 0 gives no NaN. The value is the plain product.
    """
    _set_constant(result, 0.0)
    for row in range(len(products)):
        first, second = a[products[row].first], b[products[row].second]
        if first != 0.0 and second != 0.0:
            result[products[row].result] += first * second
    result[0] = a[0] * b[0]


@inlined
def _power_derivatives(u: float, exponent: float) -> tuple[float, float, float, float]:
    """Return v^exponent at v = u, and its first three derivatives with respect to v / u.

    That is, derivative k is multiplied by u^k, which keeps it in range at tiny densities. At u = 0 the derivatives are
    with respect to v itself, and `and` keeps one whose coefficient is 0 from becoming 0 times infinity.
    """
    first, second, third = exponent, exponent * (exponent - 1.0), exponent * (exponent - 1.0) * (exponent - 2.0)
    value = 1.0 / u if exponent == -1.0 else u**exponent
    if u != 0.0:
        return value, first * value, second * value, third * value
    return (
        value,
        first and first * u ** (exponent - 1.0),
        second and second * u ** (exponent - 2.0),
        third and third * u ** (exponent - 3.0),
    )


@kernel
def _compose(
    products: Array, order: int, operation: int, exponent: float, a: Array, powers: Array, result: Array
) -> None:
    """Write the series of f(a), for a row of FUNCTIONS or a POWER: the sum over k of f^(k)(a0) (a - a0)^k / k!.

    a0 is the value a[0], and `exponent` counts only for a POWER. Row k of the scratch array `powers` gets the series of
    ((a - a0) / unit)^(k + 1). The unit is a0 for a power at a0 != 0, to match `_power_derivatives`, and else 1.
    """
    derivatives = _power_derivatives(a[0], exponent) if operation == POWER else derivatives_at(operation, a[0])
    unit, factorial = a[0] if operation == POWER and a[0] != 0.0 else 1.0, 1.0
    for i in range(len(a)):
        powers[0, i] = a[i] / unit if i else 0.0
    _set_constant(result, derivatives[0])
    for k in range(order):
        if k:
            _multiply(products, powers[0], powers[k - 1], powers[k])
        factorial *= k + 1
        _add(derivatives[k + 1] / factorial, powers[k], result)


@inlined
def _apply(products: Array, order: int, operation: int, a: Array, b: Array, scratch: Array, result: Array) -> None:
    """Write the series of one operation's result.

    a and b are the series of its arguments, and `operation` is a code of `Binary` or a row of FUNCTIONS. The rows of
    `scratch` hold intermediate series. A minimum or maximum copies the series of the argument that it chooses.
    """
    inner, product, powers = scratch[0], scratch[1], scratch[2:]
    if operation == ADD:
        for i in range(len(result)):
            result[i] = a[i] + b[i]
    elif operation == MULTIPLY:
        _multiply(products, a, b, result)
    elif operation == DIVIDE:
        _compose(products, order, POWER, -1.0, b, powers, inner)
        _multiply(products, a, inner, result)
    elif operation in (MIN, MAX):
        _set_constant(result, 0.0)
        _add(1.0, a if (a[0] < b[0]) == (operation == MIN) or math.isnan(a[0]) else b, result)
    elif operation == VARYING_POWER and a[0] != 0.0:  # It is exp(b log a). Where a is 0, b does not matter.
        _compose(products, order, _LOG, 0.0, a, powers, inner)
        _multiply(products, b, inner, product)
        _compose(products, order, _EXP, 0.0, product, powers, result)
    else:
        _compose(products, order, POWER if operation == VARYING_POWER else operation, b[0], a, powers, result)


@entry
def _expand(
    nodes: Array,
    outputs: Array,
    constants: Array,
    products: Array,
    of_derivative: Array,
    factorials: Array,
    order: int,
    points: Array,
    series: Array,
    out: Array,
) -> None:
    """Fill `out` by point, formula and derivative. `series` has a row for each node, and then some for scratch.

    `outputs` has the node of each formula. Derivative i is `factorials[i]` times the coefficient at the place
    `of_derivative[i]` of that node's series. Where a formula is not finite, its value and derivatives are all NaN.
    """
    variables = points.shape[1]
    for index in range(len(constants)):
        _set_constant(series[variables + index], constants[index])
    for point in range(len(points)):
        for index in range(variables):
            _set_constant(series[index], points[point, index])
            # A variable has the slope 1 in itself.
            series[index, 1 + index] = 1.0
        for index in range(variables + len(constants), len(nodes)):
            node = nodes[index]
            a, b = series[node.first], series[node.second]
            _apply(products, order, node.operation, a, b, series[len(nodes) :], series[index])
        for output in range(len(outputs)):
            result = series[outputs[output]]
            for i in range(len(factorials)):
                defined = math.isfinite(result[0])
                out[point, output, i] = factorials[i] * result[of_derivative[i]] if defined else math.nan
