"""Inner kernels, and small systems, for tests that hold one kernel to a plain version."""

import functools

import numba
import numpy as np

from simulating import model
from turingspace._spec.study import load_study
from turingspace._system.building import system_of


@functools.cache
def from_python(kernel):
    if numba.config.DISABLE_JIT:
        return kernel
    return numba.njit(lambda *arguments: kernel(*arguments))


def system(equations, **keys):
    return system_of(load_study({"model": model(equations, **keys)}).model)


def random_matrix(seed, n):
    return np.random.default_rng(seed).normal(size=(n, n))
