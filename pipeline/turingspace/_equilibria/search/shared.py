"""The search of a batch of cells, in which neighbours share most of the work.

The constants of a bin are intervals. Boxes that hold no root for any of those values are dropped once for all its
cells, and what is left is narrowed again for each smaller bin. In the end most cells inherit a few small boxes with one
root at most in each, and need only Newton's method. A cell in which anything is unusual is searched by itself.

A *bin* is a group of neighbouring cells, and bins of greater *depth* are smaller. The *constants* are the parts of the
equations that hold no species. In `work.values` they follow the n species. A *box* has an interval for each species,
and a *face* is a box in which some species may be held at one value.
"""

from typing import NamedTuple

from turingspace._compile.kernels import Array, entry, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.found import UNDEFINED_RATES, Found, record
from turingspace._equilibria.search.bins import Binned
from turingspace._equilibria.search.boxes import copy_box, extend, log_width, measure, touch, write_centre
from turingspace._equilibria.search.branch_and_prune import (
    DOUBLE_ROOT_WIDTH,
    SETTLED,
    Cell,
    branch_and_prune,
    record_only_root,
    search_face,
)
from turingspace._equilibria.search.descent import ROOT_RESIDUAL, residual
from turingspace._equilibria.search.equations import Equations
from turingspace._equilibria.search.face import GOOD_PROGRESS, NEWTON_WIDTH, Face, Workspace, face_of, narrow_box
from turingspace._equilibria.search.interval_newton import AT_MOST_ONE_ROOT, NO_ROOT
from turingspace._equilibria.search.splitting import species_to_split, split
from turingspace._expressions.propagation import get, put
from turingspace._system.compiled import CompiledSystem

MOST_KEPT_BOXES = 16

_ROUNDS_A_CELL, _MOST_ROUNDS = 2, 4000  # A bin may spend so many rounds of narrowing for each of its cells, and in all.
_NARROW_ENOUGH = 0.1  # At this width for each species, a narrower box would save Newton's method hardly a step.
_WIDEST_SPREAD = 1.0  # A wider interval than this may be split, however widely the constants spread.


class Kept(NamedTuple):
    """By depth, the boxes that may hold a root in the present bin."""

    boxes: Array
    is_simple: Array  # Such a box is narrow, and has one root at most in each cell.
    count: Array  # type: ignore[assignment]


@inlined
def _keep(kept: Kept, depth: int, box: Array, is_simple: bool, n: int) -> None:
    """Add a box to those kept at this depth, merging it with any that it touches.

    Boxes that touch become one, for a root passes from one to the other within the bin. If there is no room, the box is
    merged with the last one. A merged box may hold several roots, so it is not simple.
    """
    boxes, count, index = kept.boxes[depth], kept.count[depth], 0
    while index < count:
        if touch(box, boxes[index], n) or index == MOST_KEPT_BOXES - 1:
            extend(box, boxes[index], n)
            copy_box(boxes[count - 1], boxes[index], n)
            kept.is_simple[depth, index] = kept.is_simple[depth, count - 1]
            count, index, is_simple = count - 1, 0, False
        else:
            index += 1
    copy_box(box, boxes[count], n)
    kept.is_simple[depth, count], kept.count[depth] = is_simple, count + 1


@kernel
def _prune(
    equations: Equations, face: Face, work: Workspace, kept: Kept, source: int, depth: int, rounds: int, finest: float
) -> bool:
    """Narrow and split the boxes at one depth, the oldest first, and keep the rest at another. Say if any was split.

    The boxes come from the depth `source` of `kept`, and those that may hold a root go to `depth`. Splitting stops when
    too few of the `rounds` of narrowing are left for the boxes that wait, and no interval is split whose logarithmic
    width is `finest` or less. `work.waiting` serves as a circular queue, from `first` to `end`.
    """
    n, queue, box, has_split = kept.boxes.shape[2], work.waiting, matrix(N, 2), False
    first, end, inherited = 0, kept.count[source], kept.count[source]
    for index in range(end):
        copy_box(kept.boxes[source, index], queue[index], n)
    kept.count[depth] = 0
    while first < end:
        copy_box(queue[first % len(queue)], box, n)
        is_simple = first < inherited and source != depth and kept.is_simple[source, first]
        # `roots` is -1 until the box has been narrowed once, and is then the verdict of `narrow_box`.
        first, roots, width, progress = first + 1, -1, measure(box, n), True
        while progress and width > (_NARROW_ENOUGH * n if is_simple else 0.0 if roots < 0 else DOUBLE_ROOT_WIDTH):
            before, rounds = width, rounds - 1
            roots, width = narrow_box(equations, face, work, box, width, n)
            is_simple |= roots == AT_MOST_ONE_ROOT and width < NEWTON_WIDTH * n
            progress = roots != NO_ROOT and not is_simple and width < GOOD_PROGRESS * before
        if roots == NO_ROOT:
            continue
        if not is_simple and rounds > 2 * (end - first) and end - first + 2 <= len(queue):
            species = species_to_split(equations, face.steps, work.values, work.slopes, box, n)
            if log_width(get(box, species)) > finest:
                split(box, species, queue[end % len(queue)], n)
                copy_box(box, queue[(end + 1) % len(queue)], n)
                end, has_split = end + 2, True
                continue
        _keep(kept, depth, box, is_simple, n)
    return has_split


