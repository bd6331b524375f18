"""Points within a theorem's ranges, in short numbers, and what a sweep says of them."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._analyses.effect import EFFECTS
from turingspace._analyses.sweep import Sweep
from turingspace._analyses.variables import SWEEP
from turingspace._classes import Dynamics, Persists, Status
from turingspace._exact.budget import time_left
from turingspace._expressions.numeric import Values, evaluate
from turingspace._linear.analyser import LinearAnalyser
from turingspace._linear.analysis import LinearAnalysis
from turingspace._proofs.cases import violations
from turingspace._spec.cells import Cells
from turingspace._spec.study import Study
from turingspace._spec.theorems import CLASSES, COUNTS, MANY, Theorem
from turingspace._system.building import system_of
from turingspace._system.scenario import Scenario

Points = dict[str, np.ndarray]

_DIGITS = (1, 1, 2, 2, 3, 6, 12)  # Each point is rounded to one of these numbers of digits.
_LEAST_CHUNK, _MOST_CHUNK = 128, 4096  # The time is looked at after so many points.
_MOST_DRAWS = 40  # A `where` that refuses most points is given up after so many rounds.


def count_of(points: Values) -> int:
    return len(next(iter(points.values())))


def chosen(points: Values, which: np.ndarray | slice) -> Points:
    return {name: column[which] for name, column in points.items()}


def draw(study: Study, theorem: Theorem, count: int, decades: tuple[float, ...], random: np.random.Generator) -> Points:
    """Return up to `count` points that meet the premises. Each is scattered by one of these numbers of decades."""
    parts = []
    for _ in range(_MOST_DRAWS):
        spread, digits, as_given = (
            random.choice(decades, count),
            random.choice(_DIGITS, count),
            random.random(count) < 0.3,
        )
        points = {}
        for name, (low, high) in theorem.ranges.items():
            own = study.settings[name].formula
            scale = np.where(as_given, abs(float(own)) if own.is_number and own != 0 else 1.0, 1.0)
            points[name] = _rounded(_within(float(low), float(high), scale, spread, random), digits)
        parts.append(admitted(theorem, points))
        if sum(map(count_of, parts)) >= count:
            break
    return {name: np.concatenate([part[name] for part in parts])[:count] for name in theorem.ranges}


def _within(low: float, high: float, scale: np.ndarray, spread: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Values crowd towards each end of the range, as they spread towards infinity."""
    ratio, coin = 10 ** (spread * random.normal(size=len(spread))), random.random(len(spread)) < 0.5
    if np.isfinite(low) and np.isfinite(high):
        across = low + (high - low) * np.where(coin, random.random(len(spread)), ratio / (1 + ratio))
        # A very wide range is also tried at the scale of the model's own value.
        return np.where((random.random(len(spread)) < 0.3) & (low + scale * ratio < high), low + scale * ratio, across)
    if np.isfinite(low) or np.isfinite(high):
        end, direction = (low, 1) if np.isfinite(low) else (high, -1)
        return np.asarray(end + direction * ratio * np.where(coin, scale, max(abs(end), 1.0)))
    return np.where(coin, scale, -scale) * ratio


