"""One cell's attractors in full: a list of them, the paths of their cycles, and their basins."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from turingspace._algebra.sets import as_flags
from turingspace._attractors.dynamics import densities
from turingspace._attractors.grid.lattice import Lattice
from turingspace._attractors.judge import case
from turingspace._attractors.search.cell import FIRST_OTHER_CODE
from turingspace._attractors.search.cells import Plan, ends_of_starts, find_ends
from turingspace._attractors.search.portraits import Portraits
from turingspace._classes import Stability
from turingspace._expressions.numeric import Values
from turingspace._linear.analyser import LinearAnalyser
from turingspace._system.evaluation import rates_at

# The ends are listed in this order.
_KINDS = {
    case.CYCLE: "cycle",
    case.IRREGULAR: "irregular",
    case.RESTING: "steady",
    case.OSCILLATING: "oscillating",
    case.HETEROCLINIC: "heteroclinic",
    case.UNBOUNDED: "unbounded",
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
    def __init__(self, analyser: LinearAnalyser, values: Values, scattered: int) -> None:
        """`values` holds one value of each varied parameter, and so many starts are scattered."""
        self.analyser, self.values, self.scattered, self.analysis = analyser, values, scattered, analyser(values, 1)
        self.system, self.portrait = self.analysis.system, Portraits.empty(1)
        find_ends(self.analysis, Plan.singly(1, scattered), self.portrait)
        self.ends = self.portrait.ends[: self.portrait.summary["count"][0], 0].copy()

    @cached_property
    def attractors(self) -> list[Attractor]:
        """An end that loses species, and is no stable equilibrium, stands for all that lose the same ones."""
        system, found = self.system, []
        can_die = as_flags(system.nonnegative, system.n)
        stable = self.analysis.found.state[0][self.analysis.stabilities[0] == Stability.STABLE.value]
        for code, state in enumerate(stable):
            found.append(Attractor(code, "steady", can_die & (state == 0), state, state))
        for place, end in sorted(enumerate(self.ends), key=lambda pair: list(_KINDS).index(pair[1]["kind"])):
            kind, lost, cycle = _KINDS[end["kind"]], as_flags(end["lost"], system.n), end["cycle"]
            low, high = np.where(lost, 0.0, densities(system, np.array([cycle["low"], cycle["high"]])))
            if kind in ("unbounded", "heteroclinic"):  # These have no range.
                low = high = np.full(system.n, np.nan)
            numbers = (cycle["period"], cycle["multiplier"]) if kind == "cycle" else ()
            found.append(Attractor(FIRST_OTHER_CODE + place, kind, lost, low, high, *numbers))
        return found

    @cached_property
    def paths(self) -> list[np.ndarray]:
        """The densities once around each stable cycle, by time and species."""
        return [self._path(end["cycle"]) for end in self.ends if end["kind"] == case.CYCLE]

    @cached_property
    def repelling_paths(self) -> list[np.ndarray]:
        """Those of the cycles that are stable when time runs backwards. In a plane, these are all the unstable ones."""
        if self.system.totals:  # Two species that conserve a total move along a line.
            return []
        scenario = self.analyser.scenario
        backwards = replace(self.system, rates=tuple(-rate for rate in self.system.rates))
        analyser = replace(self.analyser, scenario=replace(scenario, system=backwards))
        return PhasePortrait(analyser, self.values, self.scattered).paths

    def basins(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For two species, return the code of the attractor that each start on this grid leads to, by x and y."""
        starts = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
        codes = np.zeros(len(starts), np.int64)
        for _, points, parents, _ in Lattice((len(x), len(y)), (_BASIN_SPACING,) * 2).levels((len(x), len(y))):
            if parents is not None:
                codes[points] = codes[parents[:, 0]]
                points = points[np.ptp(codes[parents], axis=1) > 0]
            codes[points] = ends_of_starts(self.analysis, self.portrait, starts[points])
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
