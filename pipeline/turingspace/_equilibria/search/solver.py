"""The equilibria of any system, by a search of its range."""

import itertools

import numpy as np

from turingspace import _limits as limits
from turingspace._algebra.sets import as_flags
from turingspace._equilibria.found import UNDEFINED_RATES, Found
from turingspace._equilibria.search.bins import Bins
from turingspace._equilibria.search.branch_and_prune import MOST_WAITING_BOXES
from turingspace._equilibria.search.equations import build_equations
from turingspace._equilibria.search.face import Workspace
from turingspace._equilibria.search.shared import MOST_KEPT_BOXES, Kept, search
from turingspace._equilibria.search.underflow import note_underflow
from turingspace._expressions.numeric import Values, tabulate
from turingspace._spec.cells import Cells
from turingspace._system.compilation import compiled
from turingspace._system.faces import special_values
from turingspace._system.scenario import Scenario

SMALLEST, LARGEST = 1e-280, 1e100  # These magnitudes are searched, beside 0 itself.
_ON_A_BOUND = 1e-12  # An equilibrium that is relatively nearer than this to a bound is found on the bound.
_PROBED_CELLS = 256


class Search:
    completeness = "searched"

    def __init__(self, scenario: Scenario, cells: Cells) -> None:
        """Prepare the equations, faces and bins, and solve some cells to learn how much room a cell needs.

        A face is a box that takes one piece of each species' range: a special value at which the species is held, such
        as 0 or a bound, or a stretch between two of those.
        """
        self.system = system = scenario.system
        self.rates = scenario.rates
        self.equations, self.constants = build_equations(system.state, scenario.rates)
        specials = ([float(value) for value in values] for values in special_values(system))
        pieces = [_pieces(low, high, values) for (low, high), values in zip(system.ranges, specials, strict=True)]
        self.faces = np.array(list(itertools.product(*pieces)))
        self.bins = Bins(cells, self.constants)
        # The number of roots has no bound, so leave room for well over the most that a probe finds.
        probe = cells if cells.count <= _PROBED_CELLS else cells.probe(_PROBED_CELLS)
        found = Found.empty(probe.count, limits.EQUILIBRIA, system.n)
        self.solve(probe.flat(), scenario.table(probe.flat(), probe.count), found)
        self.most = min(2 * int(found.count.max()) + 4, limits.EQUILIBRIA)

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        """Write the equilibria of a batch of cells into `found`, with notes on what is not certain.

        `values` has the varied parameters by name, and `parameters` is the table by cell for compiled rates. On each
        face, interval arithmetic drops the boxes of states that hold no root, and the rest are narrowed and split.
        """
        system, nodes = self.system, len(self.equations.nodes)
        # This is scratch for the kernels. A node is one operation, species or constant in the equations.
        work = Workspace(
            values=np.empty((nodes, 2)),
            slopes=np.zeros((nodes, 2)),
            steps=np.empty(nodes, np.uint32),
            numerator_steps=np.empty(nodes, np.uint32),
            slope_steps=np.empty(nodes, np.uint32),
            waiting=np.empty((MOST_WAITING_BOXES, system.n, 2)),
        )
        # The constants are the parts of the equations that hold no species. This table is by cell and constant.
        constants = tabulate(self.constants, values, len(parameters))
        found.notes[~np.isfinite(constants).all(axis=1)] |= UNDEFINED_RATES
        # Neighbouring cells lie in nested bins, and share the first steps of the search. `kept` holds the boxes that
        # are left: the whole face at first, and then those of the present bin at each depth.
        binned = self.bins.of(values, constants)
        shape = len(binned.bins) + 1, MOST_KEPT_BOXES
        kept = Kept(np.empty((*shape, system.n, 2)), np.empty(shape, bool), np.empty(shape[0], np.int64))
        code = compiled(system)
        search(code, parameters, system.ranges, self.equations, constants, self.faces, binned, work, kept, found)
        # A species that was found at 0 may be present, but too rare for floating point. Such cells get a note.
        note_underflow(system.state, self.rates, as_flags(self.equations.stay_absent, system.n), values, found)


def _pieces(low: float, high: float, specials: list[float]) -> list[tuple[float, float]]:
    """Cut a species' range into its special values and the stretches between them, none of which holds 0."""
    ends = sorted({max(low, -LARGEST), *specials, min(high, LARGEST)})
    stretches = [
        (a + max(_ON_A_BOUND * abs(a), SMALLEST), b - max(_ON_A_BOUND * abs(b), SMALLEST))
        for a, b in itertools.pairwise(ends)
    ]
    return [(value, value) for value in specials] + stretches
