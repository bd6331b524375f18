"""Simulations against py-pde and a loop over SciPy's solve_ivp: one core, CPU time, compilation left out.

    pip install py-pde
    python benchmarks/simulation.py [pde] [ode]

Errors are measured against a much finer run. turingspace is timed through `simulate`, with classification and
the store, at an error within a factor of 2 of its rival's.
"""

import itertools
import os
import sys
import time

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"))

import numpy as np
from scipy.integrate import solve_ivp

import turingspace

PDE_TARGET, ODE_TARGET = 20, 100
SAMPLED = 25  # of the 10,000 runs, for solve_ivp; its time is scaled up


def timed(function, *arguments, **options):
    started = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - started


def ours(study, **keys):
    study = study | {"simulate": study["simulate"] | keys}
    return turingspace.simulate(study, cores=1, block_size=10**6, progress=False)["trajectory"].values


def report(name, rival, their_time, their_error, our_time, our_error, target):
    held = their_time >= target * our_time and our_error <= 2 * their_error
    print(
        f"{name}: {rival} {their_time:.1f} s (error {their_error:.1e}), turingspace {our_time:.2f} s "
        f"(error {our_error:.1e}): {their_time / our_time:.1f}x, target {target}x {'met' if held else 'MISSED'}"
    )
    return held


def spots():
    """Both use the five-point Laplacian and the same start, so only the error in time differs."""
    import pde

    keys = {"until": 1000, "perturb": 1e-3, "cells": [200, 200], "snapshots": 2, "space_order": 2}
    study = {"model": "banerjee_abbas", "domain": {"size": [200, 200]}, "simulate": keys}
    start, exact = ours(study, tolerance=1e-7)
    grid = pde.CartesianGrid([[0, 200], [0, 200]], [200, 200])
    rates = {"u": "laplace(u) + u*(1 - u) - 2*u*v/(u + v)", "v": "10*laplace(v) + u*v/(u + v) - 0.6*v - 0.1*v**2"}
    state = pde.FieldCollection([pde.ScalarField(grid, values) for values in start])
    stepper = pde.EulerSolver(pde.PDE(rates, bc={"derivative": 0}), adaptive=False).make_stepper(state, dt=0.02)
    stepper(state.copy(), 0.0, 0.1)
    their_time = min(timed(stepper, each, 0.0, 1000.0)[1] for each in (state.copy(), state))

    def error(field):
        return np.sqrt(np.mean((field[0] - exact[0]) ** 2)) / exact[0].std()

    for tolerance in (1e-3, 5e-4, 3e-4, 2e-4, 1.5e-4, 1e-4, 3e-5, 1e-5, 3e-6):
        (fields, first), (_, second) = (timed(ours, study, tolerance=tolerance) for _ in range(2))
        our_time = min(first, second)
        print(f"  tolerance {tolerance:g}: {our_time:.2f} s, error {error(fields[-1]):.1e}")
        if error(fields[-1]) <= error(state.data):
            break
    return report(
        "200 x 200 to t = 1000", "py-pde", their_time, error(state.data), our_time, error(fields[-1]), PDE_TARGET
    )


def magnusson(_, state, s, gamma):
    adult, juvenile, prey = state
    eaten = s * adult * juvenile
    return [
        -adult + juvenile + adult * prey + gamma * eaten,
        0.5 * adult - juvenile - eaten,
        prey * (1.3 - 0.1 * prey - adult),
    ]


def orbits():
    """Set H across its Hopf curve: equilibria, slow spirals and cycles."""
    s, gamma, times = np.linspace(0.1, 2, 100), np.linspace(0.5, 1.5, 100), np.linspace(0, 500, 101)
    keys = {"until": 500, "start": {"adult": 1, "juvenile": 0.4, "prey": 0.4}, "snapshots": len(times)}
    study = {"model": "magnusson", "axes": {"s": s.tolist(), "gamma": gamma.tolist()}, "simulate": keys}
    picks = np.random.default_rng(0).integers(100, size=(SAMPLED, 2))

    def loop(method, tolerance):
        options = {"method": method, "t_eval": times, "rtol": tolerance, "atol": 1e-3 * tolerance}
        return np.array(
            [solve_ivp(magnusson, (0, 500), [1, 0.4, 0.4], args=(s[i], gamma[j]), **options).y.T for i, j in picks]
        )

    exact = loop("DOP853", 1e-12)

    def error(paths):
        return np.sqrt(np.mean((paths - exact) ** 2))

    ours(study | {"axes": {"s": [1, 2], "gamma": [1, 2]}})
    rivals = []
    for method, tolerance in itertools.product(("LSODA", "DOP853"), (1e-7, 1e-8, 3e-9, 1e-9)):
        paths, seconds = timed(loop, method, tolerance)
        rivals.append((seconds * s.size * gamma.size / SAMPLED, error(paths), f"{method} at {tolerance:g}"))
    held = []
    for name, own in (("10,000 runs", {"look_ahead": 0}), ("each followed on until its outcome is settled", {})):
        paths, our_time = timed(ours, study, **own)
        our_error = error(paths[*picks.T])
        # The quickest rival within a factor of 2 of our error; being allowed a larger one favours it.
        their_time, their_error, rival = min(entry for entry in rivals if entry[1] <= 2 * our_error)
        held.append(report(name, rival, their_time, their_error, our_time, our_error, ODE_TARGET))
    return all(held)


if __name__ == "__main__":
    cases = {"pde": spots, "ode": orbits}
    results = [cases[name]() for name in sys.argv[1:] or cases]
    sys.exit(not all(results))
