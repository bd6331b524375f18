"""The survey that takes the place of a starting guess. Each equilibrium on a grid over the window is a *seed*.

A *cell* is one combination of parameter values, and a *line* holds the values of one axis. The *window* is the range of
the axes, scaled from 0 to 1. *Doubts* are bit flags that say what is not certain about a cell's equilibria. A *cube* is
the result of a sweep. A *face* is a set of species with all others absent.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from turingspace._classes import Turing
from turingspace._continuation.coordinates.chart import AxisChart
from turingspace._continuation.coordinates.face import Charts, Face
from turingspace._continuation.equilibria.results import Unfinished
from turingspace._equilibria import found as notes
from turingspace._linear.analyser import LinearAnalyser
from turingspace._linear.analysis import LinearAnalysis
from turingspace._spec.cells import Cells
from turingspace._spec.study import Study
from turingspace._system.ranges import Ranges
from turingspace._system.scenario import Scenario

NOT_ISOLATED = "are not all isolated"

_FEWEST_POINTS = 65  # An axis is surveyed at so many, however coarse the study's own grid is.
_MOST_POINTS = {"exact": (2048, 257), "searched": (512, 65)}  # These are for one axis and for two.
_MOST_EQUILIBRIA = 2**22  # The whole grid has room for so many.
_BATCH_EQUILIBRIA = 2**17
_PROBES = 256
_DOUBTS = notes.MARGINAL | notes.TOO_RARE | notes.CONTINUUM | notes.FAILED
_EXCEPTIONAL = 0.05  # A doubt in this share of the cells is more than a few curves would explain.


@dataclass(frozen=True)
class Grid:
    lines: list[np.ndarray]  # By axis, these are rising values of its parameter.
    signature: np.ndarray  # By cell, this code differs between two cells wherever a cube would.
    doubts: np.ndarray
    regime: np.ndarray

    @property
    def usable(self) -> np.ndarray:
        """A cell on a bifurcation is no place to start from; but a doubt that most cells share is the model's own."""
        usual = np.bincount(self.doubts.ravel()).argmax() & ~notes.FAILED
        return np.asarray(self.doubts & ~usual == 0)


class Seeder:
    def __init__(self, study: Study) -> None:
        """Choose the lines of the survey, and the *charts*: the coordinates in which curves are followed.

        The lines are the study's own, filled in where they are coarse and thinned where they would cost too much. The
        species' charts are fitted to the equilibria of a sample of cells.
        """
        scenario, cells = Scenario.of(study), study.cells
        self.axes = [
            AxisChart(n, v.min().item(), v.max().item(), n in cells.logarithmic) for n, v in cells.values.items()
        ]
        lines = [_enough(axis, cells.values[axis.name]) for axis in self.axes]
        self.analyser = LinearAnalyser.solving(study, scenario, spatial=scenario.system.diffusion is not None)
        # `room` is the number of equilibria that the results can hold for one cell.
        solver, room = self.analyser.solver, self.analyser.room
        most = min(
            _MOST_POINTS[solver.completeness][len(lines) - 1], int((_MOST_EQUILIBRIA / room) ** (1 / len(lines)))
        )
        self.lines = [thinned(line, max(most, _FEWEST_POINTS)) for line in lines]
        probe = self._survey(np.stack(list(self._cells(self.lines).probe(_PROBES).values.values()), axis=1))
        rows, states = _listed(probe)
        self.charts = Charts(study, scenario, self.axes, Ranges(probe.system, probe.parameters[rows]).to_fixed(states))

    def equilibria(self, values: np.ndarray) -> list[tuple[Face, np.ndarray, np.ndarray]]:
        """Solve these cells. Return each face, with the cell and the point of each of its equilibria."""
        cells, states = _listed(self._survey(values))
        return [
            (face, cells[members], z) for face, members, z in self.charts.sort(states, self.positions(values)[cells])
        ]

    def positions(self, values: np.ndarray) -> np.ndarray:
        """Return values of the axes as coordinates in the window."""
        return np.stack([axis.coordinate(values[..., i]) for i, axis in enumerate(self.axes)], axis=-1).clip(0, 1)

    def grid(self, lines: list[np.ndarray]) -> Grid:
        parts = [
            (self._signature(survey), survey.found.notes & _DOUBTS, survey.regime) for survey in self._surveys(lines)
        ]
        return Grid(lines, *(np.concatenate(part).reshape([*map(len, lines)]) for part in zip(*parts, strict=True)))

    def unfinished(self, grid: Grid) -> Iterator[Unfinished]:
        """Yield a report for each kind of failure that affects too many cells, placed at one of those cells."""
        for bits, what in ((notes.FAILED, "could not all be found"), (notes.CONTINUUM, NOT_ISOLATED)):
            cells = np.flatnonzero(grid.doubts & bits)
            if len(cells) > _EXCEPTIONAL * grid.doubts.size:
                where = self.positions(mesh(grid.lines)[cells[len(cells) // 2]])
                yield Unfinished(
                    "region", where, f"the equilibria {what} in {len(cells) / grid.doubts.size:.1%} of the window"
                )

    def _cells(self, lines: list[np.ndarray]) -> Cells:
        return Cells({axis.name: line for axis, line in zip(self.axes, lines, strict=True)})

    def _survey(self, values: np.ndarray) -> LinearAnalysis:
        return self.analyser({axis.name: values[:, i].copy() for i, axis in enumerate(self.axes)}, len(values))

    def _surveys(self, lines: list[np.ndarray]) -> Iterator[LinearAnalysis]:
        values, size = mesh(lines), max(1, _BATCH_EQUILIBRIA // self.analyser.room)
        return (self._survey(values[start : start + size]) for start in range(0, len(values), size))

    def _signature(self, survey: LinearAnalysis) -> np.ndarray:
        patterned = (survey.instabilities.kind != Turing.NONE.value) + 2 * survey.instabilities.turing_hopf
        return np.asarray(survey.signature + patterned)


def mesh(lines: list[np.ndarray]) -> np.ndarray:
    """Return the values of the axes, by cell in C order and by axis."""
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))


def thinned(line: np.ndarray, most: int) -> np.ndarray:
    """Return at most about so many of the values, with both ends among them."""
    return np.union1d(line[:: -(-(len(line) - 1) // (most - 1))], line[-1:])


def _enough(axis: AxisChart, values: np.ndarray) -> np.ndarray:
    """Return the study's own values, with more in every gap that is too wide."""
    values = np.sort(values)
    a, widest = axis.coordinate(values), 1 / (_FEWEST_POINTS - 2)
    wide = np.flatnonzero(np.diff(a) > widest)
    more = [np.linspace(a[k], a[k + 1], int((a[k + 1] - a[k]) / widest) + 2)[1:-1] for k in wide]
    return np.union1d(values, axis.value(np.concatenate([[], *more])))


def _listed(survey: LinearAnalysis) -> tuple[np.ndarray, np.ndarray]:
    """Return the cell and the state of each equilibrium."""
    cells, index = np.nonzero(np.arange(survey.stabilities.shape[1]) < survey.found.count[:, None])
    return cells, survey.found.state[cells, index]
