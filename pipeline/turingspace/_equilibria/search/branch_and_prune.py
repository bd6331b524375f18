"""Every equilibrium in a box, for any equations: interval branch and prune.

A box is dropped only when interval arithmetic shows that it holds no root, and closed only when it can hold at
most one and Newton's method has found it. If the boxes run out, those that are left give starts for a descent.
"""

import math
from typing import NamedTuple

import turingspace._expressions.interval as iv
from turingspace._algebra.linear import everyone, has, has_positive_pivots, invert
from turingspace._compile.kernels import Array, N, entry, inlined, integers, kernel, matrix, vector
from turingspace._equilibria.found import (
    CONTINUUM,
    FAILED,
    INTERIOR_CONTINUUM,
    MARGINAL,
    UNEXHAUSTED,
    Found,
    inside,
    record,
)
from turingspace._equilibria.newton import polish
from turingspace._equilibria.search.descent import RESIDUAL, descend, fades_at, free_species, residual
from turingspace._expressions.propagation import backward, differentiate, forward, get, narrow, needed, put
from turingspace._expressions.tape import CLEARED, PER_CAPITA, RATE, Tape
from turingspace._system.compilation import Formulas

STACK = 64 * N

_EMPTY, _OPEN, _UNIQUE = range(3)
_MOST_BOXES = 4000  # for each start box
_LEFTOVER_STARTS = 64
_NARROW = 1e-7  # log width; around a double root, rounding leaves about this much undecided
_CLUSTER = 1e-4  # and around a triple root this much
_SMALL = 1.0  # a log width at which Newton narrows a box faster than propagation does
_VAST = 1e4  # a ratio of magnitudes
_PROGRESS = 0.6  # a box is narrowed again while its total log width shrinks by this factor


class Work(NamedTuple):
    values: Array  # an interval for each node
    slopes: Array  # 0 at first
    steps: Array  # room for two lists of nodes
    stack: Array  # boxes


@inlined
def _centre(a: iv.Interval) -> float:
    return math.copysign(math.sqrt(a[0] * a[1]), a[0]) if a[0] != a[1] else a[0]


@inlined
def _cut(a: iv.Interval) -> float:
    """Where to split. Of a stretch of many decades, those next to its end nearer to 1 need the most work."""
    small, large = iv.magnitude(a)
    if large < _VAST * small or (small < 1.0 / _VAST and large > _VAST):
        return _centre(a)
    share = math.sqrt(math.sqrt(math.sqrt(large / small)))
    return math.copysign(large / share if small * large < 1.0 else small * share, a[0])


@inlined
def _widths(box: Array, n: int) -> tuple[float, int]:
    """The total log width, and the widest species."""
    product, widest, most = 1.0, 0, 1.0
    for i in range(n):
        ratio = max(box[i, 1] / box[i, 0], box[i, 0] / box[i, 1]) if box[i, 0] != box[i, 1] else 1.0
        product *= math.sqrt(ratio)
        if ratio > most:
            widest, most = i, ratio
    return 2.0 * math.log(product), widest


