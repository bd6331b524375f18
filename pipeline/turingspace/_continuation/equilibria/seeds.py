"""The survey that takes the place of a starting guess: every equilibrium on a grid over the window."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from turingspace._classes import Stability, Turing
from turingspace._continuation.coordinates.chart import AxisChart
from turingspace._continuation.coordinates.face import Face, Space
from turingspace._continuation.equilibria.results import Gap
from turingspace._equilibria import found as notes
from turingspace._equilibria.solvers import choose_solver
from turingspace._space.linear.analysis import Survey, Surveyor
from turingspace._spec.cells import Cells
from turingspace._spec.study import Study
from turingspace._system.compilation import ranges
from turingspace._system.scenario import System

_FEWEST_POINTS = 65  # on an axis, however coarse the study's own grid
_MOST_POINTS = {"exact": (2048, 257), "searched": (512, 65)}  # with one axis and with two
_MOST_EQUILIBRIA = 2**22  # for which the whole grid has room
_BATCH_EQUILIBRIA = 2**17
_PROBES = 256
_DOUBTS = notes.MARGINAL | notes.CONTINUUM | notes.FAILED
_EXCEPTIONAL = 0.05  # of the cells: more than would lie on a few curves


@dataclass(frozen=True)
class Grid:
    lines: list[np.ndarray]  # by axis, rising values of its parameter
    signature: np.ndarray  # by cell; differs between two cells wherever a cube would
    doubts: np.ndarray
    regime: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        """A cell on a bifurcation is no place to start from; but a doubt that most cells share is the model's own."""
        usual = np.bincount(self.doubts.ravel()).argmax() & ~notes.FAILED
        return np.asarray(self.doubts & ~usual == 0)


class Seeder:
    def __init__(self, study: Study) -> None:
        system, cells = System(study.model, study.parameters), study.cells
        self.axes = [
            AxisChart(n, v.min().item(), v.max().item(), n in cells.logarithmic) for n, v in cells.values.items()
        ]
        lines = [_enough(axis, cells.values[axis.name]) for axis in self.axes]
        solver = choose_solver(study, system)
        room = study.file.max_equilibria or solver.most
        self.surveyor = Surveyor(system, solver, room, study.model.diffusion is not None, study.domain)
        most = min(
            _MOST_POINTS[solver.completeness][len(lines) - 1], int((_MOST_EQUILIBRIA / room) ** (1 / len(lines)))
        )
        self.lines = [thinned(line, max(most, _FEWEST_POINTS)) for line in lines]
        probe = self._survey(np.stack(list(self._cells(self.lines).probe(_PROBES).values.values()), axis=1))
        self.space = Space(study, system, self.axes, _listed(probe)[1])

    def equilibria(self, values: np.ndarray) -> list[tuple[Face, np.ndarray, np.ndarray]]:
        """In these cells, by face: the cell of each equilibrium, and its point."""
        cells, states = _listed(self._survey(values))
        return [
            (face, cells[members], z) for face, members, z in self.space.sort(states, self.positions(values)[cells])
        ]

    def positions(self, values: np.ndarray) -> np.ndarray:
        return np.stack([axis.coordinate(values[..., i]) for i, axis in enumerate(self.axes)], axis=-1).clip(0, 1)

    def grid(self, lines: list[np.ndarray]) -> Grid:
        parts = [
            (self._signature(survey), survey.found.notes & _DOUBTS, survey.regime()) for survey in self._surveys(lines)
        ]
        return Grid(lines, *(np.concatenate(part).reshape([*map(len, lines)]) for part in zip(*parts, strict=True)))

    def gaps(self, grid: Grid) -> Iterator[Gap]:
        for bits, what in ((notes.FAILED, "could not all be found"), (notes.CONTINUUM, "are not all isolated")):
            cells = np.flatnonzero(grid.doubts & bits)
            if len(cells) > _EXCEPTIONAL * grid.doubts.size:
                where = self.positions(mesh(grid.lines)[cells[len(cells) // 2]])
                yield Gap(
                    "region", where, f"the equilibria {what} in {len(cells) / grid.doubts.size:.1%} of the window"
                )

    def _cells(self, lines: list[np.ndarray]) -> Cells:
        return Cells({axis.name: line for axis, line in zip(self.axes, lines, strict=True)})

    def _survey(self, values: np.ndarray) -> Survey:
        return self.surveyor({axis.name: values[:, i].copy() for i, axis in enumerate(self.axes)}, len(values))

    def _surveys(self, lines: list[np.ndarray]) -> Iterator[Survey]:
        values, size = mesh(lines), max(1, _BATCH_EQUILIBRIA // self.surveyor.room)
        return (self._survey(values[start : start + size]) for start in range(0, len(values), size))

    def _signature(self, survey: Survey) -> np.ndarray:
        present = np.arange(survey.kinds.shape[1]) < survey.found.count[:, None]
        code = np.zeros(survey.kinds.shape, np.int64)
        for i, (low, high) in enumerate(ranges(self.surveyor.system.model)):
            x = survey.found.state[:, :, i]
            code = 3 * code + (x <= low) + 2 * (x >= high)
        # On the boundary, the class also changes with eigenvalues whose directions are out of range.
        code = 4 * code + np.where(code == 0, survey.kinds, survey.kinds != Stability.STABLE.value)
        patterned = (survey.modes.kind != Turing.NONE.value) + 2 * survey.modes.turing_hopf
        return np.asarray(np.sum(scatter(code), axis=1, where=present) + patterned)


def mesh(lines: list[np.ndarray]) -> np.ndarray:
    """By cell, in C order, and axis."""
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def thinned(line: np.ndarray, most: int) -> np.ndarray:
    """Both ends stay."""
    return np.union1d(line[:: -(-(len(line) - 1) // (most - 1))], line[-1:])


def _enough(axis: AxisChart, values: np.ndarray) -> np.ndarray:
    """The study's own values, with more in every gap that is too wide."""
    values = np.sort(values)
    a, widest = axis.coordinate(values), 1 / (_FEWEST_POINTS - 2)
    wide = np.flatnonzero(np.diff(a) > widest)
    more = [np.linspace(a[k], a[k + 1], int((a[k + 1] - a[k]) / widest) + 2)[1:-1] for k in wide]
    return np.union1d(values, axis.value(np.concatenate([[], *more])))


def _listed(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """The cell and the state of each equilibrium."""
    cells, index = np.nonzero(np.arange(survey.kinds.shape[1]) < survey.found.count[:, None])
    return cells, survey.found.state[cells, index]


def scatter(codes: np.ndarray) -> np.ndarray:
    """A hash, so that different collections of codes have different sums."""
    mixed = (codes + 1) * 0x2545F4914F6CDD1D
    return np.asarray((mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D)
