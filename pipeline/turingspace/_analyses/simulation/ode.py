"""Deterministic runs without space."""

import numpy as np

from turingspace._analyses.layout import Arrays
from turingspace._attractors.lifeboats import mortal_species
from turingspace._attractors.outcome.observer import Runs, run_odes
from turingspace._attractors.outcome.turning_points import TRACE
from turingspace._integrate.step import Orbit
from turingspace._outcomes import Outcome
from turingspace._spec.model import Model
from turingspace._spec.simulation import ODE_TOLERANCE
from turingspace._system.compilation import formulas

_SEPARATION = 1e3 * ODE_TOLERANCE  # of two orbits: far above their error, and still linear
_LEGS, _ALIGNING = 420, 20  # of about one turn each; the first few only turn the separation the right way


def integrate(
    model: Model,
    parameters: np.ndarray,
    starts: np.ndarray,
    untils: np.ndarray,
    fractions: np.ndarray,
    tolerance: float,
    look_ahead: int = 0,
) -> Runs:
    runs, traces = Runs.empty(len(starts), len(fractions), starts.shape[1]), np.zeros(starts.shape[1], TRACE)
    arguments = formulas(model), parameters, mortal_species(model), starts, untils, fractions, tolerance
    run_odes(*arguments, look_ahead, Orbit.empty(), traces, runs)
    return runs


def bits(members: np.ndarray | int, species: int) -> np.ndarray:
    """Sets of species as a further dimension."""
    return (np.asarray(members)[..., None] >> np.arange(species) & 1).astype(bool)


def deterministic(
    model: Model, parameters: np.ndarray, starts: np.ndarray, times: np.ndarray, tolerance: float, look_ahead: int
) -> Arrays:
    runs = integrate(
        model, parameters, starts, np.full(len(starts), times[-1]), times / times[-1], tolerance, look_ahead
    )
    irregular, lyapunov = runs.outcome == Outcome.IRREGULAR, np.full(len(starts), np.nan)
    if irregular.any():
        lyapunov[irregular] = _lyapunov(model, parameters[irregular], Runs(*(a[irregular] for a in runs)))
    lasting = runs.outcome != Outcome.UNBOUNDED
    return {
        "trajectory": runs.trajectory,
        "outcome": np.where(lasting & (runs.lost != 0), Outcome.EXTINCTION, runs.outcome),
        "reason": runs.reason,
        "extinct": bits(runs.lost, starts.shape[1]),
        "period": np.where(runs.outcome == Outcome.CYCLE, runs.period, np.nan),
        "lyapunov": lyapunov,
        "minimum": runs.minimum,
        "maximum": runs.maximum,
        "judged_at": runs.judged_at,
    }


def _lyapunov(model: Model, parameters: np.ndarray, runs: Runs) -> np.ndarray:
    """From a second orbit that is pulled back to the first after every turn (Benettin et al. 1980)."""
    n = runs.last.shape[1]
    mortal = bits(mortal_species(model), n)
    state = np.where(bits(runs.lost, n), 0.0, runs.last)
    breadth = np.maximum(np.abs(runs.minimum), np.abs(runs.maximum))
    direction, total = np.ones_like(state) / np.sqrt(np.arange(1, n + 1)), np.zeros(len(state))
    both, legs = np.tile(parameters, (2, 1)), np.tile(runs.period, 2)
    with np.errstate(all="ignore"):
        for leg in range(_LEGS):
            pair = np.concatenate([state, state + _SEPARATION * direction * np.where(mortal, state, breadth)])
            state, twin = np.split(integrate(model, both, pair, legs, np.ones(1), ODE_TOLERANCE).trajectory[:, 0], 2)
            direction = np.where(twin == state, 0.0, np.where(mortal, np.log(twin / state), (twin - state) / breadth))
            stretch = np.linalg.norm(direction, axis=1)
            direction /= stretch[:, None]
            total += np.log(stretch / _SEPARATION) * (leg >= _ALIGNING)
    return total / ((_LEGS - _ALIGNING) * runs.period)
