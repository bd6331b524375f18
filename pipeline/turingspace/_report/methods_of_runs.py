"""The sentences of a paragraph of methods that concern simulations."""

import json
from collections.abc import Iterator

import xarray as xr

from turingspace._report.extent import counted
from turingspace._report.glossary import with_capital
from turingspace._spec.formula import written
from turingspace._spec.schema import Simulate
from turingspace._spec.simulation import Settings, settings
from turingspace._spec.study import Study
from turingspace._typeset.document import listed

_BOUNDARIES = {"no_flux": "no-flux", "periodic": "periodic", "absorbing": "absorbing"}


def habitat(study: Study) -> str:
    if study.network:
        return f"a network of {len(study.network.names):,} patches and {counted(len(study.network.weights), 'edge')}"
    lengths = [written(study.with_values(length)) for length in study.lengths]
    shape = f"a line of length {lengths[0]}" if len(lengths) == 1 else f"a rectangle of {' by '.join(lengths)}"
    return f"{shape} with {_BOUNDARIES[study.boundary]} boundaries"


def run_methods(study: Study, cube: xr.Dataset) -> Iterator[str]:
    file, own = study.file.simulate, settings(study)
    assert file is not None
    if own.cells:
        place = f" on {habitat(study)}"
    elif study.model.diffusion is not None:
        place = " without movement"
    else:
        place = ""
    yield f"Simulations{place} ran to t = {own.until:.12g}, from {_start(file, own)}."
    if file.vary:
        yield f"In them, {listed([f'{name} = {formula}' for name, formula in file.vary.items()])}."
    if own.cells and not study.network:
        scheme = "fluxes between the cells" if own.by_fluxes else f"finite differences of order {own.space_order}"
        scheme += " for diffusion" if own.flows and not own.by_fluxes else ""
        yield f"Space was divided into {' by '.join(map(str, own.cells))} cells, with {scheme}."
    if own.noise:
        yield from _noise(file, own)
    if _has_runs_without_noise(own):
        yield from _without_noise(own)
    if own.replicates:
        yield f"Each case had {counted(own.replicates, 'replicate')}."
    if own.noise or own.perturb:
        yield f"The random seed was {own.seed}."
    statuses = json.loads(cube.attrs["status_counts"])
    if statuses["failed"]:
        yield f"{with_capital(counted(statuses['failed'], 'run'))} stopped early."
    if statuses["marginal"]:
        yield f"In {counted(statuses['marginal'], 'run')} the grid was too coarse for the pattern."


def _start(file: Simulate, own: Settings) -> str:
    if isinstance(file.start, str):
        start = (
            "a stable pattern from the middle of its band" if file.start == "pattern" else "the interior equilibrium"
        )
    elif not own.start:
        start = "the last snapshot of an earlier simulation"
    else:
        start = listed([f"{name} = {formula}" for name, formula in file.start.items()])
        species = {name for formula in own.start for name in map(str, formula.free_symbols)} & set(file.start)
        start += " (a species on the right means its equilibrium)" if species else ""
    return start + (f", with Gaussian noise of standard deviation {own.perturb:g} added" if own.perturb else "")


def _has_runs_without_noise(own: Settings) -> bool:
    return all(noise.intensity == 0 or (noise.levels is not None and 0 in noise.levels) for noise in own.noise)


def _without_noise(own: Settings) -> Iterator[str]:
    subject = "Runs without noise" if own.noise else "The equations"
    if not own.cells:
        method = "the Dormand-Prince method, or a Rosenbrock method where stiff"
    elif own.by_fluxes:
        method = "a Runge-Kutta-Chebyshev method"
    else:
        method = "a Runge-Kutta-Chebyshev method, or an exponential Runge-Kutta method where that cost less"
    yield f"{subject} were integrated by {method}, at a relative tolerance of {own.tolerance:g}."
    if own.look_ahead and not own.cells:
        yield "An orbit whose outcome was not yet clear was followed further."


def _noise(file: Simulate, own: Settings) -> Iterator[str]:
    intensities = [
        f"{name} (intensity {given if isinstance(given, str) else listed(given, 'or')})"
        for name, given in file.noise.items()
    ]
    if own.correlation:
        kind = f"Noise that is white in time, and correlated over a distance of {own.correlation:g},"
    else:
        kind = "Noise that is white in space and time" if own.cells else "White noise"
    yield f"{kind} acted on {listed(intensities)}, in Itô's sense."
    if not own.cells:
        method = "Milstein's method"
    elif own.by_fluxes:
        method = "Euler steps of the noise between deterministic steps"
    else:
        method = "exponential steps that give each mode its exact variance"
    step = f"a fixed step of {own.step:g}" if own.step else "a step that adapted to the rates"
    yield f"Noisy runs were integrated by {method}, with {step}."
    if own.extinct_below:
        yield f"A density below {own.extinct_below:g} was set to 0."
