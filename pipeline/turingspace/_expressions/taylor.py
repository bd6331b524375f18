"""Exact derivatives up to the third, by arithmetic on truncated Taylor series in several variables.

A series is a row of coefficients: the value, one for each variable, and then the higher monomials.
"""

import functools
import itertools
import math
from collections import Counter

import numpy as np

import turingspace._expressions.program as op
from turingspace._compile.kernels import Array, entry, inlined, kernel, vector


def derivatives(program: op.Program, points: Array, order: int) -> list[Array]:
    """The values, gradients, ... of the outputs, each by point, output, and once by variable for every order."""
    count, variables = points.shape
    products, places, weights = _tables(variables, order)
    series = np.empty((len(program.constants) + 3, places.max() + 1 if order > 1 else len(places)))
    out = np.empty((count, len(program.outputs), len(places)))
    _expand(*program, products, places, weights, order, np.ascontiguousarray(points), series, out)
    tensors, start = [], 0
    for rank in range(order + 1):
        tensors.append(out[:, :, start : start + variables**rank].reshape(out.shape[:2] + (variables,) * rank))
        start += variables**rank
    return tensors


@functools.cache
def _tables(variables: int, order: int) -> tuple[Array, Array, Array]:
    """Which monomials multiply to which; and for each entry of the derivatives, its monomial and factorial."""
    ranks = range(order + 1)
    monomials = [m for rank in ranks for m in itertools.combinations_with_replacement(range(variables), rank)]
    index = {monomial: place for place, monomial in enumerate(monomials)}
    pairs = ((a, b) for a in monomials for b in monomials if len(a) + len(b) <= order)
    products = [(index[a], index[b], index[tuple(sorted(a + b))]) for a, b in pairs]
    entries = [tuple(sorted(e)) for rank in ranks for e in itertools.product(range(variables), repeat=rank)]
    weights = [math.prod(map(math.factorial, Counter(e).values())) for e in entries]
    return np.array(products, np.uint32), np.array([index[e] for e in entries]), np.array(weights, float)


@inlined
def _fill(series: Array, value: float) -> None:
    for i in range(len(series)):
        series[i] = value


@inlined
def _add(factor: float, series: Array, total: Array) -> None:
    for i in range(len(series)):
        if series[i] != 0.0:  # an infinite slope, as of sqrt at 0, must not spoil the other variables
            total[i] += factor * series[i]


@kernel
def _multiply(products: Array, a: Array, b: Array, result: Array) -> None:
    _fill(result, 0.0)
    for row in range(len(products)):
        first, second = a[products[row, 0]], b[products[row, 1]]
        if first != 0.0 and second != 0.0:
            result[products[row, 2]] += first * second
    result[0] = a[0] * b[0]


@kernel
def _coefficients(operation: int, u: float, exponent: float, c: Array) -> float:
    """Of the function's series in (v - u) / unit. Return the unit; a relative one keeps tiny densities in range."""
    if operation == op.POWER:
        binomial, value = 1.0, 1.0 / u if exponent == -1.0 else u**exponent
        for k in range(4):
            c[k] = 0.0 if binomial == 0.0 else binomial * (value if u != 0.0 else u ** (exponent - k))
            binomial *= (exponent - k) / (k + 1)
        return u if u != 0.0 else 1.0
    if operation == op.LOG:
        c[0], c[1], c[2], c[3] = math.log(u), 1.0, -1 / 2, 1 / 3
        return u
    if operation == op.TANH:
        value, slope = math.tanh(u), 1.0 / math.cosh(u) ** 2
        c[0], c[1], c[2], c[3] = value, slope, -value * slope, slope * (value * value - 1 / 3)
    elif operation == op.ATAN:
        slope = 1.0 / (1.0 + u * u)
        c[0], c[1], c[2], c[3] = math.atan(u), slope, -u * slope**2, (u * u - 1 / 3) * slope**3
    elif operation == op.ABS:
        c[0], c[1], c[2], c[3] = abs(u), -1.0 if u < 0.0 else 1.0, 0.0, 0.0
    else:  # the rest are their own second derivative, up to sign
        if operation == op.EXP:
            c[0] = c[1] = math.exp(u)
        elif operation == op.SIN:
            c[0], c[1] = math.sin(u), math.cos(u)
        elif operation == op.COS:
            c[0], c[1] = math.cos(u), -math.sin(u)
        else:
            c[0], c[1] = (math.sinh(u), math.cosh(u)) if operation == op.SINH else (math.cosh(u), math.sinh(u))
        sign = -1.0 if op.SIN <= operation <= op.COS else 1.0
        c[2], c[3] = sign * c[0] / 2, sign * c[1] / 6
    return 1.0


@entry
def _expand(
    operations: Array,
    constants: Array,
    outputs: Array,
    products: Array,
    places: Array,
    weights: Array,
    order: int,
    points: Array,
    series: Array,
    out: Array,
) -> None:
    """`series` has a row for each node, and three more for the powers of a function's argument."""
    nodes, c = len(operations), vector(4)
    for point in range(len(points)):
        for node in range(nodes):
            operation, first, second = operations[node, 0], operations[node, 1], operations[node, 2]
            result, a, b = series[node], series[first], series[second]
            _fill(result, 0.0)
            if operation == op.CONSTANT:
                result[0] = constants[node]
            elif operation == op.VARIABLE:
                result[0], result[1 + first] = points[point, first], 1.0
            elif operation == op.ADD:
                for i in range(len(result)):
                    result[i] = a[i] + b[i]
            elif operation == op.MULTIPLY:
                _multiply(products, a, b, result)
            elif op.MIN <= operation <= op.MAX:
                _add(1.0, a if (a[0] < b[0]) == (operation == op.MIN) or math.isnan(a[0]) else b, result)
            elif operations[node, 3] >= 0 and a[0] != 0.0:
                _add(1.0, series[operations[node, 3]], result)
            else:
                unit = _coefficients(operation, a[0], b[0], c)
                for i in range(len(result)):
                    series[nodes, i] = a[i] / unit if i else 0.0
                result[0] = c[0]
                for k in range(order):
                    if k:
                        _multiply(products, series[nodes], series[nodes + k - 1], series[nodes + k])
                    _add(c[k + 1], series[nodes + k], result)
        for output in range(len(outputs)):
            result = series[outputs[output]]
            for i in range(len(places)):
                out[point, output, i] = weights[i] * result[places[i]] if math.isfinite(result[0]) else math.nan
