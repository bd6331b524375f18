"""A system's compiled formulas at states that Python chooses."""

import numpy as np

from turingspace._compile.kernels import Array, entry
from turingspace._compile.native import call
from turingspace._compile.stack import N, matrix
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem
from turingspace._system.linearisation import linearise
from turingspace._system.system import System


def rates_at(system: System, p: Array, states: Array) -> Array:
    """Return the rates. Species are the last dimension of both arrays."""
    flat = np.ascontiguousarray(states.reshape(-1, system.n))
    rates = np.empty_like(flat)
    _rates(compiled(system), p, flat, rates)
    return rates.reshape(states.shape)


def matrices_at(system: System, p: Array, x: Array, at_equilibrium: bool) -> tuple[Array, Array]:
    """Return the Jacobian and the diffusion matrix, which is 0 if the system has none."""
    jacobian, diffusion = np.zeros((2, N, N))
    _matrices(compiled(system), p, x, at_equilibrium, jacobian, diffusion)
    return jacobian[: system.n, : system.n].copy(), diffusion[: system.n, : system.n].copy()


@entry
def _rates(system: CompiledSystem, p: Array, states: Array, rates: Array) -> None:
    for index in range(len(states)):
        call(system.rates, (states[index], p, rates[index]))


@entry
def _matrices(
    system: CompiledSystem, p: Array, x: Array, at_equilibrium: bool, jacobian: Array, diffusion: Array
) -> None:
    linearise(system, p, x, at_equilibrium, jacobian, matrix(N, N))
    call(system.diffusion, (x, p, diffusion))
