"""Run a tape over intervals: forwards for values and slopes, and backwards to narrow the variables.

The backward pass asks of each operation which of its arguments could have given its result. One pass each way is
the constraint propagation known as HC4 (Benhamou and others 1999).

`values` and `slopes` hold an interval for each node, and `steps` lists the nodes to compute, in rising order.

A *tape* lists formulas as elementary operations, its `nodes`. Each has the code of its `operation`, the indices `first`
and `second` of its arguments, and `depends_on`, with one bit for each variable that it depends on. The *leaves* are the
variables, which come first, and the constants. A negative code is one of `Binary`, and any other code of a step is the
row of a function of one argument in `operations.FUNCTIONS`. An interval is a pair (low, high), and is empty if low >
high.
"""

import math

import turingspace._expressions.interval as iv
from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._expressions.functions import (
    DEFINED_ABOVE,
    FIRST_TURN,
    HAS_INVERSE,
    HIGHEST_VALUE,
    INVERSE,
    LOWEST_VALUE,
    SLOPE,
    VALUE,
)
from turingspace._expressions.interval import Interval
from turingspace._expressions.operations import Binary

ADD, MULTIPLY, DIVIDE, POWER, VARYING_POWER, MIN, MAX = map(int, Binary)

_ZERO, _ONE = (0.0, 0.0), (1.0, 1.0)
_ROOT_SLACK = 1e-13  # This covers the relative error of a root that is taken as a power with a rounded exponent 1/p.


@inlined
def get(values: Array, index: int) -> Interval:
    return values[index, 0], values[index, 1]


@inlined
def put(values: Array, index: int, value: Interval) -> None:
    values[index, 0], values[index, 1] = value


@inlined
def narrow(values: Array, index: int, bound: Interval) -> bool:
    """Intersect one interval with a bound. If nothing would be left, leave it as it is and return False."""
    value = iv.intersect(get(values, index), bound)
    if value[0] <= value[1]:
        put(values, index, value)
    return value[0] <= value[1]


@inlined
def _power(a: Interval, exponent: Interval) -> Interval:
    """Enclose a^exponent. A constant exponent is an interval where it stands for several values of the parameters."""
    if exponent[0] == exponent[1]:
        return iv.power(a, exponent[0])
    return iv.varying_power(a, exponent) if a[0] >= 0.0 else iv.EVERYTHING


@kernel
def _result(operation: int, a: Interval, b: Interval) -> Interval:
    """Enclose the result of any operation but a sum, a product or a quotient.

    a and b enclose its arguments. A function of one argument takes only the part of a where it is defined, and the
    result is empty if there is none.
    """
    if operation == POWER:
        return _power(a, b)
    if operation == VARYING_POWER:
        return iv.varying_power(a, b)
    if operation == MIN:
        return min(a[0], b[0]), min(a[1], b[1])
    if operation == MAX:
        return max(a[0], b[0]), max(a[1], b[1])
    if a[1] <= DEFINED_ABOVE[operation]:
        return iv.NOTHING
    return iv.enclose(VALUE + operation, (max(a[0], DEFINED_ABOVE[operation]), a[1]))


@kernel
def _possible_argument(operation: int, result: Interval, a: Interval, other: Interval) -> Interval:
    """Enclose the part of the argument `a` that can give this result, beside the other argument.

    `other` encloses that other argument, which for a power is the exponent. Where the operation cannot be inverted, `a`
    is returned as it is. The result may reach beyond `a`, since the caller intersects the two.
    """
    if operation == POWER and other[0] != other[1]:
        return a
    if operation == POWER and other[0] != 0.0 and (other[0] > 0.0 or result[0] >= 0.0):
        # Take the root. An even power hides the sign of its base, so both signs remain possible.
        root = iv.odd_power(result, 1.0 / other[0], _ROOT_SLACK)
        return iv.with_magnitude(a, iv.intersect(root, iv.POSITIVE)) if iv.is_even(other[0]) else root
    if operation == MIN:
        # No argument is below the minimum, and `a` is the minimum if the other is too large to be. MAX mirrors this.
        return result[0], result[1] if other[0] > result[1] else math.inf
    if operation == MAX:
        return result[0] if other[1] < result[0] else -math.inf, result[1]
    if operation < 0 or not HAS_INVERSE[operation]:
        return a
    lowest, highest = LOWEST_VALUE[operation], HIGHEST_VALUE[operation]
    reachable = min(max(result[0], lowest), highest), min(max(result[1], lowest), highest)
    argument = iv.enclose(INVERSE + operation, reachable)
    # A function that turns at 0 (cosh or abs) is even, and its inverse gives only the magnitude of the argument.
    return iv.with_magnitude(a, argument) if FIRST_TURN[operation] == 0.0 else argument


