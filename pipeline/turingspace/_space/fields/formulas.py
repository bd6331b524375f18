"""A system's formulas over a whole field at once, as machine code that LLVM vectorises.

Each function takes the field, the parameters, the time, its output, some counts, and the *landscape*:
one row for each part of the formulas that depends on the position alone, which is computed once for a run.

The functions here write source code. In it, `x` is the field, `p` the parameters and `value` the output, and all are
flat, with one row after another. A `Body` collects the lines of a loop. Its `known` maps a formula to a pair: the code
of its value, and that of a bound for rounding, which is "" here. Its `visit` returns such a pair. A *face* is the
border between two cells, and an *address* is that of a compiled function.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from turingspace._compile.formulas import addresses
from turingspace._compile.kernels import Array, entry, inlined
from turingspace._compile.native import call
from turingspace._compile.stack import vector
from turingspace._expressions.codegen import Body, definition
from turingspace._space.fields.fluxes import Face
from turingspace._spec.forcing import TIME
from turingspace._system.noise import NoiseTerms, own_slopes
from turingspace._system.system import System

LEAST_DENSITY = 1e-100  # The rates see no density below this, so that u*v/(u + v) is defined where both are 0.

_ARGUMENTS = "x", "p", "clock", "value", "count", "landscape"
_SIDES = "far_left", "left", "right", "far_right"


class Neighbours(NamedTuple):
    """Where differences reach in a padded field; see `stencil`."""

    points: int
    distances: tuple[int, ...]  # A point has a pair of neighbours at each, one before it and one after.


class FieldFormulas(NamedTuple):
    """All but the first two fields are addresses, or 0. Noise has a row for each noise and species."""

    landscape: tuple[sp.Expr, ...]
    with_movement: Callable[[Neighbours], dict[str, int]]  # This gives the addresses `slopes` and `stage`.
    rates: int
    spectral_radii: int  # By species, this is |J_ii| + the sum of sqrt|J_ij J_ji|, which does not depend on units.
    noise_terms: int = 0
    noise_slopes: int = 0  # This is the derivative of each noise term by the density of its own species.
    fluxes: int = 0  # These two are over faces; see `fluxes.py`. Without them, movement is the same everywhere.
    paces: int = 0


def compile_for_fields(
    system: System, noise: NoiseTerms, by_fluxes: bool = False, positions: Sequence[sp.Symbol] = ()
) -> FieldFormulas:
    """Return the system's rates, noise and movement as compiled functions over a field.

    Flow always goes by fluxes. So does diffusion, if it is `by_fluxes`. `noise` holds, for each noise, a term for each
    species. `positions` are the symbols of the coordinates. The code with movement depends on the grid, so it is
    compiled only when `with_movement` is first called for that grid's neighbours.
    """
    has_fluxes = bool(by_fluxes or system.advection)
    functions = {"rates": list(system.rates), "spectral_radii": [_spectral_radius(system, i) for i in range(system.n)]}
    if noise:
        functions["noise_terms"] = [term for column in noise for term in column]
        functions["noise_slopes"] = [slope for column in own_slopes(system, noise) for slope in column]
    every = [*(formula for outputs in functions.values() for formula in outputs), *(system.diffusion or ())]
    landscape = tuple(sp.ordered(_of_position(sp.Tuple(*every), positions, (TIME, *system.state)))) if positions else ()
    sources = [_over_points(system, landscape, name, outputs) for name, outputs in functions.items()]
    sources += [_over_faces(system, landscape, name, by_fluxes) for name in ("fluxes", "paces") if has_fluxes]

    @functools.cache
    def with_movement(neighbours: Neighbours) -> dict[str, int]:
        neighbours = neighbours._replace(distances=()) if by_fluxes else neighbours
        sources = (_with_movement(system, landscape, name, neighbours, has_fluxes) for name in ("slopes", "stage"))
        return addresses("\n\n".join(sources))

    return FieldFormulas(landscape, with_movement, **addresses("\n\n".join(sources)))


@inlined
def call_at(t: float, formulas: int, field: Array, p: Array, others: tuple[Array, ...]) -> None:
    """Call one of these functions at the time t."""
    clock = vector(1)
    clock[0] = t
    call(formulas, (field, p, clock, *others))


@entry
def evaluate_on_field(formulas: int, p: Array, t: float, field: Array, out: Array, landscape: Array) -> None:
    """The arrays are by row and point, and the rows of the field are its species."""
    points = vector(1)
    points[0] = field.shape[1]
    call_at(t, formulas, field, p, (out, points, landscape))


def _of_position(node: sp.Basic, positions: Sequence[sp.Symbol], others: Sequence[sp.Symbol]) -> set[sp.Expr]:
    """Return the largest parts that hold a position and none of the other symbols."""
    if not node.has(*positions):
        return set()
    if isinstance(node, sp.Expr) and not node.has(*others):
        return {node}
    return set().union(*(_of_position(part, positions, others) for part in node.args))


def _spectral_radius(system: System, i: int) -> sp.Expr:
    """Return |J_ii| plus the sum over other j of sqrt(abs(J_ij J_ji)), an estimate of how fast species i responds.

    J is the Jacobian of the reactions. SymPy does not evaluate the terms, because it would be slow and gain nothing.
    """
    jacobian, terms = system.jacobian, []
    for j in range(system.n):
        if jacobian[i][j] != 0 and jacobian[j][i] != 0:
            size = sp.Abs(jacobian[i][j] if i == j else jacobian[i][j] * jacobian[j][i], evaluate=False)
            terms.append(size if i == j else sp.Pow(size, sp.S.Half, evaluate=False))
    return sp.Add(*terms, evaluate=False)


def _seen(system: System, i: int, value: str) -> str:
    return f"max({value}, {LEAST_DENSITY})" if system.species[i].low == 0 else value


def _begin(system: System, counts: Sequence[str]) -> tuple[list[str], Body]:
    """Return the lines before the loop, and its body, which knows the parameters."""
    inputs = {p: f"p{i}" for i, p in enumerate(system.parameters)} | {TIME: "time"}
    head = ["time = clock[0]", *(f"{name} = int(count[{i}])" for i, name in enumerate(counts))]
    return head + [f"p{i} = p[{i}]" for i in range(len(system.parameters))], Body(inputs, sized=False)


def _read_point(system: System, landscape: Sequence[sp.Expr], body: Body, points: str, point: str) -> None:
    for i, x in enumerate(system.state):
        body.known[x] = body.assign(_seen(system, i, f"x[{i} * {points} + {point}]")), ""
    for row, formula in enumerate(landscape):
        body.known[formula] = f"landscape[{row} * {points} + {point}]", ""


def _loop(counter: str, count: str, lines: Sequence[str]) -> list[str]:
    return [f"for {counter} in range({count}):", *(f"    {line}" for line in lines)]


def _over_points(system: System, landscape: Sequence[sp.Expr], name: str, outputs: list[sp.Expr]) -> str:
    head, body = _begin(system, ["points"])
    _read_point(system, landscape, body, "points", "point")
    stores = [f"value[{i} * points + point] = {body.visit(formula)[0]}" for i, formula in enumerate(outputs)]
    return definition(name, _ARGUMENTS, head + _loop("point", "points", body.lines + stores))


def _with_movement(system: System, landscape: Sequence[sp.Expr], name: str, around: Neighbours, fluxes: bool) -> str:
    """Return the source of a loop over a padded field that adds movement to the reactions, and reads each array once.

    The function named "slopes" writes the time derivative. The one named "stage" writes a stage of the Chebyshev
    method: `start` and `f0` are the field and its slope at the start of the step, `last` and `older` are the changes
    from `start` in the two stages before, and `mu` holds the four coefficients. The new change replaces `older`.

    `weights` are by species and pair of neighbours, and `moved` holds what the fluxes bring. The loop leaves out
    `first` points at either end, which are ghosts whose neighbours would lie outside the field.
    """
    (head, body), first, stores = _begin(system, []), max(around.distances, default=0), []
    _read_point(system, landscape, body, str(around.points), f"point + {first}")
    for i, rate in enumerate(system.rates):
        place, terms = i * around.points + first, [body.visit(rate)[0]]
        here = f"[point + {place}]"
        for pair, distance in enumerate(around.distances):  # A uniform field stays uniform to the last bit.
            bend = f"x[point + {place - distance}] + x[point + {place + distance}] - 2.0 * x{here}"
            terms.append(f"weights[{i * len(around.distances) + pair}] * ({bend})")
        if fluxes:
            terms.append(f"moved{here}")
        slope = body.assign(" + ".join(terms))
        if name == "slopes":
            stores.append(f"value{here} = {slope}")
        else:
            change = body.assign(f"mu[0] * last{here} + mu[1] * older{here} + mu[2] * ({slope} - mu[3] * f0{here})")
            stores += [f"older{here} = {change}", f"value{here} = start{here} + {change}"]
    of_stage = ("mu", "start", "f0", "last", "older") if name == "stage" else ()
    loop = _loop("point", str(around.points - 2 * first), body.lines + stores)
    return definition(name, ["x", "p", "clock", "value", "landscape", "weights", "moved", *of_stage], head + loop)


def _over_faces(system: System, landscape: Sequence[sp.Expr], name: str, with_diffusion: bool) -> str:
    """Return the source of a loop that writes, for each species and face, its flux or its pace, as `name` says.

    A pace is a diffusion coefficient that would move the species as fast. The counts are those of points and faces, the
    places of the four points in line with the first face, and then the length of a cell along the flow, or 0. A face's
    output goes to the place of the point on its left.
    """
    head, body = _begin(system, ["points", "faces", *_SIDES])
    lines = [[f"x[{i} * points + {side} + face]" for side in _SIDES] for i in range(system.n)]
    seen = [[body.assign(_seen(system, i, value)) for value in line[1:3]] for i, line in enumerate(lines)]
    for x, (left, right) in zip(system.state, seen, strict=True):
        body.known[x] = body.assign(f"0.5 * ({left} + {right})"), ""
    for row, formula in enumerate(landscape):
        body.known[formula] = (
            body.assign(" + ".join(f"0.5 * landscape[{row} * points + {side} + face]" for side in _SIDES[1:3])),
            "",
        )
    face = Face(system, body, lines, seen, f"count[{len(_SIDES) + 2}]", with_diffusion)
    outputs = [(face.flux if name == "fluxes" else face.pace)(i) for i in range(system.n)]
    stores = [f"value[{i} * points + left + face] = {output}" for i, output in enumerate(outputs)]
    return definition(name, _ARGUMENTS, head + _loop("face", "faces", body.lines + stores))
