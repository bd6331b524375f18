"""Advection in a sweep against the same sweep without it, and a taxis run against py-pde. One core.

pip install py-pde
python benchmarks/movement.py [advection] [taxis]
"""

import os
import sys

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"))

import numpy as np
import yaml

import turingspace
from simulation import ours, report, timed
from timing import best_of, confined, judge, machine
from turingspace._paths import bundled


def advection():
    """On flat ground the water diffuses in place of flowing, so both sweeps have bands to search."""
    sloped = yaml.safe_load(bundled("studies")["klausmeier_slope"].read_text())
    for axis in sloped["axes"].values():
        axis["points"] = 1024
    still = sloped | {"model": sloped["model"] | {"advection": None}}
    flat = still | {"model": still["model"] | {"diffusion": {"n": 1, "w": 200}}}
    studies = {"flowing water": sloped, "still water": still, "diffusing water": flat}
    with confined(1):
        runs = {name: lambda s=study: turingspace.sweep(s, cores=1, progress=False) for name, study in studies.items()}
        seconds = best_of(3, **runs)
    print(", ".join(f"{name}: {value:.2f} s" for name, value in seconds.items()))
    for name in ("still water", "diffusing water"):
        judge(f"time with advection over that with {name}", seconds["flowing water"] / seconds[name], 5, most=True)


def taxis():
    """The error is against a run on a grid three times as fine, whose middle cells have the same centres."""
    import pde

    start = {"u": "1 + 0.2*cos(9*pi*space_x/32)*cos(5*pi*space_y/32) + 0.1*cos(10*pi*space_y/32)", "v": 1}
    keys = {"until": 200, "start": start, "cells": [128, 128], "snapshots": 2}
    model = {
        "species": {"u": "cells", "v": "attractant"},
        "equations": {"u": "u*(1 - u)", "v": "u - v"},
        "diffusion": {"u": {"u": 1, "v": "-9*u/(1 + u)"}, "v": 1},
    }
    study = {"model": model, "domain": {"size": [32, 32]}, "simulate": keys}
    exact = ours(study, cells=[384, 384], tolerance=1e-6)[-1, 0, 1::3, 1::3]

    def error(field):
        return np.sqrt(np.mean((field[0] - exact) ** 2)) / exact.std()

    grid = pde.CartesianGrid([[0, 32], [0, 32]], [128, 128])
    climbing = "9*u/(1 + u)*laplace(v) + 9/(1 + u)**2*dot(gradient(u), gradient(v))"
    rates = {"u": f"laplace(u) - ({climbing}) + u*(1 - u)", "v": "laplace(v) + u - v"}
    state = pde.FieldCollection([pde.ScalarField(grid, values) for values in ours(study)[0]])
    # This is about the longest step at which Euler's method is stable.
    stepper = pde.EulerSolver(pde.PDE(rates, bc={"derivative": 0}), adaptive=False).make_stepper(state, dt=1 / 100)
    stepper(state.copy(), 0.0, 0.1)
    _, their_time = timed(stepper, state, 0.0, 200.0)
    for tolerance in (1e-3, 3e-4, 1e-4, 3e-5, 1e-5):
        fields, our_time = timed(ours, study, tolerance=tolerance)
        print(f"  tolerance {tolerance:g}: {our_time:.2f} s, error {error(fields[-1]):.1e}")
        if error(fields[-1]) <= error(state.data):
            break
    report("128 x 128 to t = 200", "py-pde", their_time, error(state.data), our_time, error(fields[-1]), 5)


if __name__ == "__main__":
    machine()
    cases = {"advection": advection, "taxis": taxis}
    for name in sys.argv[1:] or cases:
        cases[name]()
