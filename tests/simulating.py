"""Short ways to simulate in a test."""

import warnings

import numpy as np
import xarray as xr

from helpers import words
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


def assert_among_ends(result, cell):
    """A run from a start with every species must end as the cell's sweep allows. Return whether both are decided."""
    outcome, dynamics, fates = result.outcome.item(), words(cell.dynamics), np.array(words(cell.persistence))
    if "undecided" in (outcome, dynamics):
        return False
    said = outcome, result.extinct.values, dynamics, fates, cell.coords
    if outcome != "unbounded":
        assert not np.any(fates == np.where(result.extinct.values == "yes", "always", "never")), said
    if kind := {"equilibrium": "steady", "cycle": "cycle", "irregular": "irregular"}.get(outcome):
        assert dynamics in (kind, "multistable"), said
    if outcome == "unbounded":
        assert dynamics != "collapse", said
    if outcome == dynamics == "cycle":
        np.testing.assert_allclose(result.period, cell.period, rtol=1e-3, err_msg=str(said))
    return True


def order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
