"""Plain words for the names of variables, columns and files. A name that is missing here keeps its own description."""

import json

import xarray as xr

from turingspace._figures.words import label, mechanism_of

# {mechanism} stands for the name of what the baseline switches off.
_VARIABLES = {
    "regime": "kind of equilibrium",
    "n_interior": "number of equilibria with every species",
    "n_stable": "number of stable equilibria with every species",
    "n_stable_boundary": "number of stable equilibria on the boundary",
    "n_hopf": "number of unstable foci or nodes with every species",
    "n_unstable_focus": "number of equilibria that orbits spiral away from",
    "turing_possible": "Turing instability for some rates of diffusion",
    "turing": "Turing instability",
    "growth": "growth rate of the fastest pattern",
    "wavenumber": "wavenumber of the fastest pattern",
    "band_growth": "growth rate of the fastest stationary pattern",
    "band_wavenumber": "wavenumber of the fastest stationary pattern",
    "predicted_pattern": "pattern predicted near the threshold",
    "stable_pattern": "patterns that last",
    "lifeboat_in_space": "life boat, with patterns counted",
    "dynamics": "what the populations do",
    "persistence": "persistence",
    "lifeboat": "life boat",
    "effect": "effect of {mechanism}",
    "baseline_regime": "kind of equilibrium without {mechanism}",
    "residual": "largest rate of change at the assumed state",
    "stability": "stability of an equilibrium",
    "state": "density at an equilibrium",
    "reason": "difficulty of the analysis",
    "status": "status of the analysis",
}
_OF_RUNS = {
    "regime": "kind of equilibrium",
    "pattern": "simulated pattern",
    "outcome": "outcome of the run",
    "period": "period of the run",
    "status": "status of the run",
}
_BLANKS = {
    "growth": "no stable equilibrium that movement destabilises",
    "wavenumber": "no stable equilibrium that movement destabilises",
    "speed": "no moving pattern to measure",
    "band_growth": "no stationary pattern that grows",
    "band_wavenumber": "no stationary pattern that grows",
    "period": "no stable cycle that holds every species",
    "cycle_minimum": "no stable cycle that holds every species",
    "cycle_maximum": "no stable cycle that holds every species",
    "stable_wavenumber_low": "no stable pattern, or a band whose end could not be found",
    "stable_wavenumber_high": "no stable pattern, or a band whose end could not be found",
    "invasion_speed": "no equilibrium that this species can invade",
    "residual": "an assumed state that is out of range",
}
_BLANKS_OF_RUNS = {
    "period": "a run that was not found to end on a cycle",
    "forcing_multiple": "a run that has not locked to the forcing",
    "front_speed": "a run in which no front was seen",
    "lyapunov": "a run that was not found to end in irregular fluctuations",
    "dominant_wavenumber": "a run that ended with no pattern",
}
# These are the columns of points.csv, and the kinds of point that it lists.
COLUMNS = {
    "kind": "kind of bifurcation",
    "omega": "angular frequency of the oscillation that starts there",
    "l1": "first Lyapunov coefficient; where it is negative, the cycle that starts there is small and attracts",
    "criticality": "supercritical if the cycle or the pattern grows from nothing, and subcritical if it jumps",
    "wavenumber": "2π over the wavelength of the pattern that starts there",
    "interior": "whether every species is present at the equilibrium",
    "quadratic": "coefficient of the pattern's amplitude equations; its sign chooses between hot and cold spots",
    "cubic": "coefficient of the pattern's amplitude equations; where it is positive, stripes grow gradually",
    "cross": "coefficient of the pattern's amplitude equations, for the competition of stripes at an angle",
    "speed": "speed of the pattern's crests",
}
KINDS = {
    "fold": "two equilibria meet and vanish",
    "hopf": "an equilibrium starts or stops oscillating",
    "transcritical": "two equilibria cross, most often as a species starts to invade",
    "pitchfork": "one equilibrium splits into three",
    "turing": "movement starts or stops making a pattern",
    "corner": "an equilibrium lies on a corner of abs, min or max",
    "bogdanov_takens": "a curve of Hopf bifurcations ends on a curve of folds",
    "cusp": "two curves of folds meet",
    "generalised_hopf": "a Hopf bifurcation changes between supercritical and subcritical",
    "turing_hopf": "a pattern and an oscillation start together",
    "zero_hopf": "an oscillation starts where a further eigenvalue is 0",
    "double_hopf": "two oscillations start together",
}
_FILES = {
    "shares.csv": "the share of each class",
    "cases.csv": "the samples in which {mechanism} changes the kind of equilibrium",
    "points.csv": "the points of bifurcation",
    "curves.csv": "the branches or the curves of bifurcation",
    "baseline_curves.csv": "the curves of bifurcation without {mechanism}",
    "balloon.csv": "the wavenumbers at which patterns lose their stability",
    "patterns.csv": "the branches of patterns on this line",
    "balloon": "the Busse balloon, within which patterns are stable",
    "cycles.csv": "the cycles, with their periods and ranges",
    "unfinished.csv": "the curves that could not be finished",
    "equilibria.csv": "the equilibria, as formulas",
    "thresholds.csv": "the thresholds, as formulas",
    "theorems.csv": "the verdict on each theorem",
    "extinction.csv": "the probability of extinction",
    "sensitivity.csv": "how much each parameter matters",
    "replication.csv": "every claim, with its verdict",
    "derivation.tex": "the formulas, in LaTeX",
    "theorems.tex": "the theorems, in LaTeX",
    "portraits.csv": "the parameter values of each phase portrait",
    "hits.csv": "the share of the samples that was kept, along each parameter",
    "orbit_diagram.csv": "the peaks of each run",
    "network.csv": "the density in each patch",
    "diagram": "bifurcation diagram",
    "portraits": "a phase portrait from each region",
    "hits": "where the kept samples lie",
    "sensitivity": "the parameters that matter most",
    "gallery": "the pattern of each run",
    "wavenumbers": "the wavenumber that formed, against the predicted one",
    "space_time": "the pattern over space and time",
    "orbit_diagram": "the peaks of each run, against the parameter",
}


