"""Plain Python, Numba's usual way of compiling, and our own all give the same verdicts."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import small_studies
from turingspace._compile import formulas
from turingspace._compile.gate import CLOSED
from turingspace._compile.plain import arrays, functions, lanes

QUICK = ["rational", "three species", "searched", "life boat", "flow", "ode", "sde", "pde"]
OTHERS = [name for name in small_studies.STUDIES if name not in QUICK + small_studies.LONG]


def verdicts_under(setting, names):
    command = [sys.executable, small_studies.__file__, *names]
    done = subprocess.run(command, env=os.environ | setting, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "names",
    [
        QUICK,
        pytest.param(OTHERS, marks=pytest.mark.lengthy),
        *(pytest.param([name], marks=pytest.mark.slow) for name in small_studies.LONG),
    ],
    ids=lambda names: names[0],
)
def test_plain_python_gives_the_same_verdicts(names):
    assert verdicts_under({"NUMBA_DISABLE_JIT": "1"}, names) == {name: small_studies.verdicts(name) for name in names}


@pytest.mark.parametrize(
    "variable",
    [pytest.param(CLOSED, marks=pytest.mark.lengthy), pytest.param("NUMBA_BOUNDSCHECK", marks=pytest.mark.slow)],
)
def test_so_does_numbas_usual_way_and_it_leaves_the_cache_sound(variable):
    names = ["fold", "rational"]
    assert verdicts_under({variable: "1"}, names) == verdicts_under({}, names)


def test_a_kernel_computes_as_machine_code_does():
    kernel = functions.as_plain_kernel(lambda x: (1.0 / x, math.exp(1e3 + x), -math.log(x)))
    assert kernel(0.0) == (math.inf,) * 3


@pytest.mark.parametrize("index", [-1, 3, arrays.UNSET_INTEGER])
def test_every_index_is_checked(index):
    for array in (np.zeros(3), arrays.vector(3), lanes.wide_vector(3)):
        with pytest.raises(IndexError):
            functions.as_plain_kernel(lambda values, i: values[i])(array, index)


def test_scratch_starts_as_nan_and_lanes_are_values():
    scratch = lanes.wide_vector(1)
    assert np.isnan(arrays.matrix(2, 2)).all()
    assert np.isnan(scratch[0]).all()
    scratch[0] = 1.0
    first = second = scratch[0]
    second += 1.0
    assert (first.sum(), second.sum(), scratch[0].sum()) == (8, 16, 8)


@pytest.mark.parametrize(
    "body",
    [
        "if x[0] > 0:\n        out[0] = 1.0",
        "out[0] += 1.0",
        "out[0] = x[0] % 2.0",
        "out[0] = cube_root(x[0])",
        "out[0] = 1.0 if 0.0 < x[0] < 1.0 else 0.0",
        "[a] = sin(x[0])",
        "a = 0.0\n    for i in range(3):\n        a = a + x[i]",
        "return",
    ],
)
def test_generated_code_holds_nothing_that_would_be_dropped(body):
    with pytest.raises(NotImplementedError):
        formulas.addresses(f"def f(x, out):\n    {body}\n")
