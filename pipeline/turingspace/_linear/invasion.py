"""Each species' speed of spread in a batch of cells."""

import numpy as np

from turingspace._classes import NOT_COMPUTED
from turingspace._equilibria.found import FAILED
from turingspace._linear.analysis import LinearAnalysis
from turingspace._space.linear.invasion import spreading_speeds
from turingspace._system.evaluation import matrices_at, velocities
from turingspace._system.system import System

_ROUNDING = 1e-12


def invasion_speeds(analysis: LinearAnalysis) -> np.ndarray:
    """Return, by cell and species, the largest speed into an equilibrium that is stable without the invaders."""
    system, found = analysis.system, analysis.found
    cells, index = np.nonzero((analysis.stabilities != NOT_COMPUTED) & ~analysis.noted(FAILED)[:, None])
    states, speeds = found.state[cells, index], np.full((len(analysis.parameters), system.n), np.nan)
    absent = ((states == 0) & [species.low == 0 for species in system.species]) @ (1 << np.arange(system.n))
    for members in np.unique(absent[absent > 0]):
        is_invader, own = (members >> np.arange(system.n)) % 2 == 1, cells[absent == members]
        parameters = analysis.parameters[own]
        jacobians, diffusions = matrices_at(system, parameters, states[absent == members], True)
        is_open = np.isfinite(jacobians + diffusions).all(axis=(1, 2))
        is_open[is_open] = _is_stable(system, parameters[is_open], jacobians[is_open], ~is_invader)
        if is_open.any():
            block, flows = np.ix_(is_open, is_invader, is_invader), velocities(system, parameters)
            with np.errstate(divide="ignore"):
                spreading = spreading_speeds(jacobians[block], diffusions[block], flows[np.ix_(is_open, is_invader)])
            np.fmax.at(speeds, np.ix_(own[is_open], is_invader), spreading)
    return speeds


def _is_stable(system: System, parameters: np.ndarray, jacobians: np.ndarray, is_resident: np.ndarray) -> np.ndarray:
    """Each total that the residents conserve gives them an eigenvalue of 0, which does not count."""
    if not is_resident.any() or not len(jacobians):
        return np.ones(len(jacobians), bool)
    values = np.linalg.eigvals(jacobians[:, is_resident][:, :, is_resident])
    values = np.take_along_axis(values, np.abs(values).argsort(axis=1), axis=1)
    weights = system.columns([weight for total in system.totals for weight in total.weights], parameters)
    weights = weights.reshape(len(parameters), -1, system.n)[:, :, is_resident]
    zeros = np.linalg.matrix_rank(weights) if system.totals else np.zeros(len(parameters))
    is_conserved = np.arange(values.shape[1]) < zeros[:, None]
    return np.asarray(np.all(is_conserved | (values.real < -_ROUNDING * np.abs(values[:, -1:])), axis=1))
