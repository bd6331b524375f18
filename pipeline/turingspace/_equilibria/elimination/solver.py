"""Every equilibrium of a rational model.

Most cells are solved by the compiled kernel. Where a guard is zero, as on the edge s = 0 or the diagonal r = m,
elimination is redone once for that whole stratum. What is then still unclear is solved exactly, cell by cell.
"""

import functools
import threading
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from turingspace._equilibria.elimination import certified
from turingspace._equilibria.elimination.back_substitution import Scratch, Tables, solve_chains
from turingspace._equilibria.elimination.rational import (
    NotEliminableError,
    Polynomial,
    RationalSystem,
    UndefinedError,
    rational_system,
)
from turingspace._equilibria.elimination.tables import chain_tables
from turingspace._equilibria.elimination.triangular import decompose
from turingspace._equilibria.found import FAILED, MARGINAL, UNSURE, Found, record
from turingspace._expressions.numeric import Values
from turingspace._spec.cells import Cells
from turingspace._system.compilation import formulas, ranges
from turingspace._system.scenario import System, tabulate

_ALGEBRA_LOCK = threading.RLock()


class _Stratum:
    """The chains that hold where some guards are zero and no others are."""

    def __init__(self, system: RationalSystem, positive: Sequence[bool]) -> None:
        self.system, self.positive = system, positive
        self.chains, guards = decompose(system, positive)
        # An input that was taken as positive may still be 0 on an edge.
        first = len(system.model.species)
        used = np.max([part.degrees() for quotient in system.rates for part in quotient], axis=0)[first:]
        generators = system.rates[0][0].context().gens()[first:]
        self.guards = [g for g, sign, degree in zip(generators, positive, used, strict=True) if sign and degree > 0]
        self.guards += guards
        self.tables = chain_tables(self.chains, self.guards, first)
        self.below = functools.cache(self._below)

    def _below(self, index: int) -> "_Stratum | None":
        guard = self.guards[index]
        linear = [generator for generator, degree in enumerate(guard.degrees()) if degree == 1]
        # A constant slope cannot vanish, so the substitution then holds on the whole stratum.
        for generator in linear:
            if guard.derivative(generator).is_constant() or self._is_product_of_positives(guard.derivative(generator)):
                with suppress(NotEliminableError, UndefinedError):
                    return _Stratum(self.system.on(guard, generator), self.positive)
        return None

    def _is_product_of_positives(self, slope: Polynomial) -> bool:
        """Those are guarded first, so they are not zero where a later guard is the first to be."""
        powers = slope.degrees()[len(self.system.model.species) :]
        return len(slope) == 1 and all(sign or power == 0 for sign, power in zip(self.positive, powers, strict=True))


class Elimination:
    completeness = "exact"

    def __init__(self, system: System, cells: Cells) -> None:
        """Raises NotEliminableError or UndefinedError."""
        self.system, self.model, self.ranges = system, system.model, ranges(system.model)
        rational = rational_system(system.model, system.rates)
        self.inputs = list(rational.inputs)
        positive = [bool(f.is_Symbol and cells.values[f.name].min() >= 0) for f in self.inputs]
        self.generic = _Stratum(rational, positive)
        # A singular corner, such as x = 0 in x/(x + d), becomes an equilibrium where the denominator cancels.
        spare = any(not bottom.is_constant() for _, bottom in rational.rates)
        self.most = max(1, sum(chain.most_solutions for chain in self.generic.chains) + spare)

    def exact_share(self, cells: Cells) -> float:
        """Of these cells, the share that double precision does not settle."""
        values, count = cells.flat(), cells.count
        found = Found.empty(count, self.most, len(self.ranges))
        return (
            len(self._solve_quickly(tabulate(self.inputs, values, count), self.system.table(values, count), found))
            / count
        )

    def solve(self, values: Values, parameters: np.ndarray, found: Found) -> None:
        inputs = tabulate(self.inputs, values, len(parameters))
        for cell in self._solve_quickly(inputs, parameters, found):
            self._solve_exactly(inputs, parameters, found, cell)

    def _solve_quickly(self, inputs: np.ndarray, parameters: np.ndarray, found: Found) -> np.ndarray:
        """Return the cells that are left for exact arithmetic."""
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
        return np.flatnonzero(found.notes & UNSURE)

    def _run(
        self, tables: Tables, inputs: np.ndarray, parameters: np.ndarray, found: Found, cells: np.ndarray
    ) -> np.ndarray:
        scratch = Scratch.empty(tables, inputs.shape[1])
        zero_guard = np.empty(len(cells), np.int64)
        solve_chains(formulas(self.model), parameters, self.ranges, tables, inputs, cells, scratch, found, zero_guard)
        return zero_guard

    def _solve_exactly(self, inputs: np.ndarray, parameters: np.ndarray, found: Found, cell: int) -> None:
        found.count[cell] = found.notes[cell] = 0
        if not np.isfinite(inputs[cell]).all():
            found.notes[cell] = FAILED
            return
        try:
            chains = decompose(self.generic.system.at(inputs[cell]), self.generic.positive).chains
            for chain in chains:
                states, near_fold = certified.solve(chain, self.model) if chain.isolated else ([], False)
                found.notes[cell] |= MARGINAL * near_fold
                for state in states:
                    record(found, cell, np.array(state), self.ranges)
            if continua := [chain for chain in chains if not chain.isolated]:
                tables = chain_tables(continua, [], len(self.ranges))
                self._run(tables, inputs, parameters, found, np.array([cell]))
        except (NotEliminableError, UndefinedError, ArithmeticError, ValueError):
            found.notes[cell] |= FAILED