@inlined
def _copy_box(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        put(target, i, get(source, i))


@kernel
def _interval_newton(tape: Tape, steps: Array, work: Work, box: Array, moving: int, n: int) -> int:
    """One preconditioned Gauss-Seidel step (Hansen and Sengupta 1981)."""
    values, order, member = work.values, 0, integers(N)
    middle, radius, part, inverse = matrix(N, N), matrix(N, N), matrix(N, N), matrix(N, N)
    centre, offset, rest = vector(N), matrix(N, 2), matrix(N, 2)
    for i in range(n):
        member[order], order = i, order + has(moving, i)
    _copy_box(box, values, n)
    if not forward(tape, steps, values):
        return _EMPTY
    for row in range(order):
        low, high = get(values, tape.outputs[CLEARED + member[row]])
        if low > 0.0 or high < 0.0:
            return _EMPTY
    for column in range(order):
        differentiate(tape, steps, values, n, member[column], work.slopes)
        for row in range(order):
            low, high = get(work.slopes, tape.outputs[CLEARED + member[row]])
            middle[row, column] = part[row, column] = 0.5 * (low + high)
            radius[row, column] = 0.5 * (high - low) + 1e-15 * (abs(low) + abs(high))
            if not radius[row, column] < math.inf:
                return _OPEN
    if not invert(part, order, inverse):
        return _OPEN
    for row in range(order):  # inverse * slopes is the identity, give or take `part`
        centre[row] = _centre(get(box, member[row]))
        put(values, member[row], (centre[row], centre[row]))
        put(offset, row, iv.add(get(box, member[row]), (-centre[row], -centre[row])))
        for column in range(order):
            product, spread = -1.0 * (row == column), 0.0
            for k in range(order):
                product += inverse[row, k] * middle[k, column]
                spread += abs(inverse[row, k]) * radius[k, column]
            part[row, column] = abs(product) + spread
    if not forward(tape, steps, values):
        return _OPEN
    for row in range(order):
        put(rest, row, get(values, tape.outputs[CLEARED + member[row]]))
    regular = True
    for row in range(order):
        total = (0.0, 0.0)
        for k in range(order):
            reach = part[row, k] * max(-offset[k, 0], offset[k, 1]) if k != row else 0.0
            total = iv.add(
                iv.add(total, (-reach, reach)), iv.multiply((-inverse[row, k], -inverse[row, k]), get(rest, k))
            )
        regular &= part[row, row] < 1.0
        if not narrow(offset, row, iv.divide(total, (1.0 - part[row, row], 1.0 + part[row, row]))):
            return _EMPTY
        if not narrow(box, member[row], iv.add(get(offset, row), (centre[row], centre[row]))):
            return _EMPTY
    for row in range(order):
        for column in range(order):
            part[row, column] = 1.0 * (row == column) - part[row, column]
    return _UNIQUE if regular and has_positive_pivots(part, order) else _OPEN


@inlined
def _holds(box: Array, x: Array, n: int, slack: float) -> bool:
    within = True
    for i in range(n):
        within &= box[i, 0] - slack * abs(x[i]) <= x[i] <= box[i, 1] + slack * abs(x[i])
    return within


@kernel
def _accept_doubtful(
    model: Formulas, p: Array, ranges: Array, start: Array, x: Array, moving: int, found: Found, cell: int
) -> bool:
    """Descend to a root that is not known to be simple. True if it lies on a continuum, which ends the search.

    What rounding cannot tell from the boundary is cut off the `start` box.
    """
    n = model.n
    if not descend(model, p, x, moving) or not _holds(start, x, n, 0.0):
        return False
    simple = polish(model, p, x, moving, _NARROW)
    free = -1 if simple else free_species(model, p, x, moving)
    if free >= 0:
        floor = fades_at(model, p, x, moving, free)
        if floor > 0.0:
            found.notes[cell] |= MARGINAL
            return not narrow(start, free, (floor, math.inf) if x[free] > 0.0 else (-math.inf, -floor))
        found.notes[cell] |= CONTINUUM | (INTERIOR_CONTINUUM if inside(x, ranges) == everyone(n) else 0)
        return True
    for index in range(found.count[cell]):
        near = True
        for i in range(n):
            near &= abs(found.state[cell, index, i] - x[i]) <= (_NARROW if simple else _CLUSTER) * abs(x[i])
        if near:
            return False
    record(found, cell, x, ranges)
    return False


@kernel
def _search_box(
    model: Formulas, p: Array, ranges: Array, tape: Tape, work: Work, whole: Array, found: Found, cell: int
) -> None:
    n, stack, values = model.n, work.stack, work.values
    x, box, start = vector(N), matrix(N, 2), matrix(N, 2)
    _copy_box(whole, start, n)
    moving, outputs = 0, 0
    for i in range(n):
        if start[i, 0] < start[i, 1]:
            moving, outputs = moving | 1 << i, outputs | 1 << (PER_CAPITA + i)
        elif start[i, 0] != 0.0 or not has(tape.vanishing, i):
            outputs |= 1 << (RATE + i)
        x[i] = start[i, 0]
    if moving == 0:
        if residual(model, p, x) < RESIDUAL:
            record(found, cell, x, ranges)
        return
    steps = work.steps[0, : needed(tape, outputs, work.steps[0])]
    cleared = work.steps[1, : needed(tape, moving << CLEARED, work.steps[1])]
    _copy_box(start, stack[0], n)
    waiting, width, fresh = 1, math.inf, True
    for _ in range(_MOST_BOXES):
        if fresh:
            if waiting == 0:
                return
            waiting -= 1
            _copy_box(stack[waiting], box, n)
            width = _widths(box, n)[0]
        before, fresh = width, True
        _copy_box(box, values, n)
        remains = True
        for i in range(n):
            remains &= narrow(values, i, get(start, i))
        if not (remains and forward(tape, steps, values) and backward(tape, outputs, steps, values)):
            continue
        _copy_box(values, box, n)
        width, widest = _widths(box, n)
        if not _SMALL < width < _PROGRESS * before:
            verdict = _interval_newton(tape, cleared, work, box, moving, n)
            if verdict == _EMPTY:
                continue
            width, widest = _widths(box, n)
            for i in range(n):
                x[i] = _centre(get(box, i))
            if (
                verdict == _UNIQUE
                and width < _SMALL
                and polish(model, p, x, moving, 1.0)
                and _holds(box, x, n, RESIDUAL)
            ):
                if _holds(start, x, n, 0.0) and residual(model, p, x) < RESIDUAL:
                    record(found, cell, x, ranges)
                continue
            if width <= _NARROW:
                if _accept_doubtful(model, p, ranges, start, x, moving, found, cell):
                    return
                continue
        fresh = False
        if not width < _PROGRESS * before and waiting < STACK:
            cut = _cut(get(box, widest))
            _copy_box(box, stack[waiting], n)
            stack[waiting, widest, 1], box[widest, 0], waiting = cut, cut, waiting + 1
            width = _widths(box, n)[0]
    found.notes[cell] |= UNEXHAUSTED
    for number in range(waiting + _LEFTOVER_STARTS):
        for i in range(n):
            if number < waiting:
                x[i] = _centre(get(stack[number], i))
            elif has(moving, i):  # a Kronecker sequence over the decades in which populations usually lie
                size = 10.0 ** (10.0 * ((number * math.sqrt(1.7 + i * math.pi)) % 1.0) - 5.0)
                x[i] = min(max(math.copysign(size, start[i, 0]), start[i, 0]), start[i, 1])
            else:
                x[i] = start[i, 0]
        if _accept_doubtful(model, p, ranges, start, x, moving, found, cell):
            return


@entry
def search(
    model: Formulas,
    parameters: Array,
    ranges: Array,
    tape: Tape,
    constants: Array,
    starts: Array,
    work: Work,
    found: Found,
) -> None:
    for cell in range(len(parameters)):
        total = 0.0
        for index in range(constants.shape[1]):
            put(work.values, model.n + index, (constants[cell, index], constants[cell, index]))
            total += constants[cell, index]
        if not math.isfinite(total):
            found.notes[cell] |= FAILED
            continue
        for index in range(len(starts)):
            _search_box(model, parameters[cell], ranges, tape, work, starts[index], found, cell)