def _rounded(values: np.ndarray, digits: np.ndarray) -> np.ndarray:
    """Powers of ten up to 1e22 are exact, so within that span the result is the double nearest to a short decimal."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values)))
        unit = 10.0 ** np.abs(places)
        return np.where(places >= 0, np.round(values * unit) / unit, np.round(values / unit) * unit)


def nearby(theorem: Theorem, point: Mapping[str, float], count: int, random: np.random.Generator) -> Points:
    """Return points that differ from this one in how its numbers are rounded, and a little in some of them."""
    points = {}
    for name, value in point.items():
        moved = value * 10 ** (random.choice([0, 0, 0.01, 0.1, 0.5], count) * random.normal(size=count))
        points[name] = np.append(value, _rounded(moved, random.choice([1, 1, 2, 3, 15], count)))
    return admitted(theorem, points)


def admitted(theorem: Theorem, points: Points) -> Points:
    inside = np.ones(count_of(points), bool)
    for name, (low, high) in theorem.ranges.items():
        inside &= (float(low) < points[name]) & (points[name] < float(high))
    if theorem.where != sp.true:
        inside &= evaluate(theorem.where, points)
    return chosen(points, inside)


def plainest_first(points: Points) -> list[dict[str, float]]:
    """Those with the fewest digits come first, and among them those nearest to 1."""

    def cost(point: dict[str, float]) -> float:
        digits = sum(len(Decimal(repr(value)).normalize().as_tuple().digits) for value in point.values())
        return digits + sum(abs(np.log10(abs(value) or 1.0)) for value in point.values())

    rows = zip(*(column.tolist() for column in points.values()), strict=True)
    return sorted((dict(zip(points, row, strict=True)) for row in rows), key=cost)


def as_study(study: Study, theorem: Theorem, points: Points) -> Study:
    """The true equilibria are used, even if the study assumes some."""
    file = study.file.model_copy(
        update={"store": "summary", "attractors": False, "patterns": False, "invasion": False, "max_equilibria": None}
    )
    return replace(
        study,
        file=file,
        model=theorem.model,
        cells=Cells(points, sampled=bool(points)),
        varied_at={},
        parameters=theorem.parameters,
        baseline=None,
        assume=None,
        screen=None,
    )


class Swept(NamedTuple):
    """Each array is by point."""

    values: dict[str, np.ndarray]  # These are the cube's linear variables.
    contradicted: np.ndarray
    sure: np.ndarray  # Rounding could change no class there, and no equilibrium can be missing.


def linear_sweep(study: Study, theorem: Theorem, points: Points) -> Swept:
    """Only the first points are swept if the time runs out, as it can where most need exact arithmetic."""
    sampled, system = as_study(study, theorem, points), system_of(theorem.model)
    spatial = theorem.model.diffusion is not None and study.boundary != "absorbing"
    scenarios = [theorem.parameters, *([theorem.baseline] if "effect" in theorem.wanted and theorem.baseline else [])]
    analysers = [LinearAnalyser.solving(sampled, Scenario(system, parameters), spatial) for parameters in scenarios]
    parts: list[Swept] = []
    start = 0
    while start < sampled.cells.count and (not parts or time_left() > 0):
        stop = min(sampled.cells.count, start + int(np.clip(start, _LEAST_CHUNK, _MOST_CHUNK)))
        own = chosen(points, slice(start, stop))
        parts.append(_judged(theorem, *(analyser(own, stop - start) for analyser in analysers)))
        start = stop
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
    return Swept(
        values, np.concatenate([part.contradicted for part in parts]), np.concatenate([part.sure for part in parts])
    )


def _judged(theorem: Theorem, here: LinearAnalysis, baseline: LinearAnalysis | None = None) -> Swept:
    values = {v.name: v.compute(here) for v in SWEEP if v.compute and v.name in (*COUNTS, *CLASSES)}
    sure = (here.status == Status.OK) & here.exhaustive
    if baseline:
        values["effect"] = EFFECTS[baseline.regime, here.regime]
        sure &= (baseline.status == Status.OK) & baseline.exhaustive
    contradicted = np.zeros(len(sure), bool)
    for violation in violations(theorem):
        met = [np.isin(np.minimum(values[name].astype(int), MANY), list(codes)) for name, codes in violation.items()]
        contradicted |= np.all(met, axis=0)
    return Swept(values, contradicted & (here.status != Status.FAILED), sure)


def orbit_contradictions(study: Study, theorem: Theorem, points: Points) -> np.ndarray:
    """Return where the attractors that a sweep finds contradict what the theorem `shows`."""
    sampled = as_study(study, theorem, points)
    sweep = Sweep(
        replace(sampled, file=sampled.file.model_copy(update={"attractors": True, "domain": None}), lengths=())
    )
    arrays = sweep(sampled.cells)
    found = {v.name.rstrip("_"): arrays[v.name].reshape(sampled.cells.count, -1) for v in sweep.variables}
    dynamics = found["dynamics"][:, 0]
    if theorem.kind == "no_cycles":
        contradicted = np.isfinite(found["period"][:, 0])
    elif theorem.kind == "bounded":
        contradicted = dynamics == Dynamics.UNBOUNDED
    else:
        unsettled = [Dynamics.CYCLE, Dynamics.IRREGULAR, Dynamics.MULTISTABLE, Dynamics.UNBOUNDED]
        contradicted = np.isin(dynamics, unsettled) | np.any(found["persistence"] == Persists.SOMETIMES, axis=1)
    return np.asarray(contradicted & (found["status"][:, 0] == Status.OK))
