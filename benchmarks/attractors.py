"""`dynamics` on a 512 x 512 map of each of the five models, beside SciPy: python benchmarks/attractors.py [STUDY...]

The rival is a loop of `solve_ivp`, in log densities and at our own tolerance. It takes those of our starts that are
rare, abundant or typical, and follows each to a fixed time. It costs the same in each cell, so it runs on a few.
"""

import sys
import time

import numpy as np
import sympy as sp
from ruamel.yaml import YAML
from scipy.integrate import solve_ivp

import turingspace
from timing import confined, judge, machine
from turingspace._attractors.search import starts
from turingspace._attractors.search.observer import TOLERANCE
from turingspace._paths import PACKAGE
from turingspace._spec.study import load_study
from turingspace._system.scenario import Scenario

STUDIES = ["banerjee_abbas_diagram", "fasani_rinaldi_A_a", "holling_tanner_c_rho", "takyi_c_K"]
STUDIES += ["magnusson_s_u", "magnusson_s_t1", "magnusson_s_r"]
POINTS, RIVAL_CELLS, UNTIL = 512, 6, 500


def source(name, points):
    study = YAML(typ="safe").load(PACKAGE.parents[1] / f"config/studies/{name}.yaml")
    axes = {axis: span | {"points": points} for axis, span in study["axes"].items()}
    return study | {"axes": axes, "attractors": True, "baseline": {}, "store": "summary"}


def start_densities(equilibria):
    """Return the search's starts, except those that are scattered or beside equilibria."""
    present = np.where(equilibria > 0, equilibria, np.nan)
    least, most = (np.nan_to_num(end.reduce(present), nan=1.0) for end in (np.fmin, np.fmax))
    n, spans, levels = len(least), np.log(most / least), []
    for kind in range(starts.BESIDE_EQUILIBRIUM):
        for which in range(starts.number_of_starts.py_func(kind, n, 0)):
            levels.append([starts._level_of_kind.py_func(kind, i == which, i, spans[i]) for i in range(n)])
    return least * np.exp(levels)


def rival_seconds_a_cell(name):
    study, cube = load_study(source(name, 16)), turingspace.sweep(source(name, 16) | {"store": "full"}, progress=False)
    state, axes = study.model.state, list(study.cells.values)
    growth = [sp.expand_mul(rate / x) for rate, x in zip(Scenario.of(study).plain_rates, state, strict=True)]
    function = sp.lambdify([state, [study.parameters[axis] for axis in axes]], growth, "math", cse=True)
    cells = [
        cube.isel(dict(zip(axes, at, strict=True)))
        for at in np.random.default_rng(0).integers(16, size=(RIVAL_CELLS, 2))
    ]
    cases = [([float(cell[axis]) for axis in axes], start_densities(cell.state.values)) for cell in cells]
    seconds = []
    for values, densities in cases:
        started = time.perf_counter()

        def velocity(_, w, values=values):
            return function(np.exp(w.clip(-300, 50)).tolist(), values)

        for start in np.log(densities):
            solve_ivp(velocity, (0, UNTIL), start, "LSODA", rtol=TOLERANCE, atol=TOLERANCE)
        seconds.append(time.perf_counter() - started)
    return np.median(seconds)  # An unbounded cell can hold SciPy up for long, which must not count for us.


def main(names):
    machine()
    with confined(1):
        for name in names:
            rival, started = rival_seconds_a_cell(name), time.perf_counter()
            cube = turingspace.sweep(source(name, POINTS), cores=1, progress=False)
            seconds, undecided = time.perf_counter() - started, int((cube.dynamics == 6).sum())
            judge(f"{name}, seconds ({undecided} cells undecided)", seconds, 60, most=True)
            judge(f"{name}, times as fast as solve_ivp", rival * POINTS**2 / seconds, 300)


if __name__ == "__main__":
    main(sys.argv[1:] or STUDIES)
