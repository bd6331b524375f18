"""Whether taxis gathers a species into a point in finite time, as in the model of Keller and Segel (1970).

No density can become infinite on a grid: the peak only shrinks to a cell. So does a bounded peak that the grid is too
coarse for. To tell the two apart, the cells around such a peak are refined, and followed on by themselves. A blow-up
shrinks to a cell again, however often that is done.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from turingspace._outcomes import Reason
from turingspace._space.domain.domain import Domain
from turingspace._space.fields.deterministic import DeterministicField
from turingspace._space.fields.field import Stopped
from turingspace._space.fields.grid import Grid
from turingspace._space.fields.reaction_diffusion import ReactionDiffusion

_OVER_THE_MEAN = 10.0  # A peak has shrunk to the grid if it is so many times the mean,
_REACH, _LEFT_AT_REACH = 3, 0.1  # and so many cells away it has fallen to this share.
_BOX, _REFINEMENT, _ROUNDS = 12, 4, 3  # So many cells to either side are refined by this factor, so many times over.
_MOST_STEPS = 3000
_GROWTH_BEFORE_RETRY = 1.5  # A peak that was found to be bounded is tried again once it has grown by this factor.


class _Collapsed(Exception):
    pass


class WatchedField(DeterministicField):
    """A field that stops with BLOW_UP when it collapses."""

    remembered = (*DeterministicField.remembered, "cleared")
    cleared = 0.0  # Peaks up to this height were found to be bounded.

    def _review(self) -> None:
        super()._review()
        peak = _sharp_peak(self)
        if peak and (height := self.equations.grid.unpadded(self.field)[peak]) > _GROWTH_BEFORE_RETRY * self.cleared:
            if _collapses_again(self, peak):
                raise Stopped(Reason.BLOW_UP)
            self.cleared = height


class _Closeup(DeterministicField):
    """A run in a refined box. It raises `_Collapsed` as soon as a peak has shrunk to its finer grid."""

    def _review(self) -> None:
        super()._review()
        if _sharp_peak(self):
            raise _Collapsed
        if self.steps > _MOST_STEPS:
            raise Stopped(Reason.STEP_FAILED)


def _sharp_peak(run: DeterministicField) -> tuple[int, ...] | None:
    """Return the species and the cell of a peak that has shrunk to the grid, and is higher than the run's start.

    Return None if there is none. Along every axis, the density must have fallen to `_LEFT_AT_REACH` of the peak on at
    least one side of the box around it. One side is enough, because the peak may lie against a wall.
    """
    grid = run.equations.grid
    for i, u in enumerate(grid.unpadded(run.field)):
        cell = np.unravel_index(u.argmax(), u.shape)
        if run.nonnegative[i] and u[cell] > max(_OVER_THE_MEAN * u.mean(), _GROWTH_BEFORE_RETRY * run.start[i]):
            around = u[np.ix_(*_around(cell, grid.cells, grid.domain.periodic, _REACH))]
            if all(
                around.take([0, -1], axis).max(tuple({*range(u.ndim)} - {axis})).min() < _LEFT_AT_REACH * u[cell]
                for axis in range(u.ndim)
            ):
                return i, *map(int, cell)
    return None


def _around(cell: tuple, cells: tuple[int, ...], periodic: bool, reach: int) -> list[np.ndarray]:
    spans = (np.arange(index - reach, index + reach + 1) for index in cell)
    return [s % size if periodic else s[(s >= 0) & (s < size)] for s, size in zip(spans, cells, strict=True)]


def _collapses_again(run: DeterministicField, peak: tuple[int, ...]) -> bool:
    """Return whether a peak shrinks to a cell again after each of `_ROUNDS` refinements, or blows up in one of them.

    `peak` is the species followed by the indices of its cell. A closeup that fails for another reason gives False.
    """
    for _ in range(_ROUNDS):
        equations, start = _refined(run.equations, run.equations.grid.unpadded(run.field), peak[1:])
        closeup = _Closeup(equations, start, run.until, run.tolerance)
        closeup.t = closeup.last_check = run.t
        try:
            closeup.at(max(run.until, 2 * run.t))
        except _Collapsed:
            run, peak = closeup, _sharp_peak(closeup) or peak
        except Stopped as stop:
            return stop.reason == Reason.BLOW_UP
        else:
            return False
    return True


def _refined(
    equations: ReactionDiffusion, field: np.ndarray, cell: tuple[int, ...]
) -> tuple[ReactionDiffusion, np.ndarray]:
    """Return the equations in a closed box around a cell, and the field there.

    The box has `_REFINEMENT` times as many cells along each side. The unpadded `field` and the landscape (the parts of
    the formulas that depend on the position alone) are interpolated linearly onto them.
    """
    grid = equations.grid
    assert isinstance(grid, Grid)
    spans = _around(cell, grid.cells, grid.periodic, min(_BOX, (min(grid.cells) - 1) // 2))

    def finer(rows: np.ndarray) -> np.ndarray:
        return np.array(
            [ndimage.zoom(row[np.ix_(*spans)], _REFINEMENT, order=1, mode="nearest", grid_mode=True) for row in rows]
        )

    start = finer(field)
    box = Grid(start.shape[1:], Domain(tuple(grid.spacing * [*map(len, spans)])), grid.order)
    landscape = finer(equations.landscape) if len(equations.landscape) else equations.landscape
    return replace(equations, grid=box, landscape=landscape), start
