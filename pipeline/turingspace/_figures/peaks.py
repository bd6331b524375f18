"""The numbers of an orbit diagram: the peaks of each run's attractor, from its snapshots and its verdict."""

import json
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.polynomial import polynomial

from turingspace._analyses.variables import free_name
from turingspace._figures.panels import REPLICATE
from turingspace._outcomes import Extinct, Outcome, Reason
from turingspace._store.tally import pieces, varied

# These are the kinds of row. Those of the second line say why the peaks are not all known.
EQUILIBRIUM, PEAK, EXTINCT = "equilibrium", "peak", "extinct"
TOO_FEW_SNAPSHOTS, NOT_REACHED, UNSETTLED, NO_ATTRACTOR = (
    "too_few_snapshots",
    "not_reached",
    "unsettled",
    "no_attractor",
)

_SIDE = 3  # A peak is refined by the polynomial through so many snapshots on each side of it.
_FINE = np.linspace(-1, 1, 401)  # It is sought at these offsets from its snapshot.
_FEWEST_A_PERIOD = 6  # With fewer snapshots a cycle may pass for a slower one.
# These are shares of the attractor's range.
_ACCURACY = 0.005  # how far a peak may be from that of a polynomial of lower degree, or from its own repetition
_BEYOND_CHAOS = 0.1  # The range of an irregular orbit was itself measured over a finite time.
_FLAT = 1e-6  # A swing that is this share of the density is the integrator's error.


class _Verdict(NamedTuple):
    """What the cube says of one species in one run."""

    outcome: int
    reason: int
    period: float
    lyapunov: float
    extinct: int
    minimum: float
    maximum: float


def why_no_peaks(cube: xr.Dataset) -> str:
    """Return why a simulation has no orbit diagram, or nothing if it has one."""
    if {"space_x", "node"} & set(map(str, cube.coords)) and "pattern" in cube.data_vars:
        return "needs runs without space. Simulate without `cells` or a network."
    if json.loads(cube.attrs["study"])["simulate"].get("noise"):
        return "needs runs without noise, because noise makes peaks of its own. Simulate without `noise`."
    names = varied(cube)
    if len(names) > 1 and "sample" not in cube.dims:
        first = cube[names[-1]].values.tolist()[0]
        return f"has room for one axis. Choose values of the others first, as in cube.sel({names[-1]}={first!r})."
    if len(names) != 1:
        return "needs a simulation along one axis. Name one parameter under `axes`."
    return ""


def peaks(cube: xr.Dataset) -> pd.DataFrame:
    """Return a row for each peak of each species in each run. The first half of the stored times is left out."""
    (axis,), late = varied(cube), cube.isel(time=slice(cube.sizes["time"] // 2, None))
    times, labels, rows = late["time"].values, [axis, *([REPLICATE] if REPLICATE in cube.dims else [])], []
    runs, names = cube["status"].dims, [free_name(name, [axis]) for name in _Verdict._fields]
    verdicts = [array.transpose(*runs, "species").values for array in xr.broadcast(*(cube[name] for name in names))]
    settings = [cube[name].variable.set_dims(cube["status"].sizes).values for name in labels]
    for piece in pieces(cube["status"], max(1, 2**22 // (len(times) * cube.sizes["species"]))):
        paths, corner = late["trajectory"].isel(piece).values, [span.start for span in piece.values()]
        for local in np.ndindex(paths.shape[:-2]):
            run = tuple(np.add(corner, local))
            for index, species in enumerate(cube["species"].values):
                verdict = _Verdict(*(values[(*run, index)].item() for values in verdicts))
                kind, heights = _of_one(times, paths[local][:, index], verdict)
                rows += [[*(values[run] for values in settings), species, kind, height] for height in heights]
    return pd.DataFrame(rows, columns=[*labels, *(free_name(name, [axis]) for name in ("species", "kind", "density"))])


def _of_one(times: np.ndarray, values: np.ndarray, verdict: _Verdict) -> tuple[str, list[float]]:
    """Where the snapshots cannot give every peak, the highest one is still known from the verdict."""
    if verdict.reason != Reason.NONE or verdict.outcome == Outcome.UNBOUNDED:
        return NO_ATTRACTOR, [np.nan]
    if verdict.extinct == Extinct.YES:
        return EXTINCT, [0.0]
    span, is_decided = verdict.maximum - verdict.minimum, verdict.outcome != Outcome.UNDECIDED
    if is_decided and span <= _FLAT * abs(verdict.maximum):
        return EQUILIBRIUM, [verdict.maximum]
    is_cycle, is_irregular = np.isfinite(verdict.period), np.isfinite(verdict.lyapunov)
    moments, heights, errors = _refined(times, values)
    if not is_decided or not (is_cycle or is_irregular or verdict.outcome == Outcome.IRREGULAR):
        return UNSETTLED, heights.tolist() or [values[-1]]
    step = np.diff(times).max() if len(times) > 2 * _SIDE else np.inf
    if step == np.inf or verdict.period < _FEWEST_A_PERIOD * step or (errors > _ACCURACY * span).any():
        return TOO_FEW_SNAPSHOTS, [verdict.maximum]
    if not len(heights):
        return NOT_REACHED, [verdict.maximum]
    if is_cycle:
        last = moments > moments[-1] - verdict.period + step / 2
        is_on_it = (
            _repeats(heights, last.sum(), span) and abs(heights[last].max() - verdict.maximum) <= _ACCURACY * span
        )
        heights, is_on_it = heights[last], is_on_it and np.ptp(times) >= verdict.period + 2 * _SIDE * step
    else:
        is_on_it = abs(heights.max() - verdict.maximum) <= _BEYOND_CHAOS * span
    return (PEAK, heights.tolist()) if is_on_it else (NOT_REACHED, [verdict.maximum])


def _repeats(heights: np.ndarray, count: int, span: float) -> bool:
    """Return whether the last so many peaks are as high as those a period before, as far as those were stored."""
    changes = np.abs(heights[count:] - heights[:-count])[-count:]
    return bool((changes <= _ACCURACY * span).all())


def _refined(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the time and the height of each peak, and an estimate of the height's error.

    An outbreak is sharp as a density and smooth as its logarithm, so positive densities are interpolated in those.
    """
    steps, inner = np.diff(times), np.arange(_SIDE, len(values) - _SIDE)
    if not len(inner) or not np.allclose(steps, steps[0]) or not np.isfinite(values).all():
        return np.empty(0), np.empty(0), np.empty(0)
    tops = inner[(values[inner] > values[inner - 1]) & (values[inner] >= values[inner + 1])]
    around = values[tops[:, None] + np.arange(-_SIDE, _SIDE + 1)]
    is_a_swing = np.ptp(around, axis=1) > _FLAT * np.abs(values).max()
    tops, around = tops[is_a_swing], around[is_a_swing]
    onto, back = (np.log, np.exp) if (values > 0).all() else (np.asarray, np.asarray)
    best, rougher = _interpolated(onto(around)), _interpolated(onto(around[:, 1:-1]))
    heights = back(best.max(axis=1))
    return times[tops] + steps[0] * _FINE[best.argmax(axis=1)], heights, np.abs(heights - back(rougher.max(axis=1)))


def _interpolated(around: np.ndarray) -> np.ndarray:
    """Return, by row, the polynomial through the row's evenly spaced values, at the fine offsets from its middle."""
    degree = around.shape[1] - 1
    nodes = polynomial.polyvander(np.arange(degree + 1) - degree / 2, degree)
    return around @ np.linalg.solve(nodes.T, polynomial.polyvander(_FINE, degree).T)
