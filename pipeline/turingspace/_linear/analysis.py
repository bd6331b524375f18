"""The whole linear analysis of a batch of cells: their equilibria, the stability of those, and Turing instability.

A cell is one combination of parameter values. Its notes are the flags of `_equilibria/found.py`, which say what is not
certain. An equilibrium is interior if every species is strictly inside its range, and its face says which are not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turingspace._algebra.hashing import hashed
from turingspace._classes import NOT_COMPUTED, Possible, PredictedPattern, Regime, Stability, Status, Trouble, Turing
from turingspace._equilibria import found as notes
from turingspace._equilibria.assumed import AT_EQUILIBRIUM, residuals
from turingspace._equilibria.found import CONTINUUM, FAILED, INTERIOR_CONTINUUM, MARGINAL, NO_ROOM, UNEXHAUSTED, Found
from turingspace._linear.growth import GrowthLaw, States
from turingspace._space.domain.modes import Modes
from turingspace._space.linear.turing import Instabilities
from turingspace._stability.classification import Counts
from turingspace._system.compilation import compiled
from turingspace._system.ranges import Ranges
from turingspace._system.system import System

_TROUBLES = {
    Trouble.SEARCH_INCOMPLETE: UNEXHAUSTED,
    Trouble.ON_A_THRESHOLD: MARGINAL,
    Trouble.TOO_RARE: notes.TOO_RARE,
    Trouble.NOT_ISOLATED: CONTINUUM,
    Trouble.UNDEFINED_DIFFUSION: notes.UNDEFINED_DIFFUSION,
    Trouble.UNDEFINED_JACOBIAN: notes.UNDEFINED_JACOBIAN,
    Trouble.TOO_LARGE: notes.TOO_LARGE,
    Trouble.NO_ROOM: NO_ROOM,
    Trouble.UNDEFINED_RATES: notes.UNDEFINED_RATES,
}


@dataclass(frozen=True)
class LinearAnalysis:
    """Every array is by cell first."""

    law: GrowthLaw
    system: System
    at_equilibrium: bool  # An assumed state need not be.
    parameters: np.ndarray
    ranges: Ranges
    found: Found
    stabilities: np.ndarray  # These are by equilibrium too, and NOT_COMPUTED past a cell's last one.
    counts: Counts
    instabilities: Instabilities
    on_network: bool  # Spots and stripes have no meaning there.
    # Where cells differ only in movement, this is the analysis of the distinct ones, and each cell's place in it.
    kinetics: "tuple[LinearAnalysis, np.ndarray] | None" = None
    modes: Modes | None = None  # The domain admits these. With None, movement is left out.

    @property
    def states(self) -> States:
        return States(self.system, self.parameters, self.ranges, self.found, self.at_equilibrium)

    def noted(self, any_of: int) -> np.ndarray:
        return (self.found.notes & any_of) != 0 if self._all_notes & any_of else np.zeros(len(self.parameters), bool)

    @cached_property
    def _all_notes(self) -> int:
        return int(np.bitwise_or.reduce(self.found.notes))

    def unless_failed(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.noted(FAILED), NOT_COMPUTED, values) if self._all_notes & FAILED else values

    @property
    def exhaustive(self) -> np.ndarray:
        return ~self.noted(UNEXHAUSTED | notes.TOO_RARE)

    @property
    def status(self) -> np.ndarray:
        status = np.full(len(self.parameters), Status.OK, np.int8)
        status[self.noted(MARGINAL | notes.TOO_RARE)] = Status.MARGINAL
        status[self.noted(CONTINUUM)] = Status.DEGENERATE
        status[self.noted(FAILED)] = Status.FAILED
        return status

    @property
    def trouble(self) -> np.ndarray:
        trouble = np.zeros(len(self.parameters), np.int8)
        if self._all_notes:
            for kind, note in _TROUBLES.items():
                trouble[self.noted(note)] = kind
        return trouble

    @cached_property
    def regime(self) -> np.ndarray:
        """The `Regime` of each cell, which sums up its interior equilibria and their response to movement.

        An equilibrium of doubtful stability leaves a cell undecided only if no other is surely stable. A failure, or a
        density too small to tell from 0, always does so.
        """
        counts, regime = self.counts, np.full(len(self.parameters), Regime.NO_COEXISTENCE, np.int8)
        for kind, applies in (  # Each class overrides those before it.
            (Regime.SADDLE, counts.interior > 0),
            (Regime.OSCILLATORY, counts.hopf > 0),
            (Regime.TURING_HOPF, self.instabilities.turing_hopf),
            (Regime.UNDECIDED, (counts.doubtful > 0) | self.noted(INTERIOR_CONTINUUM)),
            (Regime.STABLE, counts.stable == 1),
            (Regime.MULTISTABLE, counts.stable > 1),
            (Regime.TURING, self.instabilities.kind != Turing.NONE.value),
            (Regime.UNDECIDED, self.noted(FAILED | notes.TOO_RARE)),
        ):
            regime[applies] = kind
        return regime

    @property
    def turing_possible(self) -> np.ndarray:
        """A "no" counts only if every equilibrium that may be stable is known."""
        possible = self.counts.turing_possible.astype(np.int8)
        unclear = (self.counts.doubtful > 0) | self.noted(INTERIOR_CONTINUUM | FAILED | notes.TOO_RARE)
        possible[unclear & (possible == Possible.NO.value)] = Possible.UNDECIDED
        return possible

    @property
    def predicted_pattern(self) -> np.ndarray:
        """The `PredictedPattern` of each cell, or NOT_COMPUTED where its analysis failed.

        It is NONE if no stationary mode grows. A shape is predicted only if the fastest mode is stationary and space is
        no network. In the other cells it is UNDECIDED.
        """
        modes = self.instabilities
        pattern = np.where(modes.stationary, np.int8(PredictedPattern.UNDECIDED), np.int8(PredictedPattern.NONE))
        cells = np.flatnonzero(modes.kind == Turing.STATIONARY.value)
        if len(cells) and not self.on_network:
            pattern[cells] = self.law.patterns(self.states, cells, modes)
        return self.unless_failed(pattern)

    @cached_property
    def band_peaks(self) -> np.ndarray:
        """The growth rates and then the wavenumbers at the peak of each cell's stationary band, or NaN without one.

        Where a stationary mode is the fastest of all, it is that peak. The others are sought only when asked for.
        """
        fastest, is_turing = self.instabilities, self.regime == Regime.TURING.value
        is_known = is_turing & (fastest.kind == Turing.STATIONARY.value)
        peaks = np.where(is_known, [fastest.growth, fastest.wavenumber], np.nan)
        cells = np.flatnonzero((is_turing & fastest.stationary & ~is_known) | (self.regime == Regime.TURING_HOPF.value))
        if len(cells) and self.modes is not None:
            self.law.find_band_peaks(self.states, self.modes, self.stabilities, self.counts, cells, peaks)
        return peaks

    @property
    def signature(self) -> np.ndarray:
        """A code that differs between two cells if their equilibria differ in number, face or stability."""
        code = np.zeros(self.stabilities.shape, np.int64)
        # Each species gives a digit in base 3: 0 inside its range, 1 at the low end and 2 at the high end.
        for side in np.moveaxis(self.ranges.sides(self.found.state), 2, 0):
            code = 3 * code + side
        # On the boundary, the class also changes with eigenvalues whose directions are out of range.
        code = 4 * code + np.where(code == 0, self.stabilities, self.stabilities != Stability.STABLE.value)
        # A sum of hashes does not depend on the order of a cell's equilibria.
        return np.asarray(np.sum(hashed(code), axis=1, where=self.stabilities != NOT_COMPUTED))

    @property
    def padded_states(self) -> np.ndarray:
        """The states, with NaN past each cell's last equilibrium."""
        notes.pad(self.found)
        return self.found.state

    @cached_property
    def leading_eigenvalues(self) -> np.ndarray:
        """Their real parts and then their imaginary ones, each by cell and equilibrium."""
        if self.kinetics:
            return self.kinetics[0].leading_eigenvalues.take(self.kinetics[1], axis=1)
        return self.law.leading_rates(self.states)

    @cached_property
    def residuals(self) -> tuple[np.ndarray, np.ndarray]:
        """The largest rate at each cell's first state: as it is, and relative to its terms."""
        absolute, relative = np.empty((2, len(self.parameters)))
        residuals(compiled(self.system), self.parameters, self.found.state, absolute, relative)
        return absolute, relative

    @property
    def is_equilibrium(self) -> np.ndarray:
        return np.where(self.found.count > 0, self.residuals[1] < AT_EQUILIBRIUM, NOT_COMPUTED)
