"""The cells along one axis. A *position* runs from 0 to 1 across its window."""

from dataclasses import dataclass

import numpy as np

from turingspace._continuation.coordinates.chart import AxisChart
from turingspace._linear.analyser import LinearAnalyser
from turingspace._patterns.grid import PatternFinder
from turingspace._patterns.profile.medium import Medium
from turingspace._patterns.profile.stability import Line
from turingspace._patterns.search.cell import Cell, cells_of
from turingspace._patterns.search.finding import Known
from turingspace._spec.cells import Cells

SURVEYED = np.linspace(0, 1, 33)


@dataclass(frozen=True)
class Axis:
    analyser: LinearAnalyser
    chart: AxisChart

    def values(self, positions: np.ndarray | float) -> dict[str, np.ndarray]:
        return {self.chart.name: np.atleast_1d(self.chart.value(np.asarray(positions)))}

    def cells(self, positions: np.ndarray | float) -> list[Cell]:
        return cells_of(self.analyser, self.values(positions), np.size(positions))

    def surveyed(self) -> list[Known]:
        """Return what a sweep would find at the positions `SURVEYED`."""
        return PatternFinder(self.analyser, Cells(self.values(SURVEYED))).known((slice(0, len(SURVEYED)),))

    def medium(self, position: float) -> Medium:
        scenario = self.analyser.scenario
        return Medium(scenario.system, scenario.table(self.values(position), 1)[0], position)

    def line(self, position: float) -> Line:
        domain = self.analyser.domain
        assert domain is not None
        modes = domain.modes_by_cell(self.analyser.scenario, self.values(position), 1)
        return Line(float(modes.lowest[0, 0]), not domain.periodic)
