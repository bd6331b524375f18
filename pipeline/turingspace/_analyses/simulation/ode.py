"""The cube's variables for runs without noise or space."""

import numpy as np

from turingspace._algebra.sets import as_flags
from turingspace._analyses.layout import Arrays
from turingspace._attractors.runs import integrate
from turingspace._checkpoint import NO_CHECKPOINT, Checkpoint
from turingspace._outcomes import Outcome
from turingspace._system.forcing import Seasons
from turingspace._system.system import System


def deterministic(
    system: System,
    parameters: np.ndarray,
    starts: np.ndarray,
    times: np.ndarray,
    tolerance: float,
    look_ahead: int,
    seasons: Seasons,
    begins_at: float = 0.0,
    checkpoint: Checkpoint = NO_CHECKPOINT,
) -> Arrays:
    """The starts hold no clock, even if the system has one. That is set to `begins_at`."""
    untils, n = np.full(len(starts), times[-1]), starts.shape[1]
    starts = np.hstack([starts, np.full((len(starts), system.n - n), begins_at)])
    runs = integrate(system, parameters, starts, untils, times / times[-1], tolerance, look_ahead, seasons, checkpoint)
    bounded, multiple = runs.outcome != Outcome.UNBOUNDED, np.rint(runs.period / seasons.period)
    return {
        "trajectory": runs.trajectory[..., :n],
        "outcome": np.where(bounded & (runs.lost != 0), Outcome.EXTINCTION, runs.outcome),
        "reason": runs.reason,
        "extinct": as_flags(runs.lost, n),
        "period": np.where(multiple > 0, multiple * seasons.period, runs.period),
        "forcing_multiple": multiple,
        "lyapunov": runs.lyapunov,
        "minimum": runs.minimum[:, :n],
        "maximum": runs.maximum[:, :n],
        "judged_at": runs.judged_at,
    }
