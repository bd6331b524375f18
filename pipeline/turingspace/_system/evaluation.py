"""A system's compiled formulas at states that Python chooses.

A *cell* is one combination of parameter values. `p` holds those of one cell, and `parameters` has one such row for each
state. A *total* is a conserved sum of species, and the *level set* is where each total has its declared value.
`at_equilibrium` promises that the rates are 0 at the states, which allows a more accurate diagonal of the Jacobian.
"""

import numpy as np
import sympy as sp

from turingspace._compile.kernels import Array, entry
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise
from turingspace._system.system import System
from turingspace._system.totals import pivots


def rates_at(system: System, p: Array, states: Array) -> Array:
    """Return the rates. Species are the last dimension of both arrays."""
    flat = np.ascontiguousarray(states.reshape(-1, system.n))
    rates = np.empty_like(flat)
    _rates(compiled(system), p, flat, rates)
    return rates.reshape(states.shape)


def velocities(system: System, parameters: Array) -> Array:
    """Return the velocities of advection, by cell and species. They are 0 if the system has none."""
    return system.columns(system.advection or [sp.S.Zero] * system.n, parameters)


def matrices_at(system: System, parameters: Array, states: Array, at_equilibrium: bool) -> tuple[Array, Array]:
    """Return the local Jacobian and the diffusion matrix, which is 0 if the system has none. All are by state first."""
    jacobians, diffusions = np.zeros((2, len(states), system.n, system.n))
    _matrices(compiled(system.local), parameters.copy(), states.copy(), at_equilibrium, jacobians, diffusions)
    return jacobians, diffusions


def on_the_level_set(system: System, parameters: Array, states: Array, at_equilibrium: bool) -> Array:
    """Return the Jacobians of the species that are free once the totals are fixed. All are by state first."""
    jacobians = matrices_at(system, parameters, states, at_equilibrium)[0]
    if not system.totals:
        return jacobians
    fixed = pivots(system)
    free = [i for i in range(system.n) if i not in fixed]
    weights = sp.Matrix([total.weights for total in system.totals])
    # The totals cannot change, so W_fixed dx_fixed + W_free dx_free = 0 for their weights W. Hence dx_fixed = response
    # dx_free, and the chain rule adds that effect to the Jacobian of the free species.
    response = system.columns(-weights[:, fixed].solve(weights[:, free]), parameters)
    rows = jacobians[:, free]
    return np.asarray(rows[..., free] + rows[..., fixed] @ response.reshape(len(states), len(fixed), len(free)))


@entry
def _rates(system: CompiledSystem, p: Array, states: Array, rates: Array) -> None:
    for index in range(len(states)):
        call(system.rates, (states[index], p, rates[index]))


@entry
def _matrices(
    system: CompiledSystem, parameters: Array, states: Array, at_equilibrium: bool, jacobians: Array, diffusions: Array
) -> None:
    """Write the Jacobian and the diffusion matrix at each state into `jacobians` and `diffusions`."""
    # Compiled formulas write to scratch matrices of the fixed size N by N, of which the first n by n are copied out.
    jacobian, diffusion = matrix(N, N), matrix(N, N)
    for index in range(len(states)):
        for i in range(system.n):
            for j in range(system.n):
                # A system without diffusion writes nothing over these zeros.
                diffusion[i, j] = 0.0
        linearise(system, parameters[index], states[index], at_equilibrium, jacobian, matrix(N, N))
        call(system.diffusion, (states[index], parameters[index], diffusion))
        for i in range(system.n):
            for j in range(system.n):
                jacobians[index, i, j], diffusions[index, i, j] = jacobian[i, j], diffusion[i, j]
