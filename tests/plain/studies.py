"""Small studies of every kind, which plain Python can finish. As a script, this stores their cubes in a folder."""

import sys
import warnings
from pathlib import Path

import turingspace
from simulating import model, study


def span(low, high, points):
    return {"from": low, "to": high, "points": points}


IVLEV = model({"x": "x*(1 - x/K) - y*(1 - exp(-x))", "y": "y*(1 - exp(-x) - 0.4)"}, {"K": 2}, {"x": 1, "y": 2})
CHAIN = model(
    {"a": "a*(r - a - b)", "b": "b*(a - 0.2 - 0.1*b - c)", "c": "c*(b - 0.1 - 0.1*c - d)", "d": "d*(c - 0.1 - 0.2*d)"},
    {"r": 1},
    {"a": 1, "b": 10, "c": 0.1, "d": 3},
)
LINE = {"domain": {"size": [12]}, "cells": [12], "until": 2, "perturb": 0.05, "snapshots": 2}
SWEEPS = {
    "rational": {"model": "brusselator", "axes": {"a": [1, 2], "b": [0.5, 2, 4.5, 9]}},
    "three species": {"model": "magnusson", "axes": {"s": [0, 0.3, 1, 2]}, "baseline": {}},
    "four species": {"model": CHAIN, "axes": {"r": [0.1, 1, 3]}},
    "searched": {"model": IVLEV, "axes": {"K": [0.3, 1.5, 4]}},
    "orbits": {"model": "fasani_rinaldi", "axes": {"A": [0.5, 2]}, "attractors": True, "baseline": {}},
}
SIMULATIONS = {
    "ode": study("brusselator", axes={"b": [1, 6]}, until=20, perturb=0.1, snapshots=3),
    "sde": study("brusselator", until=1, noise={"a": 0.1, "b": 0.1}, snapshots=2, step=0.02),
    "pde": study("brusselator", **LINE),
}
STUDIES = SWEEPS | SIMULATIONS


def computed(name, output=None):
    command = turingspace.sweep if name in SWEEPS else turingspace.simulate
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return command(STUDIES[name], output, cores=1, progress=False)


if __name__ == "__main__":
    for name in sys.argv[2:]:
        computed(name, Path(sys.argv[1], name))
