"""Short stretches of a grid's lines through which a curve must pass, or may.

A *cell* is one point of the grid of parameter values, an *edge* joins two cells of one line, and a *cube* is the result
of a sweep over the grid. A *face* is a set of species, the residents, with all others absent.
"""

from dataclasses import dataclass

import numpy as np

from turingspace._algebra.hashing import hashed
from turingspace._continuation.equilibria.local import LocalAnalysis
from turingspace._continuation.equilibria.seeds import Grid, Seeder, mesh, thinned

_COARSE_POINTS = 24
_CLOSING = 0.4  # Where two branches cross, their distance is at most a third of that in one of the next cells.


@dataclass(frozen=True)
class Edges:
    values: np.ndarray  # These are by edge, end and axis.
    change: np.ndarray  # This code is the same for edges that are alike.
    certain: bool = True  # If so, a curve must cross each of them.


def changing_edges(grid: Grid) -> Edges:
    """Return the edges between each usable cell and the next along either axis, where the two differ.

    A cell's signature is a code for the results of its linear analysis, so a bifurcation lies between two that differ.
    Cells with unusual doubts, such as those on a bifurcation itself, are not usable, and an edge passes over them.
    """
    values, changes = [], []
    for axis in range(2):
        # After the swap, each row is a line along this axis. The usable cells are listed row by row.
        row, column = np.nonzero(grid.usable.swapaxes(axis, 1))
        signature = grid.signature.swapaxes(axis, 1)[row, column]
        first = np.flatnonzero((np.diff(row) == 0) & (np.diff(signature) != 0))
        values.append(_along(grid, axis, row[first], column[first], column[first + 1]))
        # The exclusive or gives one code for a pair of signatures, whichever of them comes first.
        changes.append(signature[first] ^ signature[first + 1])
    return Edges(np.concatenate(values), np.concatenate(changes))


def hidden_edges(seeder: Seeder) -> tuple[Edges, Edges]:
    """Return two kinds of edge across which a cube shows no change.

    On the first, an unstable equilibrium bifurcates, as at a Hopf point of a saddle. On the second, two branches may
    cross and swap their stability.

    Both are sought on a coarser grid. For the first, each equilibrium's own code of stability is added to its cell's
    signature. For the second, the distance between the closest two equilibria of a face must have a sharp minimum along
    a line. That is only a hint, so those edges are not `certain`.
    """
    grid = seeder.grid([thinned(line, _COARSE_POINTS) for line in seeder.lines])
    values, changes = [np.empty((0, 2, 2))], [np.empty(0, int)]
    for face, cells, z in seeder.equilibria(mesh(grid.lines)):
        # This names the face, with one bit for each resident.
        members = np.sum(2**face.residents)
        np.add.at(grid.signature.reshape(-1), cells, hashed(256 * LocalAnalysis(face, z).signature() + members))
        # By cell, this is the least distance between two equilibria, or NaN. Those of one cell are consecutive in z, so
        # the shifts reach every pair.
        closest = np.full(grid.signature.size, np.nan)
        for shift in range(1, np.bincount(cells).max()):
            pairs = np.flatnonzero(cells[shift:] == cells[:-shift])
            np.fmin.at(closest, cells[pairs], np.abs(z[pairs] - z[pairs + shift]).max(axis=1))
        for axis in range(2):
            gaps = closest.reshape(grid.signature.shape).swapaxes(axis, 1)
            before, after = gaps[:, :-2], gaps[:, 2:]
            # A cell on the crossing itself has only one equilibrium there.
            here = np.where(grid.usable.swapaxes(axis, 1), gaps, 0.0)[:, 1:-1]
            row, column = np.nonzero(
                (here <= np.minimum(before, after)) & (here < _CLOSING * np.maximum(before, after))
            )
            values.append(_along(grid, axis, row, column, column + 2))
            changes.append(np.full(len(row), members))
    return changing_edges(grid), Edges(np.concatenate(values), np.concatenate(changes), certain=False)


def _along(grid: Grid, axis: int, row: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the parameters' values by edge, end and axis, for edges from `start` to `stop` along this axis."""
    pair = grid.lines[axis][np.stack([start, stop], axis=1)], grid.lines[1 - axis][np.stack([row, row], axis=1)]
    return np.stack(pair[:: 1 - 2 * axis], axis=2)
