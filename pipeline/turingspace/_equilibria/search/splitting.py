"""Where a box is cut in two, when it can be narrowed no further."""

import math

import turingspace._expressions.interval as iv
from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._compile.stack import N, matrix, vector
from turingspace._equilibria.search.boxes import centre, copy_box, log_width
from turingspace._equilibria.search.equations import PER_CAPITA, Equations
from turingspace._expressions.propagation import differentiate, forward, get

_MANY_DECADES = 1e4  # An interval whose ends differ by this factor is not simply halved.
_LEAST_INFLUENCE = 0.01  # Even a species that seems not to matter is split, once it is much the widest.
_HUGE = 1e300


@kernel
def species_to_split(equations: Equations, steps: Array, values: Array, slopes: Array, box: Array, n: int) -> int:
    """Return the species whose interval to cut: the one with the greatest product of influence and logarithmic width.

    A species spreads a per-capita rate by at most its width times the rate's steepest slope in it. Its influence is its
    share of each rate's total spread, summed over the rates (Araya and others 2013). A species that is too rare to
    matter is then left alone, unless its interval is much the widest.

    `box` has the low and high end for each of the n species. `steps` lists the nodes of the equations to compute, and
    `values` and `slopes` are scratch, with an interval for each node.
    """
    spread, totals, chosen, best = matrix(N, N), vector(N), 0, 0.0
    copy_box(box, values, n)
    defined = forward(equations.nodes, steps, values)
    for row in range(n):
        totals[row] = 0.0
    for i in range(n):
        varies = defined and box[i, 0] < box[i, 1]
        if varies:
            differentiate(equations.nodes, steps, values, n, i, slopes)
        for row in range(n):
            # The second end of the magnitude is the largest absolute slope of the rate of `row` in species i.
            steepest = iv.magnitude(get(slopes, equations.outputs[PER_CAPITA + row]))[1]
            # The rate of a species that is held at one value is left out.
            counts = varies and box[row, 0] < box[row, 1]
            spread[row, i] = min(steepest * (box[i, 1] - box[i, 0]), _HUGE) if counts else 0.0
            totals[row] += spread[row, i]
    for i in range(n):
        influence = _LEAST_INFLUENCE
        for row in range(n):
            influence += spread[row, i] / totals[row] if totals[row] > 0.0 else 0.0
        if influence * log_width(get(box, i)) > best:
            chosen, best = i, influence * log_width(get(box, i))
    return chosen


@inlined
def _split_point(a: iv.Interval) -> float:
    """Return where to cut an interval in two.

    Far from 1, one power of the density usually rules each rate, so many decades can be ruled out at once. An interval
    of many decades on one side of 1 is therefore cut an eighth of the way from its end nearer to 1.
    """
    small, large = iv.magnitude(a)
    if large < _MANY_DECADES * small:
        return centre(a)
    if small < 1.0 / _MANY_DECADES and large > _MANY_DECADES:
        return math.copysign(1.0, a[0])
    eighth = math.sqrt(math.sqrt(math.sqrt(large) / math.sqrt(small)))
    return math.copysign(large / eighth if small * large < 1.0 else small * eighth, a[0])


@inlined
def split(box: Array, species: int, lower_part: Array, n: int) -> None:
    """The box keeps the upper part."""
    copy_box(box, lower_part, n)
    lower_part[species, 1] = box[species, 0] = _split_point(get(box, species))
