"""Every equilibrium of one cell on one face of the state space, for any equations, by interval branch and prune.

A box is narrowed by constraint propagation and by interval Newton steps, and is split when that stops helping. It is
dropped only when interval arithmetic shows that it holds no root, or when it can hold at most one and Newton's method
has found that. If a face uses up its boxes, those that are left give starts for a descent.

A *box* has an interval for each species, and its *width* is the sum of their logarithmic widths. On a *face*, some
species are held at 0 or at a bound, and the others are *free*. A *cell* is one combination of parameter values.
"""

import math
from typing import NamedTuple

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import MARGINAL, UNEXHAUSTED, Found, continuum_notes, record
from turingspace._equilibria.newton import polish
from turingspace._equilibria.search.boxes import centre, contains, copy_box, measure, write_centre
from turingspace._equilibria.search.descent import (
    ROOT_RESIDUAL,
    descend,
    end_of_false_continuum,
    is_singularity,
    residual,
    species_along_continuum,
)
from turingspace._equilibria.search.equations import Equations
from turingspace._equilibria.search.face import GOOD_PROGRESS, NEWTON_WIDTH, Face, Workspace, narrow_box
from turingspace._equilibria.search.interval_newton import AT_MOST_ONE_ROOT, NO_ROOT
from turingspace._equilibria.search.splitting import species_to_split, split
from turingspace._expressions.propagation import get, narrow
from turingspace._system.compiled import CompiledSystem

MOST_WAITING_BOXES = 64 * N
SETTLED = -1

_MOST_BOXES = 4000  # One face may look at so many.
_USUAL = 1e20  # Most densities lie between the reciprocal of this and itself.
_FURTHER_STARTS = 64  # A face that runs out of boxes gets so many more starts for a descent.
DOUBLE_ROOT_WIDTH = 1e-7  # Rounding leaves a box about this wide undecided around a double root,
_TRIPLE_ROOT_WIDTH = 1e-4  # and about this wide around a triple one.

_STILL_OPEN, _BOX_DONE, _FACE_DONE = range(3)


class Cell(NamedTuple):
    system: CompiledSystem
    p: Array
    ranges: Array
    found: Found
    number: int


@inlined
def _is_known(cell: Cell, x: Array, distance: float) -> bool:
    """Return whether an equilibrium within this relative distance of x has been recorded."""
    for index in range(cell.found.count[cell.number]):
        near = True
        for i in range(cell.system.n):
            near &= abs(cell.found.state[cell.number, index, i] - x[i]) <= distance * abs(x[i])
        if near:
            return True
    return False


@kernel
def _descend_from(cell: Cell, face: Face, x: Array) -> int:
    """Record the root that a descent reaches, which need not be simple. A continuum ends the search of the face.

    What rounding cannot tell from the boundary is cut off the face's box.

    The start x is overwritten. Return _FACE_DONE if the face needs no more search, and otherwise _BOX_DONE.
    """
    system, p, notes = cell.system, cell.p, cell.found.notes
    if not descend(system, p, x, face.free) or not contains(face.box, x, system.n, 0.0):
        return _BOX_DONE
    if is_singularity(system, p, x, face.free):
        return _BOX_DONE
    simple = polish(system, p, x, face.free, DOUBLE_ROOT_WIDTH)
    along = -1 if simple else species_along_continuum(system, p, x, face.free)
    if along < 0:
        if not _is_known(cell, x, DOUBLE_ROOT_WIDTH if simple else _TRIPLE_ROOT_WIDTH):
            record(cell.found, cell.number, x, cell.ranges)
        return _BOX_DONE
    end = end_of_false_continuum(system, p, x, face.free, along)
    if end == 0.0:
        notes[cell.number] |= continuum_notes(x, cell.ranges)
        return _FACE_DONE
    notes[cell.number] |= MARGINAL
    beyond = (end, math.inf) if x[along] > 0.0 else (-math.inf, -end)
    return _BOX_DONE if narrow(face.box, along, beyond) else _FACE_DONE