@inlined
def _enter_bin(
    equations: Equations, face: Face, work: Workspace, kept: Kept, depth: int, constants: Array, cells: int
) -> None:
    """Narrow the boxes kept at `depth` for one bin, and keep what is left at `depth + 1`.

    `constants` has the bin's intervals, and `cells` is about how many cells it has. The roots spread about as widely as
    the constants do, so boxes that are narrower than that are not split. After any split, a second pass narrows the
    merged boxes without splitting them.
    """
    n, spread = kept.boxes.shape[2], DOUBLE_ROOT_WIDTH
    for index in range(len(constants)):
        low, high = get(constants, index)
        put(work.values, n + index, (low, high))
        if low < high and equations.needed_by[n + index] & face.outputs:
            spread = max(spread, min(log_width((low, high)), _WIDEST_SPREAD) if low * high > 0.0 else _WIDEST_SPREAD)
    if _prune(equations, face, work, kept, depth, depth + 1, min(_ROUNDS_A_CELL * cells, _MOST_ROUNDS), spread):
        _prune(equations, face, work, kept, depth + 1, depth + 1, 0, spread)


@inlined
def _search_cell(
    cell: Cell, equations: Equations, face: Face, work: Workspace, kept: Kept, constants: Array, fits: bool
) -> None:
    """Record one cell's equilibria on a face, from the boxes that its smallest bin has kept.

    The whole face is searched instead if the cell's constants do not fit its bins, or if a box cannot be settled.
    """
    depth, settled = len(kept.count) - 1, fits
    for index in range(len(constants)):
        put(work.values, cell.system.n + index, (constants[index], constants[index]))
    if fits:
        for index in range(kept.count[depth]):
            box = kept.boxes[depth, index]
            if settled and not (kept.is_simple[depth, index] and record_only_root(cell, face, box)):
                settled = branch_and_prune(cell, equations, face, work, box, True) == SETTLED
    if not settled:
        search_face(cell, equations, work, face)


@entry
def search(
    system: CompiledSystem,
    parameters: Array,
    ranges: Array,
    equations: Equations,
    constants: Array,
    faces: Array,
    binned: Binned,
    work: Workspace,
    kept: Kept,
    found: Found,
) -> None:
    """Fill `found`, but for cells that are noted as undefined. `constants` is by cell, and `faces` holds boxes.

    The cells are visited bin by bin, so the kept boxes are renewed only at the depths where a cell's bin differs from
    that of the `previous` one, which is -1 at first. A face with no free species is one point, `corner`, and needs only
    a test of its rates. A cell whose smallest bin kept no box has no root on the face.
    """
    corner, full_depth = vector(N), len(binned.bins)
    for face_number in range(len(faces)):
        face, previous = face_of(equations, work, faces[face_number], system.n), -1
        write_centre(face.box, system.n, corner)
        copy_box(face.box, kept.boxes[0, 0], system.n)
        kept.is_simple[0, 0], kept.count[0] = False, 1
        for number in binned.order:
            if found.notes[number] & UNDEFINED_RATES:
                continue
            if not face.free:
                if residual(system, parameters[number], corner) < ROOT_RESIDUAL:
                    record(found, number, corner, ranges)
                continue
            if binned.fits[number]:
                for depth in range(full_depth):
                    own = binned.bins[depth, number]
                    if previous < 0 or own != binned.bins[depth, previous]:
                        _enter_bin(equations, face, work, kept, depth, binned.constants[own], binned.cells[depth])
                previous = number
            if kept.count[full_depth] or not binned.fits[number]:
                cell = Cell(system, parameters[number], ranges, found, number)
                _search_cell(cell, equations, face, work, kept, constants[number], binned.fits[number])
