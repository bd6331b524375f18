"""The cube's variables for runs without noise or space."""

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._analyses.layout import Arrays
from turingspace._attractors.outcome.lyapunov import lyapunov_exponents
from turingspace._attractors.outcome.runs import Runs, integrate
from turingspace._outcomes import Outcome
from turingspace._system.forcing import Seasons
from turingspace._system.system import System

_LOCKED = 5e-4  # The period of a locked cycle is relatively so near a whole multiple, or a whole part, of the forcing's.


def deterministic(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray,
    times: np.ndarray,
    tolerance: float,
    look_ahead: int,
    seasons: Seasons,
    begins_at: float = 0.0,
) -> Arrays:
    """The starts hold no clock, even if the system has one. That is set to `begins_at`."""
    untils, n = np.full(len(starts), times[-1]), starts.shape[1]
    starts = np.hstack([starts, np.full((len(starts), system.n - n), begins_at)])
    runs = integrate(system, parameters, starts, untils, times / times[-1], tolerance, look_ahead, seasons.longest_step)
    multiple = _multiples(runs, seasons.period)
    irregular, lyapunov = runs.outcome == Outcome.IRREGULAR, np.full(len(starts), np.nan)
    if irregular.any():
        lyapunov[irregular] = lyapunov_exponents(system, parameters[irregular], Runs(*(a[irregular] for a in runs)))
    bounded = runs.outcome != Outcome.UNBOUNDED
    return {
        "trajectory": runs.trajectory[..., :n],
        "outcome": np.where(bounded & (runs.lost != 0), Outcome.EXTINCTION, runs.outcome),
        "reason": runs.reason,
        "extinct": as_flags(runs.lost, n),
        "period": np.where(runs.outcome == Outcome.CYCLE, runs.period, np.nan),
        "forcing_multiple": multiple,
        "lyapunov": lyapunov,
        "minimum": runs.minimum[:, :n],
        "maximum": runs.maximum[:, :n],
        "judged_at": runs.judged_at,
    }


def _multiples(runs: Runs, forcing_period: np.ndarray) -> np.ndarray:
    """Return the periods of the forcing after which each locked cycle repeats, and correct the runs to match.

    Peaks that repeat out of step with the forcing belong to a torus, on which the forcing moves them too little to see.
    """
    ratio = np.where(runs.outcome == Outcome.CYCLE, runs.period / forcing_period, np.nan)
    whole = np.where(ratio > 0.75, np.rint(ratio), 1 / np.rint(1 / np.minimum(ratio, 1.0)))
    locked = np.abs(ratio / whole - 1) < _LOCKED
    runs.period[locked] = (whole * forcing_period)[locked]
    runs.outcome[np.isfinite(ratio) & ~locked & (runs.lost == 0)] = Outcome.IRREGULAR
    return np.where(locked, np.ceil(whole), np.nan)
