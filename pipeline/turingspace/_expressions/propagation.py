"""Run a tape over intervals: forwards for values and slopes, and backwards to narrow a box (HC4; Benhamou 1999)."""

import math

import turingspace._expressions.interval as iv
from turingspace._algebra.linear import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._expressions.interval import Interval
from turingspace._expressions.tape import Operation, Tape

LEAF, ADD, MUL, DIV, WHOLE_POWER, POWER, EXP, LOG, SINH, COSH, TANH, ATAN, SIN, COS, ABS, MIN, MAX = map(int, Operation)

_ONE = (1.0, 1.0)
_INVERSE_SLACK = 1e-13  # of a root taken as a power with the rounded exponent 1/p


@inlined
def get(values: Array, index: int) -> Interval:
    return values[index, 0], values[index, 1]


@inlined
def put(values: Array, index: int, value: Interval) -> None:
    values[index, 0], values[index, 1] = value


@kernel
def _function(operation: int, a: Interval, b: Interval) -> Interval:
    if operation in (WHOLE_POWER, POWER):
        return iv.power(a, b[0])
    if operation in (EXP, LOG):
        return iv.exp(a) if operation == EXP else iv.log(a)
    if operation in (SIN, COS):
        return iv.sin(a) if operation == SIN else iv.cos(a)
    if operation in (MIN, MAX):
        return (min(a[0], b[0]), min(a[1], b[1])) if operation == MIN else (max(a[0], b[0]), max(a[1], b[1]))
    if operation in (ABS, COSH):
        a = iv.magnitude(a)
        return a if operation == ABS else iv.widen(math.cosh(a[0]), math.cosh(a[1]))
    if operation == SINH:
        return iv.widen(math.sinh(a[0]), math.sinh(a[1]))
    if operation == TANH:
        return iv.widen(math.tanh(a[0]), math.tanh(a[1]))
    return iv.widen(math.atan(a[0]), math.atan(a[1]))


@kernel
def _preimage(operation: int, result: Interval, a: Interval, b: Interval) -> Interval:
    """The part of the first argument that can give the result."""
    if operation in (WHOLE_POWER, POWER) and b[0] != 0.0 and (b[0] > 0.0 or result[0] >= 0.0):
        root = iv.odd_power(result, 1.0 / b[0], _INVERSE_SLACK)
        return iv.with_magnitude(a, iv.meet(root, iv.POSITIVE)) if iv.is_even(b[0]) else root
    if operation in (EXP, LOG):
        return iv.log(result) if operation == EXP else iv.exp(result)
    if operation == ABS:
        return iv.with_magnitude(a, result)
    if operation == COSH:
        return iv.with_magnitude(a, iv.widen(math.acosh(max(result[0], 1.0)), math.acosh(max(result[1], 1.0))))
    if operation == SINH:
        return iv.widen(math.asinh(result[0]), math.asinh(result[1]))
    if operation == TANH:
        return iv.widen(math.atanh(max(result[0], -1.0)), math.atanh(min(result[1], 1.0)))
    if operation in (MIN, MAX):
        low, high = result
        if operation == MIN:
            return low, high if b[0] > high else math.inf
        return low if b[1] < low else -math.inf, high
    return a


@kernel
def _slope(operation: int, result: Interval, a: Interval, b: Interval) -> Interval:
    """In the first argument."""
    if operation in (WHOLE_POWER, POWER):
        return iv.multiply(b, iv.power(a, b[0] - 1.0))
    if operation in (EXP, LOG):
        return result if operation == EXP else iv.divide(_ONE, a)
    if operation in (SIN, COS):
        return iv.cos(a) if operation == SIN else iv.negate(iv.sin(a))
    if operation in (SINH, COSH):
        return _function(COSH if operation == SINH else SINH, a, b)
    if operation == TANH:
        return iv.power(_function(COSH, a, b), -2.0)
    if operation == ATAN:
        return iv.divide(_ONE, iv.add(_ONE, iv.power(a, 2.0)))
    if operation == ABS:
        return 1.0 if a[0] > 0.0 else -1.0, -1.0 if a[1] < 0.0 else 1.0
    always, never = (a[1] < b[0], a[0] > b[1]) if operation == MIN else (a[0] > b[1], a[1] < b[0])
    return 1.0 if always else 0.0, 0.0 if never else 1.0


