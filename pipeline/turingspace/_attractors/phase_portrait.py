"""One cell's attractors in full: a list of them, the paths of their cycles, and their basins."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from turingspace._algebra.sets import as_flags
from turingspace._attractors.dynamics import densities
from turingspace._attractors.lattice import Lattice
from turingspace._attractors.persistence import observer
from turingspace._attractors.persistence.cells import ends_of_starts, portraits
from turingspace._attractors.persistence.portraits import CYCLE_CODE, EQUILIBRIUM_CODE, OTHER_CODE
from turingspace._classes import Stability
from turingspace._expressions.numeric import Values
from turingspace._linear.analyser import LinearAnalyser
from turingspace._system.evaluation import rates_at

_KINDS = {
    observer.RESTING: "steady",
    observer.WITHOUT_BOUND: "unbounded",
    observer.IRREGULAR: "irregular",
    observer.HETEROCLINIC: "heteroclinic",
}
_BASIN_SPACING = 16  # Basins are refined from every so many starts along each side.
_LOWEST_LEVEL = -300.0  # A path sees no density below this logarithm, which floating point can still square.
_PATH_TOLERANCE = 1e-8


class Attractor(NamedTuple):
    code: int  # `basins` gives this.
    kind: str
    lost: np.ndarray  # The arrays are by species.
    low: np.ndarray
    high: np.ndarray
    period: float = np.nan
    multiplier: float = np.nan


class PhasePortrait:
    def __init__(self, analyser: LinearAnalyser, values: Values) -> None:
        """`values` holds one value of each varied parameter."""
        self.analyser, self.values, self.analysis = analyser, values, analyser(values, 1)
        self.system = self.analysis.system
        summary, cycles, others = (field[0] for field in portraits(self.analysis, np.arange(1)))
        self.cycles, self.others = cycles[: summary["cycles"]], others[: summary["others"]]

    @cached_property
    def attractors(self) -> list[Attractor]:
        """An end that loses species, and is no stable equilibrium, stands for all that lose the same ones."""
        system, found = self.system, []
        can_die = as_flags(system.nonnegative, system.n)
        stable = self.analysis.found.state[0][self.analysis.stabilities[0] == Stability.STABLE.value]
        for code, state in enumerate(stable, EQUILIBRIUM_CODE):
            found.append(Attractor(code, "steady", can_die & (state == 0), state, state))
        for code, cycle in enumerate(self.cycles, CYCLE_CODE):
            low, high = densities(system, np.array([cycle["low"], cycle["high"]]))
            found.append(
                Attractor(code, "cycle", np.zeros_like(can_die), low, high, cycle["period"], cycle["multiplier"])
            )
        for code, other in enumerate(self.others, OTHER_CODE):
            kind, lost = _KINDS.get(other["ending"], "oscillating"), as_flags(other["lost"], system.n)
            low, high = np.where(lost, 0.0, densities(system, np.array([other["low"], other["high"]])))
            if kind in ("unbounded", "heteroclinic"):  # These have no range.
                low = high = np.full(system.n, np.nan)
            found.append(Attractor(code, kind, lost, low, high))
        return found

    @cached_property
    def paths(self) -> list[np.ndarray]:
        """The densities once around each stable cycle, by time and species."""
        return [self._path(cycle) for cycle in self.cycles]

    @cached_property
    def repelling_paths(self) -> list[np.ndarray]:
        """Those of the cycles that are stable when time runs backwards. In a plane, these are all the unstable ones."""
        if self.system.totals:  # Two species that conserve a total move along a line.
            return []
        scenario = self.analyser.scenario
        backwards = replace(self.system, rates=tuple(-rate for rate in self.system.rates))
        return PhasePortrait(replace(self.analyser, scenario=replace(scenario, system=backwards)), self.values).paths

    def basins(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For two species, return the code of the attractor that each start on this grid leads to, by x and y."""
        starts = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
        codes, whole = np.zeros(len(starts), np.int64), (slice(0, len(x)), slice(0, len(y)))
        for points, parents, _ in Lattice((len(x), len(y)), (_BASIN_SPACING,) * 2).levels(whole):
            if parents is not None:
                codes[points] = codes[parents[:, 0]]
                points = points[np.ptp(codes[parents], axis=1) > 0]
            codes[points] = ends_of_starts(self.analysis, 0, starts[points])
        return codes.reshape(len(x), len(y))

    def _path(self, cycle: np.void) -> np.ndarray:
        system, (parameters,) = self.system, self.analysis.parameters
        logarithmic, start = as_flags(system.nonnegative, system.n), cycle["point"][: system.n]

        def velocity(_: float, plain: np.ndarray) -> np.ndarray:
            x = densities(system, np.where(logarithmic, np.maximum(plain, _LOWEST_LEVEL), plain))
            return rates_at(system, parameters, x) / np.where(logarithmic, x, 1.0)

        widths = np.minimum((cycle["high"] - cycle["low"])[: system.n], np.where(logarithmic, 1.0, np.inf))
        allowed = _PATH_TOLERANCE * np.maximum(widths, _PATH_TOLERANCE * widths.max())
        run = solve_ivp(velocity, (0, cycle["period"]), start, "LSODA", rtol=_PATH_TOLERANCE, atol=allowed)
        return densities(system, run.y.T)