@kernel
def record_only_root(cell: Cell, face: Face, box: Array) -> bool:
    """Record the root of a box that has one at most. Return False if Newton's method does not find it.

    True means that the box is settled. That is so too if its root is outside the face or is a singularity, and is
    therefore not recorded.
    """
    system, p, n, x = cell.system, cell.p, cell.system.n, vector(N)
    write_centre(box, n, x)
    if not (polish(system, p, x, face.free, 1.0) and contains(box, x, n, ROOT_RESIDUAL)):
        return False
    if not residual(system, p, x) < ROOT_RESIDUAL:
        return False
    if contains(face.box, x, n, 0.0) and not is_singularity(system, p, x, face.free):
        record(cell.found, cell.number, x, cell.ranges)
    return True


@kernel
def branch_and_prune(cell: Cell, equations: Equations, face: Face, work: Workspace, start: Array, simple: bool) -> int:
    """Search a box. Return SETTLED if all of it was settled, and otherwise the number of boxes left waiting.

    With `simple`, give up at a root that is not shown to be simple.

    The search begins with the box `start`, and records the roots in `cell.found`. The boxes that are left lie at the
    front of `work.waiting`. The one in hand is not among them, so a count of 0 does not mean settled.
    """
    n, box, x, waiting = cell.system.n, matrix(N, 2), vector(N), 0
    copy_box(start, box, n)
    width = measure(box, n)
    for _ in range(_MOST_BOXES):
        before, state = width, _STILL_OPEN
        roots, width = narrow_box(equations, face, work, box, width, n)
        worth_polishing = roots == AT_MOST_ONE_ROOT and width < NEWTON_WIDTH
        if roots == NO_ROOT or (worth_polishing and record_only_root(cell, face, box)):
            state = _BOX_DONE
        elif width <= DOUBLE_ROOT_WIDTH:
            if simple:
                break
            write_centre(box, n, x)
            state = _descend_from(cell, face, x)
        if state == _FACE_DONE or (state == _BOX_DONE and waiting == 0):
            return SETTLED
        if state == _BOX_DONE:
            waiting -= 1
            copy_box(work.waiting[waiting], box, n)
        elif not width < GOOD_PROGRESS * before and waiting < MOST_WAITING_BOXES:
            species = species_to_split(equations, face.steps, work.values, work.slopes, box, n)
            split(box, species, work.waiting[waiting], n)
            waiting += 1
        else:
            continue
        width = measure(box, n)
    return waiting


@inlined
def _descend_from_leftovers(cell: Cell, face: Face, leftovers: Array) -> None:
    """Start at the centre of each box, and then at a Kronecker sequence over the usual densities, 1e-5 to 1e5.

    That sequence takes the fractional parts of multiples of an irrational number, a different one for each species. It
    spreads the starts evenly without random numbers.
    """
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
def search_face(cell: Cell, equations: Equations, work: Workspace, whole: Face) -> None:
    """Search all of a face, from nothing but its equations.

    If the boxes run out, the cell is noted as UNEXHAUSTED, descents are tried, and the usual densities are searched
    once more. The face's box is copied, since the search may narrow it and other cells need it whole.
    """
    n, box = cell.system.n, matrix(N, 2)
    copy_box(whole.box, box, n)
    face = Face(box, whole.free, whole.outputs, whole.steps, whole.numerator_steps, whole.slope_steps)
    for _ in range(2):
        left = branch_and_prune(cell, equations, face, work, box, False)
        if left == SETTLED:
            return
        cell.found.notes[cell.number] |= UNEXHAUSTED
        _descend_from_leftovers(cell, face, work.waiting[:left])
        for i in range(n):  # The far decades may have taken all the boxes, so the usual ones get a search of their own.
            if has(face.free, i):
                narrow(box, i, (1.0 / _USUAL, _USUAL) if box[i, 0] > 0.0 else (-_USUAL, -1.0 / _USUAL))
