"""The largest Lyapunov exponent of an irregular orbit (Benettin and others 1980).

A second orbit starts beside the first, and is pulled back to it after every turn. The exponent is the mean rate at
which the two drew apart. It is positive under chaos, and 0 on a torus.
"""

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._attractors.outcome.runs import Runs, integrate
from turingspace._spec.simulation import ODE_TOLERANCE
from turingspace._system.system import System

# This relative distance is far above the orbits' error, and still in the linear range.
_SEPARATION = 1e3 * ODE_TOLERANCE
_TURNS, _UNCOUNTED_TURNS = 420, 20  # The first few only bring the separation into its fastest direction.


def lyapunov_exponents(system: System, parameters: np.ndarray, runs: Runs) -> np.ndarray:
    """Go on from the last state of each run, all of which must be irregular."""
    relative = as_flags(system.nonnegative, system.n)
    state = np.where(as_flags(runs.lost, system.n), 0.0, runs.last)
    size = np.maximum(np.abs(runs.minimum), np.abs(runs.maximum))
    direction, total = np.ones_like(state) / np.sqrt(np.arange(1, system.n + 1)), np.zeros(len(state))
    moved = np.arange(system.n) < system.n - system.has_clock  # Both orbits keep the same time.
    both, durations = np.tile(parameters, (2, 1)), np.tile(runs.period, 2)
    with np.errstate(all="ignore"):
        for turn in range(_TURNS):
            pair = np.concatenate([state, state + _SEPARATION * direction * moved * np.where(relative, state, size)])
            ends = integrate(system, both, pair, durations, np.ones(1), ODE_TOLERANCE).trajectory[:, 0]
            state, other = np.split(ends, 2)
            direction = np.where(
                (other == state) | ~moved, 0.0, np.where(relative, np.log(other / state), (other - state) / size)
            )
            distance = np.linalg.norm(direction, axis=1)
            direction /= distance[:, None]
            total += np.log(distance / _SEPARATION) * (turn >= _UNCOUNTED_TURNS)
    return total / ((_TURNS - _UNCOUNTED_TURNS) * runs.period)
