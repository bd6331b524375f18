"""Small studies of every kind, which plain Python can finish. As a script, this prints their verdicts."""

import json
import sys
import warnings
from pathlib import Path

from ruamel.yaml import YAML

import turingspace
from simulating import model, study
from turingspace._paths import bundled

EDGES = Path(__file__).with_name("small_network.csv")


def span(low, high, points):
    return {"from": low, "to": high, "points": points}


def sweep(equations, parameters, axes, diffusion=None, signed=False, **keys):
    own = model(equations, parameters, diffusion, signed)
    own |= {key: keys.pop(key) for key in ("advection", "conserved", "species") if key in keys}
    return {"model": own, "axes": axes, **keys}


def coarse(name):
    """Return a bundled study with two values on each axis."""
    own = YAML(typ="safe").load(bundled("studies")[name])
    return own | {"axes": {key: axis | {"points": 2} for key, axis in own["axes"].items()}, "attractors": False}


def orbits(equations, parameters, axes, **keys):
    return sweep(equations, parameters, axes, attractors=True, **keys)


IVLEV = {"x": "x*(1 - x/K) - y*(1 - exp(-x))", "y": "y*(1 - exp(-x) - 0.4)"}
CHAIN = {"a": "a*(r - a - b)", "b": "b*(a - 0.2 - 0.1*b - c)", "c": "c*(b - 0.1 - 0.1*c - d)", "d": "d*(c - 0.1 - d/5)"}
BRUSSELATOR = {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
FOLLOWED = BRUSSELATOR | {"w": "u - w", "z": "1e-6*(w - z)"}
BOUND = BRUSSELATOR | {"u": BRUSSELATOR["u"] + " + 1e8*(c - u/9)", "c": "1e8*(u/9 - c)"}
ROSENZWEIG = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}
WAVES = {"u": "-u + 3*v - b*w", "v": "-u + v - u^3", "w": "u - w/4"}
EPIDEMIC = {"S": "R/5 - b*S*I", "I": "b*S*I - I", "R": "I - R/5"}
CIRCLE = {"x": "x*(1 - x - a*y - 1.4*z)", "y": "y*(1 - y - a*z - 1.4*x)", "z": "z*(1 - z - a*x - 1.4*y)"}
ROSSLER = {"x": "-y - z", "y": "x + y/5", "z": "1/5 + z*(x - c)"}
STAGES = {"j": "r*a/(1 + a) - j", "a": "j/2 - a + c*a*j/(1 + a*j)"}
CURVED = "sin(x) + cos(x)/2 + tanh(x) - log(1 + x^2) + atan(x) - sinh(x/4) + abs(x - 1)/9 + min(x, 2)/max(x^2, 3) - k"
FEW, WIDE = {"b": [1, 4.5, 6]}, {"u": 1, "v": 8}
FOUR = WIDE | {"w": 1, "z": 0}
TAXIS = model({"u": "r*u*(1 - u)", "v": "u - v/10"}, {"r": 1}, {"u": {"u": 1, "v": "-4*u"}, "v": 1})
SWEEPS = {
    "rational": {"model": "brusselator", "axes": {"a": [1, 2], "b": [0.5, 2, 4.5, 5, 9]}},
    "three species": {"model": "magnusson", "axes": {"s": [0, 0.3, 1, 2], "r": [1, 3]}, "baseline": {}},
    "high degree": {"model": "takyi", "axes": {"c": [0, 0.3, 1], "K": [0, 2, 10]}, "baseline": {}},
    "four species": sweep(CHAIN, {"r": 1}, {"r": [0.1, 0.2, 1, 3]}, {"a": 1, "b": 10, "c": 0.1, "d": 3}),
    "stiff": sweep(FOLLOWED, {"b": 1}, {"b": [1, 4.5, 5, 6]}, FOUR),
    "fast binding": sweep(BOUND, {"b": 1}, FEW, WIDE | {"c": 0.1}),
    "four on a line": sweep(FOLLOWED, {"b": 1}, FEW, FOUR | {"z": 1}, domain={"size": [9]}),
    "waves": sweep(WAVES, {"b": 1}, {"b": [0.2, 1, 3]}, {"u": 0.1, "v": 1, "w": 9}, signed=True),
    "immobile": sweep(BRUSSELATOR, {"b": 1}, FEW, {"u": 0, "v": 1}),
    "rectangle": sweep(BRUSSELATOR, {"b": 1}, FEW, WIDE, domain={"size": [9, 4], "boundary": "periodic"}),
    "taxis": {"model": TAXIS, "axes": {"r": [0.1, 1, 9]}},
    "flow": sweep(BRUSSELATOR, {"b": 1}, FEW, {"u": 1, "v": 1}, advection={"v": 9}),
    "flow of four": sweep(FOLLOWED, {"b": 1}, FEW, FOUR, advection={"v": 9}),
    "network": sweep(BRUSSELATOR, {"b": 1}, FEW, WIDE, domain={"network": EDGES}),
    "total": sweep(EPIDEMIC, {"b": 1, "N": 1}, FEW, {"S": 9, "I": 0.1, "R": 1}, conserved={"N": "S + I + R"}),
    "continuum": sweep(EPIDEMIC, {"b": 1}, {"b": [2]}),
    "assumed": sweep(BRUSSELATOR, {"b": 1}, FEW, WIDE, assume={"u": 2, "v": "b/2.1"}),
    "fold": sweep({"x": "x*(1 - x) - h"}, {"h": 0}, {"h": [0, 0.2, 0.25, 0.2499999999, 0.3]}),
    "searched": sweep(IVLEV, {"K": 2}, {"K": span(0.3, 4, 12)}, {"x": 1, "y": 2}),
    "searched on a threshold": sweep(ROSENZWEIG, {"K": 2}, {"K": ["2/3", "7/3"]}, method="search"),
    "searched continuum": sweep({"x": "x*y*(1 - x)", "y": "k*y*(x - 1)"}, {"k": 1}, {"k": [1]}, method="search"),
    "searched ratio": sweep(
        {"x": "x*(1 - x) - k*x*y/(x + y)", "y": "y*(x/(x + y) - 0.5)"}, {"k": 1}, {"k": [1, 3]}, method="search"
    ),
    "curved": sweep({"x": CURVED}, {"k": 0}, {"k": [0, 1]}, {"x": 1}, species={"x": {"range": [-6, 6]}}),
    "powers": sweep({"x": "k*x^1.5/(1 + x^1.5) - sqrt(x)*y", "y": "x^y - y^3 - y/2"}, {"k": 1}, {"k": [3]}),
    "cycles": orbits(ROSENZWEIG, {"K": 2}, {"K": [0.5, 2, 4, 4.1]}, baseline={"K": 0.5}),
    "life boat": sweep(STAGES, {"r": 1, "c": 0}, {"c": [1, 9], "r": [1, 3]}, baseline={"c": 0}),
    "prey boat": coarse("magnusson_prey_lifeboat"),
    "predator boat": coarse("magnusson_predator_lifeboat"),
    "neutral boat": coarse("takyi_lifeboat"),
    "invader": sweep(
        ROSENZWEIG | {"y": "y*(e*x/(1 + x) - 0.4)"}, {"K": 1, "e": 1}, {"e": [1, 1.1]}, baseline={"e": 0.1}
    ),
    "singular": {"model": "banerjee_abbas", "axes": {"alpha": [0.5, 2, 3]}},
    "three on a line": sweep(BRUSSELATOR | {"w": "u - w"}, {"b": 1}, FEW, WIDE | {"w": 1}, domain={"size": [9]}),
    "searched in bins": sweep({"x": "k - x*exp(x/9)"}, {"k": 1}, {"k": span(1, 1.2, 300)}),
    "allee": orbits({"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "y*(x - m)"}, {"m": 1}, {"m": [0.3, 0.58, 0.8]}),
    "heteroclinic": orbits(CIRCLE, {"a": 0.5}, {"a": [0.9]}),
    "unbounded": orbits({"x": "x*(r + y - x/4)", "y": "y*(x - y - 1)"}, {"r": 1}, {"r": [-1, 1]}),
    "centre": orbits({"x": "x*(r - y)", "y": "y*(x - 1)"}, {"r": 1}, {"r": [1]}),
    "doubled cycle": orbits(ROSSLER, {"c": 1}, {"c": [3.5]}, signed=True),
    "a map of orbits": orbits(BRUSSELATOR, {"b": 1}, {"b": span(5.5, 6, 9)}),
}
LINE = {"domain": {"size": [12]}, "cells": [12], "until": 2, "perturb": 0.05, "snapshots": 2}
PREY = model(ROSENZWEIG, {"K": 2})
FLOWING = model(BRUSSELATOR, {"b": 4}, WIDE) | {"advection": {"v": 1}}
SIMULATIONS = {
    "ode": study("brusselator", axes={"b": [1, 6]}, until=20, perturb=0.1, snapshots=3),
    "loss": study(PREY, axes={"K": [0.3]}, until=50, start={"x": 1, "y": 1}, snapshots=3),
    "stiff loss": study(
        model({"x": "-x", "y": "-2*y*x/(x + y)", "z": "1e5*(1 - z)"}), until=300, start=dict.fromkeys("xyz", 2)
    ),
    "stops": study(
        model({"x": "k*x^2 - h*sqrt(x)"}, {"k": 1, "h": 0}), axes={"k": [0, 1], "h": [0, 1]}, until=5, start={"x": 0.5}
    ),
    "seasons": study(PREY, until=60, vary={"K": "K*(1 + sin(time)/2)"}, snapshots=3),
    "sde": study("brusselator", until=1, noise={"a": 0.1, "b": 0.1}, snapshots=2, step=0.02, extinct_below=1e-3),
    "pde": study("brusselator", set={"b": 4.5}, **LINE),
    "spde": study("brusselator", **LINE, noise={"a": 0.1}, step=0.1),
    "taxis in a plane": study(TAXIS, **LINE | {"domain": {"size": [9, 9]}, "cells": [5, 5], "until": 0.2}),
    "flowing field": study(FLOWING, **LINE | {"domain": {"size": [12], "boundary": "periodic"}, "until": 0.5}),
    "patches": study(TAXIS, domain={"network": EDGES}, until=0.5, perturb=0.05, snapshots=2),
}
DIAGRAMS = {
    "branches": sweep(BRUSSELATOR, {"b": 1}, {"b": span(1, 4.9, 5)}, WIDE),
    "branches on a line": sweep(BRUSSELATOR, {"b": 1}, {"b": span(1, 4.9, 5)}, WIDE, domain={"size": [9]}),
    "branches of a function": sweep({"x": "k - x + sin(2*x)*exp(-x/9)/sqrt(1 + x)"}, {"k": 1}, {"k": span(1, 2, 5)}),
    "branches of waves": sweep(WAVES, {"b": 1}, {"b": span(0.2, 0.21, 5)}, {"u": 0.1, "v": 1, "w": 9}, signed=True),
    "branches in a flow": sweep(BRUSSELATOR, {"b": 1}, {"b": span(1, 4.9, 5)}, {"u": 1, "v": 1}, advection={"v": 9}),
}
STUDIES = SWEEPS | SIMULATIONS | DIAGRAMS
# In plain Python, each of these takes from ten seconds to some minutes.
LONG = ["searched continuum", "curved", "powers", "heteroclinic", "centre", "doubled cycle", "a map of orbits"]
LONG += ["branches of a function", "branches of waves"]


def verdicts(name):
    """Return the classes and counts of a cube, or the kinds of a diagram's special points."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        if name in DIAGRAMS:
            return {"points": turingspace.bifurcations(DIAGRAMS[name]).points["kind"].tolist()}
        command = turingspace.sweep if name in SWEEPS else turingspace.simulate
        cube = command(STUDIES[name], cores=1, progress=False)
    return {key: array.values.tolist() for key, array in cube.data_vars.items() if array.dtype.kind == "i"}


if __name__ == "__main__":
    json.dump({name: verdicts(name) for name in sys.argv[1:] or STUDIES}, sys.stdout)