def in_words(cube: xr.Dataset, variable: str) -> str:
    """A variable that gave way to a parameter of its name ends in underscores."""
    known = _OF_RUNS if cube.attrs["kind"] == "simulation" else _VARIABLES
    if (words := known.get(variable.rstrip("_"))) is not None:
        return words.format(mechanism=mechanism_of(cube))
    return label(cube[variable])


def species_in_words(cube: xr.Dataset, name: str) -> str:
    entry = json.loads(cube.attrs["model"])["species"].get(name)
    return str((entry.get("label") if isinstance(entry, dict) else entry) or name)


def variable_of(cube: xr.Dataset, name: str) -> str | None:
    """Return the variable of a column or a figure such as `lifeboat_x`: the longest with which its name starts."""
    fitting = [str(variable) for variable in cube.data_vars if f"{name}_".startswith(f"{variable}_")]
    return max(fitting, key=len, default=None)


def what_a_blank_has(cube: xr.Dataset, variable: str) -> str:
    """Say why a quantity has no value, in words that follow "has"."""
    if cube.attrs["kind"] == "simulation":
        return _BLANKS_OF_RUNS.get(variable.rstrip("_"), "a run for which this is not defined, or that stopped early")
    return _BLANKS.get(variable.rstrip("_"), "no such value")


def file_in_words(name: str, cube: xr.Dataset | None) -> str:
    """Describe a table by its name, or a figure by its stem. Return nothing if the name is all that is known."""
    if name in _FILES:
        return _FILES[name].format(mechanism=mechanism_of(cube) if cube is not None else "the mechanism")
    if cube is None or (variable := variable_of(cube, name)) is None:
        return ""
    species = name.removeprefix(variable).removeprefix("_")
    if not species:
        return in_words(cube, variable)
    return f"{in_words(cube, variable)}, {species}" if species in cube["species"].values else ""


def with_capital(text: str) -> str:
    return text[:1].upper() + text[1:]
