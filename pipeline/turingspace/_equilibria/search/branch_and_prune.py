"""Every equilibrium on each face of the state space, for any equations, by interval branch and prune.

A box is narrowed by constraint propagation and by interval Newton steps, and is split when that stops helping. It is
dropped only when interval arithmetic shows that it holds no root, or when it can hold at most one and Newton's method
has found that. If a face uses up its boxes, those that are left give starts for a descent.
"""

import math
from typing import NamedTuple

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import MARGINAL, UNDEFINED_RATES, UNEXHAUSTED, Found, continuum_notes, record
from turingspace._equilibria.newton import polish
from turingspace._equilibria.search.boxes import centre, contains, copy_box, measure
from turingspace._equilibria.search.descent import (
    NO_SUPPLY,
    ROOT_RESIDUAL,
    descend,
    end_of_false_continuum,
    is_singularity,
    residual,
    species_along_continuum,
)
from turingspace._equilibria.search.equations import FOR_SLOPE, NUMERATOR, PER_CAPITA, RATE, Equations, list_steps
from turingspace._equilibria.search.interval_newton import AT_MOST_ONE_ROOT, NO_ROOT, interval_newton
from turingspace._equilibria.search.splitting import species_to_split, split_point
from turingspace._expressions.propagation import backward, differentiate, forward, get, narrow, put
from turingspace._system.compiled import CompiledSystem

MOST_WAITING_BOXES = 64 * N

_MOST_BOXES = 4000  # One face may look at so many.
_USUAL = 1e20  # Most densities lie between the reciprocal of this and itself.
_FURTHER_STARTS = 64  # A face that runs out of boxes gets so many more starts for a descent.
_DOUBLE_ROOT_WIDTH = 1e-7  # Rounding leaves a box about this wide undecided around a double root,
_TRIPLE_ROOT_WIDTH = 1e-4  # and about this wide around a triple one.
_NEWTON_WIDTH = 1.0  # Below this width, Newton's step narrows a box faster than propagation does.
_GOOD_PROGRESS = 0.6  # A box is narrowed again, and not split, while each round shrinks its width by this factor.

_STILL_OPEN, _BOX_DONE, _FACE_DONE = range(3)


class Workspace(NamedTuple):
    values: Array  # These two hold an interval for each node. The slopes must be 0 at first.
    slopes: Array
    steps: Array  # These three have room for a list of nodes.
    numerator_steps: Array
    slope_steps: Array
    waiting: Array  # This is a stack of boxes.


class _Cell(NamedTuple):
    system: CompiledSystem
    p: Array
    ranges: Array
    found: Found
    number: int


class _Face(NamedTuple):
    box: Array  # This is the whole of it.
    free: int  # This is the set of species that are not held at one value.
    outputs: int  # This is the set of outputs that must be 0.
    steps: Array
    numerator_steps: Array
    slope_steps: Array


@inlined
def _propagate(equations: Equations, face: _Face, values: Array, box: Array, n: int) -> bool:
    """Narrow a box to where each of the face's outputs can be 0. Return False if that is nowhere."""
    copy_box(box, values, n)
    for i in range(n):
        if not narrow(values, i, get(face.box, i)):
            return False
    if not forward(equations.nodes, face.steps, values):
        return False
    for output in range(len(equations.outputs)):
        zero = (0.0, NO_SUPPLY if output >= RATE else 0.0)
        if has(face.outputs, output) and not narrow(values, equations.outputs[output], zero):
            return False
    if not backward(equations.nodes, face.steps, values):
        return False
    copy_box(values, box, n)
    return True


