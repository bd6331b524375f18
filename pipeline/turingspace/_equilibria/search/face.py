"""A face of the state space, and the narrowing of a box on it by constraint propagation and interval Newton steps.

A *box* has an interval for each species, and its *width* is the sum of their logarithmic widths. The equations are a
list of *nodes*: the n species, then constants and operations. *Steps* are the operations to compute, in order, and
*outputs* are the nodes that give a form of some rate. Sets of species or outputs are the bits of an integer.
"""

from typing import NamedTuple

from turingspace._algebra.sets import has
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._equilibria.search.boxes import copy_box, measure
from turingspace._equilibria.search.descent import NO_SUPPLY
from turingspace._equilibria.search.equations import FOR_SLOPE, NUMERATOR, PER_CAPITA, RATE, Equations, list_steps
from turingspace._equilibria.search.interval_newton import NO_ROOT, UNKNOWN, interval_newton
from turingspace._expressions.propagation import backward, differentiate, forward, get, narrow, put

NEWTON_WIDTH = 1.0  # Below this width, Newton's step narrows a box faster than propagation does.
GOOD_PROGRESS = 0.6  # A box is narrowed again, and not split, while each round shrinks its width by this factor.


class Workspace(NamedTuple):
    values: Array  # These two hold an interval for each node. The slopes must be 0 at first.
    slopes: Array
    steps: Array  # These three have room for a list of nodes.
    numerator_steps: Array
    slope_steps: Array
    waiting: Array  # This is a stack of boxes.


class Face(NamedTuple):
    box: Array  # This is the whole of it.
    free: int  # This is the set of species that are not held at one value.
    outputs: int  # This is the set of outputs that must be 0.
    steps: Array
    numerator_steps: Array
    slope_steps: Array


@inlined
def face_of(equations: Equations, work: Workspace, box: Array, n: int) -> Face:
    """Return the face that this box spans, with the equations that must hold on it.

    A free species needs a per-capita rate of 0. A held one needs a rate of 0, unless it is absent and stays so by
    itself. The lists of steps lie in the workspace, so there is one face at a time.
    """
    free, outputs = 0, 0
    for i in range(n):
        if box[i, 0] < box[i, 1]:
            free, outputs = free | 1 << i, outputs | 1 << (PER_CAPITA + i)
        elif box[i, 0] != 0.0 or not has(equations.stay_absent, i):
            outputs |= 1 << (RATE + i)
    steps = work.steps[: list_steps(equations, outputs, work.steps)]
    numerator_steps = work.numerator_steps[: list_steps(equations, free << NUMERATOR, work.numerator_steps)]
    for_slopes = (free & equations.hidden_factor) << FOR_SLOPE
    slope_steps = work.slope_steps[: list_steps(equations, for_slopes, work.slope_steps)]
    return Face(box, free, outputs, steps, numerator_steps, slope_steps)


@inlined
def _propagate(equations: Equations, face: Face, values: Array, box: Array, n: int) -> bool:
    """Narrow a box to where each of the face's outputs can be 0. Return False if that is nowhere.

    The forward pass gives each node an interval from those of the species. The outputs are then cut down to 0, and the
    backward pass carries that to the species. A held species may be fed at a rate up to NO_SUPPLY.
    """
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
def _slope_rules_out(equations: Equations, face: Face, work: Workspace, box: Array, n: int) -> bool:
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


@kernel
def narrow_box(
    equations: Equations, face: Face, work: Workspace, box: Array, width: float, n: int
) -> tuple[int, float]:
    """Narrow a box of this width by one round. Return what `interval_newton` does, and the new width.

    That verdict is NO_ROOT, AT_MOST_ONE_ROOT or UNKNOWN. The box is changed in place. The Newton step is left out while
    the box is wide and propagation alone makes good progress.
    """
    if not _propagate(equations, face, work.values, box, n):
        return NO_ROOT, 0.0
    narrower = measure(box, n)
    if NEWTON_WIDTH < narrower < GOOD_PROGRESS * width:
        return UNKNOWN, narrower
    roots = interval_newton(equations, face.numerator_steps, work.values, work.slopes, box, face.free, n)
    narrower = measure(box, n)
    in_doubt = roots == UNKNOWN or (roots != NO_ROOT and narrower > NEWTON_WIDTH)
    if in_doubt and equations.hidden_factor and _slope_rules_out(equations, face, work, box, n):
        return NO_ROOT, 0.0
    return roots, narrower
