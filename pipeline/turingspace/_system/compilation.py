"""A model's formulas as machine code, compiled once and cached by content."""

import functools
import hashlib
import importlib.util
import sys
import threading
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from turingspace._compile.kernels import OPTIONS, Array, kernel_folder, own_cache
from turingspace._expressions.codegen import model_source
from turingspace._paths import write_atomically
from turingspace._spec.model import Model

_SIGNATURE = types.void(*[types.CPointer(types.float64)] * 4)
_LOCK = threading.Lock()


class Formulas(NamedTuple):
    """What a kernel knows of a model. The functions are addresses, valid in this process alone."""

    n: int
    rates: int
    sized_rates: int
    jacobian: int
    sized_jacobian: int
    diffusion: int
    dgeev: int  # LAPACK's eigenvalue routine; kernels that held its address as a constant could not be cached


@functools.lru_cache(maxsize=64)
def formulas(model: Model) -> Formulas:
    dgeev = get_cython_function_address("scipy.linalg.cython_lapack", "dgeev")
    return Formulas(n=len(model.species), dgeev=dgeev, **addresses(model_source(model)))


def ranges(model: Model) -> Array:
    """By species, (low, high)."""
    return np.array([[float(species.low), float(species.high)] for species in model.species])


def addresses(source: str) -> dict[str, int]:
    with _LOCK:
        return {name: function.address for name, function in _compile(source).items()}


@functools.cache  # never emptied: the machine code lives only as long as these objects
def _compile(source: str) -> dict[str, Any]:
    name = f"turingspace_formulas_{hashlib.sha256(source.encode()).hexdigest()[:24]}"
    path = kernel_folder(__file__) / f"{name}.py"
    if not path.is_file() or path.read_text() != source:
        write_atomically(path, source)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    own = {key: value for key, value in vars(module).items() if getattr(value, "__module__", None) == name}
    with own_cache(__file__):
        return {key: numba.cfunc(_SIGNATURE, cache=True, **OPTIONS)(function) for key, function in own.items()}
