"""Whether an orbit under periodic forcing is locked to it. The system's last species is its clock."""

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._attractors.outcome.runs import Runs, integrate
from turingspace._outcomes import Outcome
from turingspace._spec.simulation import ODE_TOLERANCE
from turingspace._system.forcing import Seasons
from turingspace._system.system import System

_LOCKED = 5e-4  # The period of a locked cycle is relatively so near a whole multiple or part of the forcing's.
_PERIODS, _LOOKS_A_PERIOD, _LONGEST_LAG = 2048, 16, 64
# These are shares of a species' range.
_REPEATS = 1e-3  # A state that comes back so near after whole periods repeats.
_SAME_RANGE = 0.02  # The range of the states that are whole periods apart moves by less, unless they still drift.


def multiples(runs: Runs, forcing_period: np.ndarray) -> np.ndarray:
    """Return the periods of the forcing after which each locked cycle repeats, and correct the runs to match.

    Peaks that repeat out of step with the forcing belong to a torus, on which the forcing moves them too little to see.
    """
    ratio = np.where(runs.outcome == Outcome.CYCLE, runs.period / forcing_period, np.nan)
    whole = np.where(ratio > 0.75, np.rint(ratio), 1 / np.rint(1 / np.minimum(ratio, 1.0)))
    locked = np.abs(ratio / whole - 1) < _LOCKED
    runs.period[locked] = (whole * forcing_period)[locked]
    runs.outcome[np.isfinite(ratio) & ~locked & (runs.lost == 0)] = Outcome.IRREGULAR
    return np.where(locked, np.ceil(whole), np.nan)


def find_tori(system: System, parameters: np.ndarray, runs: Runs, seasons: Seasons) -> None:
    """Call an undecided run irregular if its states, whole periods apart, fill a steady range and never repeat.

    Its peaks may vary too slowly to tell that, as they do when its own period is close to a multiple of the forcing's.
    """
    fractions = np.arange(1, _PERIODS * _LOOKS_A_PERIOD + 1) / (_PERIODS * _LOOKS_A_PERIOD)
    logarithmic = as_flags(system.nonnegative, system.n)[:-1]
    for run in np.flatnonzero((runs.outcome == Outcome.UNDECIDED) & (runs.reason == 0) & np.isfinite(seasons.period)):
        own, until = slice(run, run + 1), _PERIODS * seasons.period[run]
        later = integrate(
            system,
            parameters[own],
            runs.last[own],
            np.array([until]),
            fractions,
            ODE_TOLERANCE,
            0,
            seasons.longest_step[run],
        )
        (path,) = later.trajectory
        with np.errstate(all="ignore"):
            levels = np.where(logarithmic, np.log(path[:, :-1]), path[:, :-1])[:, np.ptp(path[:, :-1], axis=0) != 0]
            states = levels[::_LOOKS_A_PERIOD] / np.ptp(levels, axis=0)
        if not (states.size and np.isfinite(states).all()):
            continue
        first, second = np.split(states, 2)
        shift = np.abs(first.max(axis=0) - second.max(axis=0)) + np.abs(first.min(axis=0) - second.min(axis=0))
        repeats = any(np.abs(second[lag:] - second[:-lag]).max() < _REPEATS for lag in range(1, _LONGEST_LAG + 1))
        if not repeats and np.all(shift <= _SAME_RANGE * np.ptp(states, axis=0)):
            runs.outcome[run], runs.period[run], runs.last[run] = Outcome.IRREGULAR, seasons.period[run], path[-1]
            runs.minimum[run], runs.maximum[run] = path.min(axis=0), path.max(axis=0)
            runs.judged_at[run] += until
