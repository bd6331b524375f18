"""A system whose parameters vary in time or in space, and the period of that forcing.

A `Forcing` maps each such parameter to its formula in the time and the position. A *run* is one simulation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from turingspace._expressions.calculus import derivative
from turingspace._expressions.numeric import Values, evaluate
from turingspace._spec.forcing import TIME, Forcing
from turingspace._system.system import Species, System

_MOST_MULTIPLES, _MOST_PARTS = 24, 4  # The period is sought among so many multiples and parts of those of its waves.
# Values count as the same if they differ by this share of their magnitude plus the formula's swing.
_REPEATS = 1e-9
_STEPS_A_WAVE, _STEPS_A_RUN = 16, 200  # With fewer, an orbit at rest could step over a short season or a single pulse.
# Multiples of the golden ratio spread over (0, 1) without a regular spacing that a period could match.
_SOME_PHASES = np.arange(1, 24) * (5**0.5 - 1) / 2 % 1


class Seasons(NamedTuple):
    """Each field is by run."""

    period: np.ndarray  # This is NaN if the forcing is constant, or does not repeat.
    longest_step: np.ndarray


def forced(system: System, forcing: Forcing) -> System:
    """Return the system with the formulas written in. Its rates may then hold the time and the position."""
    if not forcing:
        return system
    return replace(
        system,
        rates=tuple(rate.xreplace(forcing) for rate in system.rates),
        plain_rates=tuple(rate.xreplace(forcing) for rate in system.plain_rates),
        diffusion=system.diffusion and system.diffusion.xreplace(forcing),
        advection=system.advection and tuple(velocity.xreplace(forcing) for velocity in system.advection),
        unconstrained=system.unconstrained and forced(system.unconstrained, forcing),
    )


def with_clock(system: System) -> System:
    """Without space, the time is one more unknown, the last, whose rate is 1. Every method for orbits then serves."""
    if not sp.Tuple(*system.rates).has(TIME):
        return system
    rates = (*system.rates, sp.S.One)
    species = (*system.species, Species(TIME, -sp.oo, sp.oo))
    return System(species, system.parameters, rates, rates, None, (*system.places, system.places[0]), has_clock=True)


def seasons(forcing: Forcing, values: Values, count: int, until: float) -> Seasons:
    """Return the period of the forcing and the longest safe time step, for `count` runs that end at the time `until`.

    `values` holds each parameter by run, and each position at some place of no special kind. A *wave* is the period of
    a sine or cosine whose argument is linear in time. Multiples and parts of the waves are the candidates, and the
    period is the shortest one by which a shift leaves every formula the same at some sample times.
    """
    formulas = [formula for formula in forcing.values() if formula.has(TIME)]
    slopes = {derivative(wave.args[0], TIME) for wave in sp.Tuple(*formulas).atoms(sp.sin, sp.cos) if wave.has(TIME)}
    with np.errstate(all="ignore"):
        waves = [
            2 * np.pi / np.abs(evaluate(slope, values)) * np.ones(count) for slope in slopes if not slope.has(TIME)
        ]
    times = until * _SOME_PHASES[:, None] * np.ones(count)

    # This gives the forcing at the shifted sample times, by formula, time and run.
    def at(shift: np.ndarray | float) -> np.ndarray:
        return np.array([evaluate(formula, {**values, TIME.name: times + shift}) for formula in formulas])

    # The swing is each formula's range over the sample times. If all are 0, the forcing is constant and has no period.
    period, swing = np.full(count, np.nan), np.ptp(at(0.0), axis=1, keepdims=True) if formulas else None
    if swing is not None:
        allowed = _REPEATS * (swing + np.abs(at(0.0)))
        for factor in (*range(1, _MOST_MULTIPLES + 1), *(1 / parts for parts in range(2, _MOST_PARTS + 1))):
            for wave in waves:
                repeats = np.all(np.abs(at(factor * wave) - at(0.0)) <= allowed, axis=(0, 1)) & swing.any(axis=(0, 1))
                period = np.where(repeats, np.fmin(period, factor * wave), period)
    longest = np.where(np.isnan(period), until / _STEPS_A_RUN if formulas else np.inf, np.inf)
    return Seasons(period, np.min([longest, *(wave / _STEPS_A_WAVE for wave in waves)], axis=0))
