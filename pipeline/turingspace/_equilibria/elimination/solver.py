"""Every equilibrium of a rational model.

Most cells are solved by the compiled kernel. The cells in which some guard is 0, such as those on the edge s = 0 or
on the diagonal r = m, form a *stratum*, for which elimination is redone once. What is then still unclear is solved
exactly, cell by cell.

A *chain* is a list of polynomials that give one species after another. The *inputs* are the formulas in the varied
parameters on which the rates depend. A *guard* is a polynomial in the inputs, and the chains may fail where it is 0.
"""

import functools
import threading
from collections.abc import Container, Sequence
from contextlib import suppress

import numpy as np

from turingspace._equilibria.elimination import certified
from turingspace._equilibria.elimination.back_substitution import solve_chains
from turingspace._equilibria.elimination.polynomials import CellValues, Tables
from turingspace._equilibria.elimination.rational import (
    NotEliminableError,
    Polynomial,
    RationalSystem,
    UndefinedError,
    rational_system,
)
from turingspace._equilibria.elimination.tables import chain_tables
from turingspace._equilibria.elimination.triangular import decompose
from turingspace._equilibria.found import MARGINAL, TOO_LARGE, UNDEFINED_RATES, UNSURE, Found, record
from turingspace._expressions.numeric import Values, tabulate
from turingspace._spec.cells import Cells
from turingspace._system.compilation import compiled
from turingspace._system.scenario import Scenario

_ALGEBRA_LOCK = threading.RLock()


class _Stratum:
    """The chains that hold where some guards are zero and no others are."""

    def __init__(self, rational: RationalSystem, positive: Sequence[bool]) -> None:
        """Find the chains and guards. `positive` marks the inputs that are taken as strictly positive."""
        self.rational, self.positive = rational, positive
        self.chains, guards = decompose(rational, positive)
        # An input that was taken as positive may still be 0 on an edge.
        first = rational.system.n
        used = np.max([part.degrees() for quotient in rational.rates for part in quotient], axis=0)[first:]
        generators = rational.rates[0][0].context().gens()[first:]
        self.guards = [g for g, sign, degree in zip(generators, positive, used, strict=True) if sign and degree > 0]
        self.guards += guards
        self.tables = chain_tables(self.chains, self.guards, first)
        self.below = functools.cache(self._below)

    def _below(self, index: int) -> "_Stratum | None":
        """Return the stratum on which one more guard is 0, or None if that guard cannot be solved for an input."""
        guard = self.guards[index]
        linear = [generator for generator, degree in enumerate(guard.degrees()) if degree == 1]
        # A constant slope cannot vanish, so the substitution then holds on the whole stratum.
        for generator in linear:
            if guard.derivative(generator).is_constant() or self._is_product_of_positives(guard.derivative(generator)):
                with suppress(NotEliminableError, UndefinedError):
                    return _Stratum(self.rational.on(guard, generator), self.positive)
        return None

    def _is_product_of_positives(self, slope: Polynomial) -> bool:
        """Positive inputs are the first guards, so none of them is 0 in a cell whose first zero guard comes later."""
        powers = slope.degrees()[self.rational.system.n :]
        return len(slope) == 1 and all(sign or power == 0 for sign, power in zip(self.positive, powers, strict=True))


class Elimination:
    completeness = "exact"

    def __init__(self, scenario: Scenario, nonnegative: Container[str]) -> None:
        """Eliminate once for all cells. `nonnegative` names the varied parameters that are never negative.

        This raises NotEliminableError or UndefinedError where the method does not apply.
        """
        self.scenario, self.system, self.ranges = scenario, scenario.system, scenario.system.ranges
        rational = rational_system(scenario.system, scenario.plain_rates)
        self.inputs = list(rational.inputs)
        positive = [bool(f.is_Symbol and f.name in nonnegative) for f in self.inputs]
        self.generic = _Stratum(rational, positive)
        # A singular corner, such as x = 0 in x/(x + d), becomes an equilibrium where the denominator cancels.
        spare = any(not bottom.is_constant() for _, bottom in rational.rates)
        self.most = max(1, sum(chain.most_solutions for chain in self.generic.chains) + spare)

    def exact_share(self, cells: Cells) -> float:
        """Return the share of these cells that double precision does not settle."""
        values, count = cells.flat(), cells.count
        found = Found.empty(count, self.most, len(self.ranges))
        left = self._solve_quickly(tabulate(self.inputs, values, count), self.scenario.table(values, count), found)
        return len(left) / count

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        inputs = tabulate(self.inputs, values, len(parameters))
        for cell in self._solve_quickly(inputs, parameters, found):
            self._solve_exactly(inputs, parameters, found, cell)

    def _solve_quickly(self, inputs: np.ndarray, parameters: np.ndarray, found: Found) -> np.ndarray:
        """Solve the cells in double precision into `found`, and return those that are left for exact arithmetic.

        `inputs` and `parameters` are by cell. Cells in which a guard is 0 are passed on to that guard's stratum.
        """
        pending = [(self.generic, np.arange(len(parameters)))]
        while pending:
            stratum, cells = pending.pop()
            zero_guard = self._run(stratum.tables, inputs, parameters, found, cells)
            for index in np.unique(zero_guard[zero_guard >= 0]):
                with _ALGEBRA_LOCK:
                    below = stratum.below(index)
                if below is None:
                    found.notes[cells[zero_guard == index]] |= UNSURE
                else:
                    pending.append((below, cells[zero_guard == index]))
        if not np.isfinite(inputs).all():
            found.notes[~np.isfinite(inputs).all(axis=1)] |= UNSURE
        return np.flatnonzero(found.notes & UNSURE)

    def _run(
        self, tables: Tables, inputs: np.ndarray, parameters: np.ndarray, found: Found, cells: np.ndarray
    ) -> np.ndarray:
        """Solve the listed cells into `found`. Return for each the index of its first guard that is 0, or -1 if none
        is.
        """
        values = CellValues.empty(tables, inputs.shape[1])
        zero_guard = np.empty(len(cells), np.int64)
        solve_chains(compiled(self.system), parameters, self.ranges, tables, inputs, cells, values, found, zero_guard)
        return zero_guard

    def _solve_exactly(self, inputs: np.ndarray, parameters: np.ndarray, found: Found, cell: int) -> None:
        """Replace one cell's equilibria by those from an elimination with its own values written in.

        Isolated equilibria are certified, and a continuum is tried at sample points by the kernel. A failure is not
        raised, but goes into the notes of the cell.
        """
        found.count[cell] = found.notes[cell] = 0
        if not np.isfinite(inputs[cell]).all():
            found.notes[cell] = UNDEFINED_RATES
            return
        try:
            chains = decompose(self.generic.rational.at(inputs[cell]), self.generic.positive).chains
            for chain in chains:
                states, near_fold = certified.solve(chain, self.system) if chain.isolated else ([], False)
                if near_fold:
                    found.notes[cell] |= MARGINAL
                for state in states:
                    record(found, cell, np.array(state), self.ranges)
            if continua := [chain for chain in chains if not chain.isolated]:
                tables = chain_tables(continua, [], len(self.ranges))
                self._run(tables, inputs, parameters, found, np.array([cell]))
        except UndefinedError:
            found.notes[cell] |= UNDEFINED_RATES
        except (NotEliminableError, ArithmeticError, ValueError):
            found.notes[cell] |= TOO_LARGE
