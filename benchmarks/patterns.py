"""Stable patterns: a whole Busse balloon, a map, and a plain loop on a few of the map's cells. One core, CPU time.

python benchmarks/patterns.py [balloon] [map]
"""

import os
import sys
import time
from pathlib import Path

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"))
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np

import turingspace
from pattern_models import BANERJEE_ABBAS
from pattern_oracle import Oracle, bump
from timing import confined, judge, machine


def timed(run, *arguments, **keywords):
    started = time.process_time()
    return run(*arguments, **keywords), time.process_time() - started


def balloon():
    study = {"model": "klausmeier", "set": {"d": 500}, "axes": {"a": [0.3, 3]}, "patterns": True}
    turingspace.bifurcations(study | {"axes": {"a": [2, 2.001]}})
    diagram, seconds = timed(turingspace.bifurcations, study)
    print(f"{len(diagram.balloon)} points on the border, and {len(diagram.unfinished)} gaps")
    judge("seconds for Klausmeier's balloon", seconds, 60, most=True)


def plain_band(wavenumber, **values):
    """Step each way from a stable wavenumber until the Bloch spectra show growth, and bisect to 1e-4."""
    oracle, edges = Oracle(BANERJEE_ABBAS, **values), []
    middle = oracle.grown(bump([0.15, 0.13], [1.5, 0.3], 33), wavenumber, 500)
    for factor in (1 / 1.05, 1.05):
        inside, outside = middle, None
        while outside is None or abs(outside / inside.wavenumber - 1) > 1e-4:
            tried = inside.wavenumber * factor if outside is None else (inside.wavenumber + outside) / 2
            wave = oracle.continued(inside, tried)
            inside, outside = (wave, outside) if wave and oracle.growth(wave) < 0 else (inside, tried)
        edges.append(inside.wavenumber)
    return edges


def pattern_map():
    """The plain loop is told a stable wavenumber, and gets only cells that have one. So it does not search."""
    axes = {"alpha": {"from": 1.6, "to": 2.6, "points": 64}, "d": {"from": 1, "to": 20, "points": 64}}
    study = {"model": "banerjee_abbas", "baseline": {}, "patterns": True}
    turingspace.sweep(study, cores=1, progress=False)
    cube, seconds = timed(turingspace.sweep, study | {"axes": axes}, cores=1, progress=False)
    counts = np.bincount(cube.stable_pattern.values.ravel()).tolist()
    print(dict(zip(cube.stable_pattern.flag_meanings.split(), counts, strict=False)))
    judge("seconds for the 64 x 64 map", seconds, 300, most=True)
    times, errors = [], []
    for alpha, d in ((1.95, 9), (2, 10), (2.1, 10), (2, 15), (2.15, 18)):
        cell = cube.sel(alpha=alpha, d=d, method="nearest")
        edges = np.array([cell.stable_wavenumber_low, cell.stable_wavenumber_high])
        theirs, own = timed(plain_band, edges.mean(), alpha=cell.alpha.item(), d=cell.d.item())
        times.append(own)
        errors.append(np.abs(theirs / edges - 1).max())
    print(f"the plain loop takes {np.mean(times):.2f} s a cell, and its borders differ by at most {max(errors):.1e}")
    judge("times as quick as the plain loop, a cell", np.mean(times) * cube.stable_pattern.size / seconds, 30)
    with_a_pattern = int(cube.stable_wavenumber_high.count())
    print(f"with all the time put on the cells that have a pattern: {np.mean(times) * with_a_pattern / seconds:.1f}")


if __name__ == "__main__":
    machine()
    cases = {"balloon": balloon, "map": pattern_map}
    with confined(1):
        for name in sys.argv[1:] or cases:
            cases[name]()
