"""A model's formulas at states that Python chooses."""

from turingspace._compile.kernels import Array, N, call, entry, matrix
from turingspace._system.compilation import Formulas
from turingspace._system.linearisation import ROWS, linearise


@entry
def rates_at(model: Formulas, p: Array, states: Array, rates: Array) -> None:
    for index in range(len(states)):
        call(model.rates, (states[index], p, rates[index], rates[index]))


@entry
def matrices_at(model: Formulas, p: Array, x: Array, at_rest: bool, jacobian: Array, diffusion: Array) -> None:
    """`diffusion` is N by N, and stays as it is if the model has none."""
    full, size = matrix(ROWS, N), matrix(ROWS, N)
    linearise(model, p, x, at_rest, full, size)
    call(model.diffusion, (x, p, diffusion, diffusion))
    for i in range(model.n):
        for j in range(model.n):
            jacobian[i, j] = full[i, j]
