"""The law of growth of differential equations: the eigenvalues of the Jacobian J, and those of J - k^2 D for a mode."""

import numpy as np

from turingspace._algebra.eigenvalues import spectra
from turingspace._linear.growth import States
from turingspace._space.domain.modes import Modes
from turingspace._space.linear.amplitude import amplitudes
from turingspace._space.linear.turing import Instabilities, Movement, find_band_peaks, find_instabilities
from turingspace._stability.classification import Counts, classify
from turingspace._stability.leading import leading_eigenvalues
from turingspace._system.compilation import compiled
from turingspace._system.evaluation import on_the_level_set, velocities


class ContinuousTime:
    def classify(self, states: States, stabilities: np.ndarray, counts: Counts) -> None:
        system, parameters, ranges, found, at_equilibrium = states
        whole, local = compiled(system), compiled(system.local)
        classify(whole, local, parameters, ranges.ends, at_equilibrium, found, stabilities, counts)

    def leading_rates(self, states: States) -> np.ndarray:
        """Return the eigenvalue with the largest real part, by real or imaginary part, cell and equilibrium.

        It is NaN past a cell's last equilibrium. Each conserved total, a sum of species that never changes, adds an
        eigenvalue 0 that says nothing about stability. So the Jacobian is then that of the species which are free once
        the totals are fixed. If none is free, all is NaN.
        """
        system, parameters, ranges, found, at_equilibrium = states
        leading = np.full((2, *found.state.shape[:2]), np.nan)
        if not system.totals:
            leading_eigenvalues(compiled(system), parameters, ranges.ends, at_equilibrium, found, leading)
        elif len(system.totals) < system.n:
            cells, index = np.nonzero(np.arange(found.state.shape[1]) < found.count[:, None])
            jacobians = on_the_level_set(system, parameters[cells], found.state[cells, index], at_equilibrium)
            values = spectra(jacobians).values
            values = values[np.arange(len(values)), values.real.argmax(axis=1)]
            leading[:, cells, index] = values.real, np.abs(values.imag)
        return leading

    def find_instabilities(
        self, states: States, modes: Modes, stabilities: np.ndarray, counts: Counts, result: Instabilities
    ) -> None:
        """Write into `result`, for each cell, the spatial wave that grows fastest from a stable interior equilibrium.

        `modes` says which waves the domain admits, and `stabilities` and `counts` come from `classify`.
        """
        system, parameters, _, found, at_equilibrium = states
        local, movement = compiled(system.local), _movement(states, modes)
        find_instabilities(local, parameters, movement, at_equilibrium, found, stabilities, counts, result)

    def find_band_peaks(
        self,
        states: States,
        modes: Modes,
        stabilities: np.ndarray,
        counts: Counts,
        cells: np.ndarray,
        peaks: np.ndarray,
    ) -> None:
        system, parameters, _, found, at_equilibrium = states
        local, movement = compiled(system.local), _movement(states, modes)
        find_band_peaks(local, parameters, movement, at_equilibrium, found, stabilities, counts, cells, peaks)

    def patterns(self, states: States, cells: np.ndarray, fastest: Instabilities) -> np.ndarray:
        at_rest, growth = states.found.state[cells, fastest.equilibrium[cells]], fastest.growth[cells]
        q = fastest.wavenumber[cells] ** 2
        return amplitudes(states.system, states.parameters[cells], at_rest, q, growth).pattern(growth)


def _movement(states: States, modes: Modes) -> Movement:
    """`flows` holds the velocities by cell and species, and `room` is scratch for those of one cell."""
    system = states.system
    flows, room = (velocities(system, states.parameters), np.empty(system.n)) if system.advection else (None, None)
    return Movement(modes, flows, room, len(system.totals))
