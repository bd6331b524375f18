"""The equilibria of any model, by a search of its range."""

import itertools

import numpy as np

from turingspace._kernels.compiled import formulas, ranges
from turingspace._kernels.found import Found
from turingspace._kernels.search import STACK, Work, search
from turingspace._spec import limits
from turingspace._spec.cells import Cells
from turingspace._spec.numeric import Values
from turingspace._symbolic.system import System, special_values, tabulate
from turingspace._symbolic.tape import build_tape

SMALLEST, LARGEST = 1e-20, 1e20  # the magnitudes that are searched, beside 0 itself
_OFF_A_BOUND = 1e-12  # relative; what is nearer to a bound is found on it
_PROBES = 64


class Search:
    completeness = "searched"

    def __init__(self, system: System, cells: Cells) -> None:
        self.system, self.ranges = system, ranges(system.model)
        self.tape, self.constants = build_tape(system.model.state, system.rates)
        specials = ([float(value) for value in values] for values in special_values(system.model))
        pieces = [_pieces(low, high, values) for (low, high), values in zip(self.ranges, specials, strict=True)]
        self.starts = np.array(list(itertools.product(*pieces)))
        # There is no bound on the number of roots, so leave room for well over the most that a probe finds.
        probe = cells.probe(_PROBES)
        found = Found.empty(probe.count, limits.EQUILIBRIA, len(self.ranges))
        self.solve(probe.flat(), system.table(probe.flat(), probe.count), found)
        self.most = min(2 * int(found.count.max()) + 4, limits.EQUILIBRIA)

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        nodes = len(self.tape.nodes)
        stack = np.empty((STACK, len(self.ranges), 2))
        work = Work(np.empty((nodes, 2)), np.zeros((nodes, 2)), np.empty((2, nodes), np.uint32), stack)
        constants = tabulate(self.constants, values, len(parameters))
        search(formulas(self.system.model), parameters, self.ranges, self.tape, constants, self.starts, work, found)


def _pieces(low: float, high: float, specials: list[float]) -> list[tuple[float, float]]:
    """A species' special values, and the stretches between them. None has 0 inside, so each has a log width."""
    ends = sorted({max(low, -LARGEST), *specials, min(high, LARGEST)})
    stretches = [
        (a + max(_OFF_A_BOUND * abs(a), SMALLEST), b - max(_OFF_A_BOUND * abs(b), SMALLEST))
        for a, b in itertools.pairwise(ends)
    ]
    return [(value, value) for value in specials] + stretches
