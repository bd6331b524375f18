"""Is this state stable, and how does a mode grow? Each kind of dynamics has its own answer, and the sweep has one.

An answer gives growth rates: a map's multiplier m would be given as log m, so that stable always means a negative real
part. `flows.py` answers for differential equations.
"""

from typing import NamedTuple, Protocol

import numpy as np

from turingspace._equilibria.found import Found
from turingspace._space.domain.modes import Modes
from turingspace._space.linear.turing import Instabilities
from turingspace._stability.classification import Counts
from turingspace._system.ranges import Ranges
from turingspace._system.system import System


class States(NamedTuple):
    """The equilibria of a batch of cells. Every array is by cell first."""

    system: System
    parameters: np.ndarray
    ranges: Ranges
    found: Found  # An answer adds its doubts to the notes.
    at_equilibrium: bool  # An assumed state need not be.


class GrowthLaw(Protocol):
    def classify(self, states: States, stabilities: np.ndarray, counts: Counts) -> None:
        """Write each equilibrium's `Stability` without movement, and count the kinds in each cell."""

    def leading_rates(self, states: States) -> np.ndarray:
        """Return the real and then the imaginary part of each equilibrium's fastest rate, or NaN past a cell's last."""

    def find_instabilities(
        self, states: States, modes: Modes, stabilities: np.ndarray, counts: Counts, result: Instabilities
    ) -> None:
        """Write, for each cell, the admitted mode that grows fastest from a stable interior equilibrium."""

    def find_band_peaks(
        self,
        states: States,
        modes: Modes,
        stabilities: np.ndarray,
        counts: Counts,
        cells: np.ndarray,
        peaks: np.ndarray,
    ) -> None:
        """Write, for these cells, the growth rate and then the wavenumber at the peak of the stationary band."""

    def patterns(self, states: States, cells: np.ndarray, fastest: Instabilities) -> np.ndarray:
        """Return the `PredictedPattern` of these cells, in which the fastest mode is stationary."""