@kernel
def _slope(operation: int, result: Interval, a: Interval, b: Interval, da: Interval, db: Interval) -> Interval:
    """Enclose the slope of any operation but a sum, a product or a quotient, given the slopes of its arguments.

    This is the chain rule over intervals. The arguments a and b have the slopes da and db, and give `result`. A code of
    0 or more is a function of a alone, by its row in `operations.FUNCTIONS`. The negative codes are those of `Binary`.
    """
    if operation == POWER:
        # The exponent is a constant, so (a^b)' = b a^(b - 1) da.
        return iv.multiply(iv.multiply(b, _power(a, (b[0] - 1.0, b[1] - 1.0))), da)
    if operation == VARYING_POWER:
        # Here (a^b)' = a^b (b da / a + log(a) db).
        logarithm = iv.widen(math.log(max(a[0], 0.0)), math.log(a[1]))
        return iv.multiply(result, iv.add(iv.multiply(iv.divide(b, a), da), iv.multiply(logarithm, db)))
    if operation >= 0:
        # Here f(a)' = f'(a) da, on the part of a where f is defined. The curve f' has the number SLOPE + operation.
        return iv.multiply(iv.enclose(SLOPE + operation, (max(a[0], DEFINED_ABOVE[operation]), a[1])), da)
    if a[1] < b[0] or b[1] < a[0]:  # The same argument of min or max is chosen throughout.
        return da if (a[1] < b[0]) == (operation == MIN) else db
    # Either argument of min or max may be chosen, so the interval must hold both slopes.
    return min(da[0], db[0]), max(da[1], db[1])


@inlined
def forward(nodes: Array, steps: Array, values: Array) -> bool:
    """Enclose the value of each step, given those of the leaves. Return False if one is undefined throughout."""
    for index in steps:
        node = nodes[index]
        a, b = get(values, node.first), get(values, node.second)
        if node.operation == ADD:
            result = iv.add(a, b)
        elif node.operation == MULTIPLY:
            result = iv.multiply(a, b)
        elif node.operation == DIVIDE:
            result = iv.divide(a, b)
        else:
            result = _result(node.operation, a, b)
        if result[0] > result[1]:
            return False
        put(values, index, result)
    return True


@inlined
def backward(nodes: Array, steps: Array, values: Array) -> bool:
    """After `forward`, and after some results were narrowed, narrow their arguments. Return False if none is left.

    Each operation is solved for each of its arguments: from result = a + b, a lies in result - b, and b in result - a.
    `first` and `second` are these bounds, which narrow `values` in place. Constants are not narrowed. False proves that
    no point within the variables' intervals gives the required results.
    """
    for position in range(len(steps) - 1, -1, -1):
        index = steps[position]
        node = nodes[index]
        result, a, b = get(values, index), get(values, node.first), get(values, node.second)
        second_varies = nodes[node.second].depends_on != 0
        if node.operation == ADD:
            first, second = iv.add(result, iv.negate(b)), iv.add(result, iv.negate(a))
        elif node.operation == MULTIPLY:
            first, second = iv.divide(result, b), iv.divide(result, a) if second_varies else b
        elif node.operation == DIVIDE:
            first, second = a if b == _ZERO else iv.multiply(result, b), iv.divide(a, result)
        else:
            first = _possible_argument(node.operation, result, a, b)
            second = _possible_argument(node.operation, result, b, a) if node.operation in (MIN, MAX) else b
        if nodes[node.first].depends_on and not narrow(values, node.first, first):
            return False
        if second_varies and not narrow(values, node.second, second):
            return False
    return True


@inlined
def differentiate(nodes: Array, steps: Array, values: Array, n: int, variable: int, slopes: Array) -> None:
    """After `forward`, enclose the slope of each step in one of the n variables. Those of the constants must be 0.

    The slopes are written to `slopes`, by the rules for sums, products and quotients and by the chain rule. One that
    comes out empty or NaN becomes the whole line, which claims nothing.
    """
    for i in range(n):
        put(slopes, i, _ONE if i == variable else _ZERO)
    for index in steps:
        node, slope = nodes[index], _ZERO
        if has(node.depends_on, variable):
            result, a, b = get(values, index), get(values, node.first), get(values, node.second)
            da, db = get(slopes, node.first), get(slopes, node.second)
            if node.operation == ADD:
                slope = iv.add(da, db)
            elif node.operation == MULTIPLY and not has(nodes[node.second].depends_on, variable):
                slope = iv.multiply(da, b)
            elif node.operation == MULTIPLY:
                slope = iv.add(iv.multiply(da, b), iv.multiply(a, db))
            elif node.operation == DIVIDE:
                slope = iv.divide(iv.add(da, iv.negate(iv.multiply(result, db))), b)
            else:
                slope = _slope(node.operation, result, a, b, da, db)
        put(slopes, index, slope if slope[0] <= slope[1] else iv.EVERYTHING)
