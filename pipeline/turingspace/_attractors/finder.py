"""The attractors of any region of a study. Its two longest axes span the planes that a `Survey` visits."""

import math

import numpy as np

from turingspace._attractors.dynamics import Attractors
from turingspace._attractors.lattice import Lattice, Level
from turingspace._attractors.survey import Survey
from turingspace._linear.analyser import LinearAnalyser
from turingspace._spec.cells import Cells, Region


class AttractorFinder:
    """Calling it with a region of the study's cells gives their attractors, whatever the region's extent."""

    def __init__(self, analyser: LinearAnalyser, cells: Cells) -> None:
        self.analyser, self.cells, scenario = analyser, cells, analyser.scenario
        varied = scenario.varied_without_space
        self.relevant = [dim in map(cells.dim, varied) for dim in cells.dims]  # The others change only diffusion.
        ordered = [i for i, name in enumerate(() if cells.sampled else cells.dims) if _is_ordered(cells.values[name])]
        self.plane = sorted(sorted((i for i in ordered if self.relevant[i]), key=lambda i: -cells.shape[i])[:2])
        self.lattice = Lattice.over(self._of_plane(cells.shape, 1))

    def _of_plane(self, by_dim: tuple, otherwise: object) -> tuple:
        return (*(by_dim[i] for i in self.plane), otherwise, otherwise)[:2]

    def __call__(self, region: Region) -> tuple[Attractors, np.ndarray]:
        """Return the attractors of some cells, and which of those stands for each cell of the region, in C order."""
        region = tuple(slice(*span.indices(size)) for span, size in zip(region, self.cells.shape, strict=True))
        part = self.lattice.covering(self._of_plane(region, slice(0, 1)))
        covered = [span if relevant else slice(0, 1) for span, relevant in zip(region, self.relevant, strict=True)]
        for i, span in zip(self.plane, part, strict=False):
            covered[i] = span
        cells = self.cells.within(tuple(covered))
        numbers = np.arange(cells.count).reshape(cells.shape)
        planes = np.moveaxis(numbers, self.plane, range(-len(self.plane), 0))
        planes = planes.reshape(-1, math.prod(span.stop - span.start for span in part))
        survey = Survey(self.analyser, cells.flat(), cells.count)
        for level in self.lattice.levels(part):
            parents = None if level.parents is None else planes[:, level.parents].reshape(-1, 4)
            survey.visit(Level(planes[:, level.points].ravel(), parents, level.spacing))
        picks = [
            (np.arange(span.start, span.stop) - cover.start) * relevant
            for span, cover, relevant in zip(region, covered, self.relevant, strict=True)
        ]
        return survey.found, np.ravel(numbers[np.ix_(*picks)])


def _is_ordered(values: np.ndarray) -> bool:
    return bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))
