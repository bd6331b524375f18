"""The equilibria of any model, by a search of its range."""

import itertools

import numpy as np

from turingspace import _limits as limits
from turingspace._equilibria.found import Found
from turingspace._equilibria.search.branch_and_prune import STACK, Work, search
from turingspace._expressions.numeric import Values
from turingspace._expressions.tape import build_tape
from turingspace._spec.cells import Cells
from turingspace._system.compilation import formulas, ranges
from turingspace._system.scenario import System, special_values, tabulate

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
