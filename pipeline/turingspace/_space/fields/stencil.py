"""Diffusion by finite differences, on a *padded* field.

A padded field is by species and point. Its rows lie end to end, with a rim of ghost points around them that hold copies
of real ones and so impose the boundary condition. Every loop is then a flat one, which LLVM vectorises.
"""

from typing import NamedTuple

from turingspace._compile.kernels import Array, inlined, kernel
from turingspace._space.fields.formulas import evaluate_on_field

RIM = 2  # The differences reach so many points to each side.


class Stencil(NamedTuple):
    near: Array  # By species, these weigh the nearest neighbours along a row and across the rows,
    far: Array  # and these the second nearest.
    row: int  # This is the distance from a point to the one in the next row, and 0 on a line.
    ghosts: Array
    originals: Array  # Each ghost copies this point.
    real: Array  # By point, this is 1, or 0 for a ghost.


@inlined
def fill_ghosts(stencil: Stencil, u: Array) -> None:
    for index in range(len(stencil.ghosts)):
        u[stencil.ghosts[index]] = u[stencil.originals[index]]


@kernel
def time_derivative(rates: int, p: Array, stencil: Stencil, field: Array, slope: Array) -> None:
    """Write f(u) + D Laplacian(u) at each real point. The field's ghosts must be filled."""
    evaluate_on_field(rates, p, field, slope)
    row = stencil.row
    first = RIM * max(row, 1)
    for i in range(len(field)):
        u, out = field[i], slope[i, first:]
        near, near_across, far, far_across = (
            stencil.near[i, 0],
            stencil.near[i, 1],
            stencil.far[i, 0],
            stencil.far[i, 1],
        )
        here, left, right, left2, right2 = u[first:], u[first - 1 :], u[first + 1 :], u[first - 2 :], u[first + 2 :]
        up, down, up2, down2 = u[first - row :], u[first + row :], u[first - 2 * row :], u[first + 2 * row :]
        for c in range(len(u) - 2 * first):
            twice = 2.0 * here[c]  # Differences come first, so that a uniform field stays uniform to the last bit.
            out[c] += (near * (left[c] + right[c] - twice) + far * (left2[c] + right2[c] - twice)) + (
                near_across * (up[c] + down[c] - twice) + far_across * (up2[c] + down2[c] - twice)
            )
