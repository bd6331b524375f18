"""Movement on a *padded* field, by finite differences, which `formulas` generates, or by fluxes.

A padded field is by species and point. Its rows lie end to end, with a rim of ghost points around them that hold copies
of real ones and so impose the boundary condition. Every loop is then a flat one, which LLVM vectorises. On a network
the points are the patches, and there are no ghosts.

A *face* is the border between two neighbouring points, and a *stride* is how far apart they are in the flat array. `p`
holds the parameters, t is the time, and `formulas` is the address of a compiled function. The *landscape* holds the
parts of the formulas that depend on the position alone.
"""

from typing import NamedTuple

import numpy as np

from turingspace._compile.kernels import Array, entry, inlined, kernel, vectorised
from turingspace._compile.stack import vector
from turingspace._space.fields.formulas import call_at

RIM = 2  # The differences reach so many points to each side.


class Points(NamedTuple):
    """How the points of a padded field are joined."""

    real: Array  # By point, this is 1, or 0 for a ghost.
    ghosts: Array
    originals: Array  # Each ghost copies this point,
    signs: Array  # with this sign.
    row: int  # This is the distance from a point to the one in the next row, and 0 on a line.
    spacing: Array  # This is the length of a cell along a row and across the rows.
    ends: Array  # These two are a network's edges.
    weights: Array


class Fluxes(NamedTuple):
    """Any movement. The arrays are by row and point; on a network, the points are four in line with each edge."""

    formulas: int
    landscape: Array
    flux: Array
    lines: Array  # On a network, this takes the densities at those points.


class Stencil(NamedTuple):
    slopes: int  # These two are addresses; see `formulas`.
    stage: int
    landscape: Array
    points: Points
    weights: Array  # These are for constant self-diffusion, by species and pair of neighbours.
    fluxes: Fluxes | None  # With None, Numba leaves out their code.
    moved: Array  # This takes what the fluxes bring to each point.


@kernel
def fill_ghosts(points: Points, field: Array) -> None:
    for u in field:
        for index in range(len(points.ghosts)):
            u[points.ghosts[index]] = points.signs[index] * u[points.originals[index]]


@inlined
def _across_faces(fluxes: Fluxes, p: Array, t: float, field: Array, stride: int, length_along_flow: float) -> int:
    """Evaluate the formulas between each point and the one `stride` further on. Return the number of those faces.

    Each value goes to `fluxes.flux`, at the point on the face's left. A face needs four points in line, so the first
    has the point `stride` on its left. `counts` holds the numbers of points and faces, the places of the first face's
    four points, and the length of a cell along the flow, which is 0 across it.
    """
    counts, faces = vector(7), field.shape[1] - 3 * stride
    counts[0], counts[1], counts[6] = field.shape[1], faces, length_along_flow
    for side in range(4):
        counts[2 + side] = side * stride
    call_at(t, fluxes.formulas, field, p, (fluxes.flux, counts, fluxes.landscape))
    return faces


@inlined
def _along_edges(fluxes: Fluxes, points: Points, p: Array, t: float, field: Array) -> None:
    """Evaluate the formulas on each edge of a network, into `fluxes.flux[i, count + edge]` for species i.

    `fluxes.lines` gets four blocks of `count` values, so that an edge looks like a face with four points in line.
    Nothing lies beyond an edge's ends, so the line through them stands in, and the density on it is their mean.
    """
    count = len(points.weights)
    for i in range(len(field)):
        line = fluxes.lines[i]
        for edge in range(count):
            left, right = field[i, points.ends[0, edge]], field[i, points.ends[1, edge]]
            line[edge], line[count + edge] = 2.0 * left - right, left
            line[2 * count + edge], line[3 * count + edge] = right, 2.0 * right - left
    _across_faces(fluxes, p, t, fluxes.lines, count, 0.0)


@inlined
def _directions(points: Points) -> int:
    return 0 if len(points.weights) else 2 if points.row else 1


@inlined
def _in_direction(fluxes: Fluxes, points: Points, p: Array, t: float, field: Array, direction: int) -> tuple[int, int]:
    """Return the stride and the number of faces. The last direction is x, along which the flow runs."""
    stride, along_flow = points.row if direction else 1, direction == _directions(points) - 1
    return stride, _across_faces(fluxes, p, t, field, stride, points.spacing[direction] if along_flow else 0.0)


@kernel
def _sum_fluxes(fluxes: Fluxes | None, points: Points, p: Array, t: float, field: Array, slope: Array) -> None:
    """Write into `slope`, by species and point, what the fluxes bring in less what they take out.

    With no fluxes, nothing is written. On a grid, the formulas give a flux times the length of a cell, so the
    difference is divided by that length squared. On a network, each edge moves its weight times its flux from its first
    end to its second.
    """
    if fluxes is None:
        return
    for i in range(len(field)):
        for c in range(field.shape[1]):
            slope[i, c] = 0.0
    for direction in range(_directions(points)):
        (stride, faces), scale = _in_direction(fluxes, points, p, t, field, direction), points.spacing[direction] ** -2
        for i in range(len(field)):
            entering, leaving, out = fluxes.flux[i, stride:], fluxes.flux[i, 2 * stride :], slope[i, 2 * stride :]
            for c in range(faces - stride):
                out[c] += scale * (entering[c] - leaving[c])
    if len(points.weights):
        _along_edges(fluxes, points, p, t, field)
        for i in range(len(field)):
            for edge in range(len(points.weights)):
                moved = points.weights[edge] * fluxes.flux[i, len(points.weights) + edge]
                slope[i, points.ends[0, edge]] -= moved
                slope[i, points.ends[1, edge]] += moved


@inlined
def with_movement(
    formulas: int, stencil: Stencil, p: Array, t: float, field: Array, out: Array, more: tuple[Array, ...]
) -> None:
    """Run the stencil's `slopes`, or its `stage` with `more` arguments. The field's ghosts must be filled."""
    _sum_fluxes(stencil.fluxes, stencil.points, p, t, field, stencil.moved)
    call_at(t, formulas, field, p, (out, stencil.landscape, stencil.weights, stencil.moved, *more))


@entry
def write_slopes(stencil: Stencil, p: Array, t: float, field: Array, slopes: Array) -> None:
    with_movement(stencil.slopes, stencil, p, t, field, slopes, ())


@vectorised
def fastest_paces(paces: Fluxes, points: Points, p: Array, t: float, field: Array, fastest: Array) -> None:
    """Raise `fastest`, by species, to the largest value of the formulas on a face of a real point.

    The formulas of `paces` give a diffusion coefficient that would move a species as fast as the fluxes do. A network
    has no directions, and takes one pass over its edges. Faces between two ghosts are skipped, and NaN is ignored.
    """
    for direction in range(max(_directions(points), 1)):
        stride = faces = len(points.weights)
        if stride:
            _along_edges(paces, points, p, t, field)
        else:
            stride, faces = _in_direction(paces, points, p, t, field, direction)
        for i in range(len(field)):
            for c in range(stride, stride + faces):
                if len(points.weights) or points.real[c] or points.real[c + stride]:
                    fastest[i] = np.fmax(fastest[i], paces.flux[i, c])