@kernel
def _slope_rules_out(equations: Equations, face: _Face, work: Workspace, box: Array, n: int) -> bool:
    """Return whether some rate that is 0 when its species is absent cannot be 0 again within the box.

    By Rolle's theorem its slope would have to be 0 on the way. This rules out at once the many decades over which a
    per-capita rate such as tanh(x)/x hardly changes, which its own interval does not show.
    """
    for i in range(n):
        if has(face.free & equations.hidden_factor, i):
            copy_box(box, work.values, n)
            put(work.values, i, (min(box[i, 0], 0.0), max(box[i, 1], 0.0)))
            if forward(equations.nodes, face.slope_steps, work.values):
                differentiate(equations.nodes, face.slope_steps, work.values, n, i, work.slopes)
                low, high = get(work.slopes, equations.outputs[FOR_SLOPE + i])
                if low > 0.0 or high < 0.0:
                    return True
    return False


@inlined
def _is_known(cell: _Cell, x: Array, distance: float) -> bool:
    """Return whether an equilibrium within this relative distance of x has been recorded."""
    for index in range(cell.found.count[cell.number]):
        near = True
        for i in range(cell.system.n):
            near &= abs(cell.found.state[cell.number, index, i] - x[i]) <= distance * abs(x[i])
        if near:
            return True
    return False


@kernel
def _descend_from(cell: _Cell, face: _Face, x: Array) -> int:
    """Record the root that a descent reaches, which need not be simple. A continuum ends the search of the face.

    What rounding cannot tell from the boundary is cut off the face's box.
    """
    system, p, notes = cell.system, cell.p, cell.found.notes
    if not descend(system, p, x, face.free) or not contains(face.box, x, system.n, 0.0):
        return _BOX_DONE
    if is_singularity(system, p, x, face.free):
        return _BOX_DONE
    simple = polish(system, p, x, face.free, _DOUBLE_ROOT_WIDTH)
    along = -1 if simple else species_along_continuum(system, p, x, face.free)
    if along < 0:
        if not _is_known(cell, x, _DOUBLE_ROOT_WIDTH if simple else _TRIPLE_ROOT_WIDTH):
            record(cell.found, cell.number, x, cell.ranges)
        return _BOX_DONE
    end = end_of_false_continuum(system, p, x, face.free, along)
    if end == 0.0:
        notes[cell.number] |= continuum_notes(x, cell.ranges)
        return _FACE_DONE
    notes[cell.number] |= MARGINAL
    beyond = (end, math.inf) if x[along] > 0.0 else (-math.inf, -end)
    return _BOX_DONE if narrow(face.box, along, beyond) else _FACE_DONE


@inlined
def _try_newton(cell: _Cell, equations: Equations, face: _Face, work: Workspace, box: Array) -> int:
    """Narrow a box by an interval Newton step, and record its root if that can now be told."""
    system, p, n, x = cell.system, cell.p, cell.system.n, vector(N)
    roots = interval_newton(equations, face.numerator_steps, work.values, work.slopes, box, face.free, n)
    if roots == NO_ROOT:
        return _BOX_DONE
    width = measure(box, n)
    for i in range(n):
        x[i] = centre(get(box, i))
    worth_polishing = roots == AT_MOST_ONE_ROOT and width < _NEWTON_WIDTH
    polished = worth_polishing and polish(system, p, x, face.free, 1.0) and contains(box, x, n, ROOT_RESIDUAL)
    if polished and residual(system, p, x) < ROOT_RESIDUAL:
        if contains(face.box, x, n, 0.0) and not is_singularity(system, p, x, face.free):
            record(cell.found, cell.number, x, cell.ranges)
        return _BOX_DONE
    if width <= _DOUBLE_ROOT_WIDTH:
        return _descend_from(cell, face, x)
    return _BOX_DONE if equations.hidden_factor and _slope_rules_out(equations, face, work, box, n) else _STILL_OPEN


