"""Short ways to simulate in a test."""

import warnings

import numpy as np
import xarray as xr

from turingspace._analyses.simulation.analysis import Simulation
from turingspace._spec.study import load_study

STUDY_KEYS = ("set", "axes", "samples", "domain")


def model(equations, parameters=None, diffusion=None, signed=False):
    species = {name: {"range": ["-inf", "inf"]} if signed else name for name in equations}
    return {"species": species, "parameters": parameters or {}, "equations": equations, "diffusion": diffusion}


def study(model, **keys):
    return {"model": model, **{key: keys.pop(key) for key in STUDY_KEYS if key in keys}, "simulate": keys}


def computed(source):
    """The cube without a store, with classes as words."""
    analysis = Simulation(load_study(source))
    layout = analysis.layout
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        arrays = analysis.compute(tuple(slice(0, size) for size in layout.outer.values()))
    variables = {}
    for variable in layout.variables:
        values = arrays[variable.name]
        if not isinstance(variable.kind, str):
            values = np.array([member.meaning for member in variable.kind])[values]
        variables[variable.name] = (*layout.outer, *variable.dims), values
    return xr.Dataset(variables, layout.coordinates)


def run(model, **keys):
    return computed(study(model, **keys))


def order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