@inlined
def needed(tape: Tape, outputs: int, steps: Array) -> int:
    """List the operations that these outputs need, in order; return their count."""
    count = 0
    for index in range(len(tape.nodes)):
        if tape.nodes[index].operation != LEAF and tape.nodes[index].users & outputs:
            steps[count], count = index, count + 1
    return count


@inlined
def forward(tape: Tape, steps: Array, values: Array) -> bool:
    """Evaluate these steps. False if one is undefined on the whole box."""
    for index in steps:
        node = tape.nodes[index]
        a, b = get(values, node.first), get(values, node.second)
        if node.operation == ADD:
            result = iv.add(a, b)
        elif node.operation == MUL:
            result = iv.multiply(a, b)
        elif node.operation == DIV:
            result = iv.divide(a, b)
        else:
            result = _function(node.operation, a, b)
        if result[0] > result[1]:
            return False
        put(values, index, result)
    return True


@inlined
def narrow(values: Array, index: int, bound: Interval) -> bool:
    """An empty result is not written: the value may be a constant, which later boxes need."""
    value = iv.meet(get(values, index), bound)
    if value[0] <= value[1]:
        put(values, index, value)
    return value[0] <= value[1]


@inlined
def backward(tape: Tape, outputs: int, steps: Array, values: Array) -> bool:
    """After `forward`: narrow the species to where these outputs can be 0. False if nowhere."""
    for output in range(len(tape.outputs)):
        if has(outputs, output):
            if not values[tape.outputs[output], 0] <= 0.0 <= values[tape.outputs[output], 1]:
                return False
            put(values, tape.outputs[output], (0.0, 0.0))
    for position in range(len(steps) - 1, -1, -1):
        index = steps[position]
        node = tape.nodes[index]
        result, a, b = get(values, index), get(values, node.first), get(values, node.second)
        moves = tape.nodes[node.second].species != 0
        if node.operation == ADD:
            first, second = iv.add(result, iv.negate(b)), iv.add(result, iv.negate(a))
        elif node.operation == MUL:
            first, second = iv.divide(result, b), iv.divide(result, a) if moves else b
        elif node.operation == DIV:
            first, second = iv.multiply(result, b), iv.divide(a, result)
        else:
            first = _preimage(node.operation, result, a, b)
            second = _preimage(node.operation, result, b, a) if node.operation >= MIN else b
        if not narrow(values, node.first, first) or (moves and not narrow(values, node.second, second)):
            return False
    return True


@inlined
def differentiate(tape: Tape, steps: Array, values: Array, n: int, species: int, slopes: Array) -> None:
    """After `forward`: enclose the slope of each step in one species. Those of the constants must be 0."""
    for i in range(n):
        put(slopes, i, _ONE if i == species else (0.0, 0.0))
    for index in steps:
        node, slope = tape.nodes[index], (0.0, 0.0)
        if has(node.species, species):
            result, a, b = get(values, index), get(values, node.first), get(values, node.second)
            da, db = get(slopes, node.first), get(slopes, node.second)
            if node.operation == ADD:
                slope = iv.add(da, db)
            elif node.operation == MUL and not has(tape.nodes[node.second].species, species):
                slope = iv.multiply(da, b)
            elif node.operation == MUL:
                slope = iv.add(iv.multiply(da, b), iv.multiply(a, db))
            elif node.operation == DIV:
                slope = iv.divide(iv.add(da, iv.negate(iv.multiply(result, db))), b)
            else:
                slope = iv.multiply(_slope(node.operation, result, a, b), da)
                if node.operation >= MIN:
                    slope = iv.add(slope, iv.multiply(_slope(node.operation, result, b, a), db))
        put(slopes, index, slope if slope[0] <= slope[1] else iv.EVERYTHING)