@inlined
def _branch_and_prune(cell: _Cell, equations: Equations, face: _Face, work: Workspace) -> int:
    """Search the face's box. Return -1 if all of it was settled, and otherwise the number of boxes left waiting."""
    n, box, waiting = cell.system.n, matrix(N, 2), 0
    copy_box(face.box, box, n)
    width = measure(box, n)
    for _ in range(_MOST_BOXES):
        before, state = width, _BOX_DONE
        if _propagate(equations, face, work.values, box, n):
            width, state = measure(box, n), _STILL_OPEN
            if not _NEWTON_WIDTH < width < _GOOD_PROGRESS * before:
                state = _try_newton(cell, equations, face, work, box)
                if state == _STILL_OPEN:
                    width = measure(box, n)
        if state == _FACE_DONE or (state == _BOX_DONE and waiting == 0):
            return -1
        if state == _BOX_DONE:
            waiting -= 1
            copy_box(work.waiting[waiting], box, n)
        elif not width < _GOOD_PROGRESS * before and waiting < MOST_WAITING_BOXES:
            species = species_to_split(equations, face.steps, work.values, work.slopes, box, n)
            copy_box(box, work.waiting[waiting], n)
            work.waiting[waiting, species, 1] = box[species, 0] = split_point(get(box, species))
            waiting += 1
        else:
            continue
        width = measure(box, n)
    return waiting


@inlined
def _descend_from_leftovers(cell: _Cell, face: _Face, leftovers: Array) -> None:
    """Start at the centre of each box, and then at a Kronecker sequence over the usual densities, 1e-5 to 1e5."""
    x, whole = vector(N), face.box
    for number in range(len(leftovers) + _FURTHER_STARTS):
        for i in range(cell.system.n):
            if number < len(leftovers):
                x[i] = centre(get(leftovers[number], i))
            else:
                size = 10.0 ** (10.0 * ((number * math.sqrt(1.7 + i * math.pi)) % 1.0) - 5.0)
                x[i] = min(max(math.copysign(size, whole[i, 0]), whole[i, 0]), whole[i, 1])
        if _descend_from(cell, face, x) == _FACE_DONE:
            return


@kernel
def _search_face(cell: _Cell, equations: Equations, work: Workspace, whole: Array) -> None:
    n, box, corner, free, outputs = cell.system.n, matrix(N, 2), vector(N), 0, 0
    copy_box(whole, box, n)
    for i in range(n):
        corner[i] = box[i, 0]
        if box[i, 0] < box[i, 1]:
            free, outputs = free | 1 << i, outputs | 1 << (PER_CAPITA + i)
        elif box[i, 0] != 0.0 or not has(equations.stay_absent, i):
            outputs |= 1 << (RATE + i)
    if free == 0:
        if residual(cell.system, cell.p, corner) < ROOT_RESIDUAL:
            record(cell.found, cell.number, corner, cell.ranges)
        return
    steps = work.steps[: list_steps(equations, outputs, work.steps)]
    numerator_steps = work.numerator_steps[: list_steps(equations, free << NUMERATOR, work.numerator_steps)]
    for_slopes = (free & equations.hidden_factor) << FOR_SLOPE
    slope_steps = work.slope_steps[: list_steps(equations, for_slopes, work.slope_steps)]
    face = _Face(box, free, outputs, steps, numerator_steps, slope_steps)
    for _ in range(2):
        left = _branch_and_prune(cell, equations, face, work)
        if left < 0:
            return
        cell.found.notes[cell.number] |= UNEXHAUSTED
        _descend_from_leftovers(cell, face, work.waiting[:left])
        for i in range(n):  # The far decades may have taken all the boxes, so the usual ones get a search of their own.
            if has(free, i):
                narrow(box, i, (1.0 / _USUAL, _USUAL) if box[i, 0] > 0.0 else (-_USUAL, -1.0 / _USUAL))


@entry
def search(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    equations: Equations,
    constants: Array,
    faces: Array,
    work: Workspace,
    found: Found,
) -> None:
    """Fill `found`. The tape's `constants` are by cell, and `faces` holds the box of each face."""
    for number in range(len(parameters)):
        total = 0.0
        for index in range(constants.shape[1]):
            put(work.values, system.n + index, (constants[number, index], constants[number, index]))
            total += constants[number, index]
        if not math.isfinite(total):
            found.notes[number] |= UNDEFINED_RATES
            continue
        cell = _Cell(system, parameters[number], ranges, found, number)
        for index in range(len(faces)):
            _search_face(cell, equations, work, faces[index])
