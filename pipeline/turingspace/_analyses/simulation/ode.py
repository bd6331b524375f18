"""The cube's variables for runs without noise or space."""

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._analyses.layout import Arrays
from turingspace._attractors.outcome.lyapunov import lyapunov_exponents
from turingspace._attractors.outcome.runs import Runs, integrate
from turingspace._outcomes import Outcome
from turingspace._system.system import System


def deterministic(
    system: System, parameters: np.ndarray, starts: np.ndarray, times: np.ndarray, tolerance: float, look_ahead: int
) -> Arrays:
    untils = np.full(len(starts), times[-1])
    runs = integrate(system, parameters, starts, untils, times / times[-1], tolerance, look_ahead)
    irregular, lyapunov = runs.outcome == Outcome.IRREGULAR, np.full(len(starts), np.nan)
    if irregular.any():
        lyapunov[irregular] = lyapunov_exponents(system, parameters[irregular], Runs(*(a[irregular] for a in runs)))
    bounded = runs.outcome != Outcome.UNBOUNDED
    return {
        "trajectory": runs.trajectory,
        "outcome": np.where(bounded & (runs.lost != 0), Outcome.EXTINCTION, runs.outcome),
        "reason": runs.reason,
        "extinct": as_flags(runs.lost, system.n),
        "period": np.where(runs.outcome == Outcome.CYCLE, runs.period, np.nan),
        "lyapunov": lyapunov,
        "minimum": runs.minimum,
        "maximum": runs.maximum,
        "judged_at": runs.judged_at,
    }
