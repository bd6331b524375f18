"""Runs under white noise, in Ito's sense: dx = f dt + sum over j of g_j dW_j.

Each step is half a step of the drift, a step of the noise by Milstein's formula, and half a step of the drift.
The drift goes through the adaptive stepper, so stiffness is safe and cycles gain no false amplitude. The length
of a step depends on the past alone, so no increment is ever rejected, which would bias the paths.
"""

import math
from typing import Any, NamedTuple

from turingspace._algebra.linear import has
from turingspace._attractors.outcome.verdict import stopped
from turingspace._compile.kernels import Array, N, call, entry, inlined, kernel, matrix, vector
from turingspace._integrate.dormand_prince import pace
from turingspace._integrate.step import GOING, Orbit, advance, begin, density, place, refresh
from turingspace._system.compilation import Formulas

_PAIRS = N * N
_DRIFT_SHARE = 0.1  # of the drift's time scale, in a step; the splitting errs by about its square over 6
_NOISE_SHARE = 0.02  # the relative variance that noise may add in a step
_FEWEST_STEPS = 1000
_MOST_REFINEMENT = 1e4  # beyond `_FEWEST_STEPS`; noise like sqrt(x) would ask for no end of it near 0
_AREA_TERMS, _MOST_AREA_TERMS = 10, 1000  # ten terms hold 94% of an area's variance


class Noises(NamedTuple):
    """The functions are addresses. For the `proportional` species they give the noise of the logarithm."""

    number: int
    terms: int  # g, by noise and species
    second: int  # the derivative of g_k along g_j, by (j, k) and species
    slopes: int  # the derivative of each species' own g by its own density
    proportional: int
    touched: int  # the species that have any noise
    commute: bool


@inlined
def _double_integrals(
    random: Any, noises: Noises, h: float, area_terms: int, increments: Array, integrals: Array
) -> None:
    """Draw the increments and the integrals of dW_j dW_k, with Levy's areas as a series (Kloeden and Platen 1992)."""
    m, cosine, sine = noises.number, vector(N), vector(N)
    for j in range(m):
        increments[j] = math.sqrt(h) * random.standard_normal()
    for j in range(m):
        for k in range(m):
            integrals[j, k] = 0.5 * (increments[j] * increments[k] - (h if j == k else 0.0))
    for term in range(1, 1 if noises.commute else area_terms + 1):
        for j in range(m):
            cosine[j] = random.standard_normal()
            sine[j] = random.standard_normal() + math.sqrt(2.0 / h) * increments[j]
        for j in range(m):
            for k in range(m):
                integrals[j, k] += h / (2.0 * math.pi * term) * (cosine[j] * sine[k] - cosine[k] * sine[j])


@kernel
def _noise_pace(noises: Noises, p: Array, intensity: Array, x: Array, n: int) -> float:
    slopes, fastest = matrix(N, N), 0.0
    call(noises.slopes, (x, p, slopes, slopes))
    for i in range(n):
        total = 0.0
        for j in range(noises.number):
            total += (intensity[j] * slopes[j, i]) ** 2
        if fastest < total < math.inf and x[i] != 0.0:
            fastest = total
    return fastest


@inlined
def _kick(
    noises: Noises,
    p: Array,
    intensity: Array,
    orbit: Orbit,
    n: int,
    mortal: int,
    h: float,
    increments: Array,
    integrals: Array,
) -> None:
    terms, second = matrix(N, N), matrix(_PAIRS, N)
    call(noises.terms, (orbit.x, p, terms, terms))
    call(noises.second, (orbit.x, p, second, second))
    for i in range(n):
        change, variance, absent = 0.0, 0.0, has(mortal, i) and orbit.x[i] == 0.0
        for j in range(noises.number):
            change += intensity[j] * terms[j, i] * increments[j]
            variance += (intensity[j] * terms[j, i]) ** 2 * h
            for k in range(0 if absent else noises.number):
                change += intensity[j] * intensity[k] * second[N * j + k, i] * integrals[j, k]
        if has(noises.proportional, i):
            orbit.w[i] += 0.0 if absent else change - 0.5 * variance
        elif has(mortal, i):  # noise that does not fade with the species can take it to 0, and no further
            place(orbit, mortal, i, 0.0 if density(orbit, i) + change < 0.0 else density(orbit, i) + change)
        else:
            orbit.w[i] += change
            orbit.peak[i] = max(orbit.peak[i], abs(orbit.w[i]))


@entry
def run_sde(
    model: Formulas,
    noises: Noises,
    p: Array,
    intensity: Array,
    mortal: int,
    start: Array,
    times: Array,
    tolerance: float,
    fixed_step: float,
    threshold: float,
    random: Any,
    orbit: Orbit,
    trajectory: Array,
    extremes: Array,
) -> tuple[int, int, int]:
    """Return the reason to stop, and the outcome and lost species if there is one. `extremes` is of the second half."""
    n, clock, until, increments, integrals = model.n, orbit.clock[0], times[-1], vector(N), matrix(N, N)
    begin(model, p, orbit, mortal, start, until)
    longest, t = until / _FEWEST_STEPS, 0.0  # the noise has reached t; the drift lags by half a step
    for snapshot in range(len(times)):
        while clock.t < times[snapshot]:
            room, target, h, roughness, drift = times[snapshot] - t, times[snapshot], 0.0, 0.0, 0.0
            if room > 0.0:
                h, roughness = fixed_step, _noise_pace(noises, p, intensity, orbit.x, n)
                drift = pace(model, p, orbit.x, orbit.speed, clock.logarithmic, noises.touched)
                if h == 0.0:
                    h = max(min(longest, _DRIFT_SHARE / drift, _NOISE_SHARE / roughness), longest / _MOST_REFINEMENT)
                steps = math.ceil(room / h * (1.0 - 1e-9))
                h = room / steps
                target, t = t + 0.5 * h, t + h if steps > 1 else times[snapshot]
            while clock.t < target:
                reason = advance(model, p, orbit, mortal, target, tolerance)[1]
                if reason != GOING:
                    outcome, lost = stopped(orbit, n, mortal, reason)
                    return reason, outcome, lost
            if h > 0.0:
                # The series' error must shrink with the step for the order to be 1.
                area_terms = _AREA_TERMS + int(min(0.1 / (h * max(roughness, drift, 1.0 / until)), _MOST_AREA_TERMS))
                _double_integrals(random, noises, h, area_terms, increments, integrals)
                _kick(noises, p, intensity, orbit, n, mortal, h, increments, integrals)
                for i in range(n if threshold else 0):
                    if has(mortal, i) and density(orbit, i) < threshold:
                        place(orbit, mortal, i, 0.0)
                refresh(model, p, orbit)
            for i in range(n if 2.0 * clock.t >= until else 0):
                extremes[0, i], extremes[1, i] = min(extremes[0, i], orbit.x[i]), max(extremes[1, i], orbit.x[i])
        for i in range(n):
            trajectory[snapshot, i] = density(orbit, i) if clock.t > 0.0 else start[i]
    return GOING, 0, 0
