"""The library changes nothing global in its user's process."""

import subprocess
import sys

import pytest

SCRIPT = """
import logging, os, warnings
import distributed, matplotlib, numba, numpy as np, sympy as sp  # Dask sets up its own loggers when it is imported.
import turingspace

def settings():
    named = {name: logging.getLogger(name) for name in ("", "fontTools", "matplotlib", "distributed")}
    every = logging.root.manager.loggerDict
    return {
        "matplotlib": {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"},
        "logging": {name: (one.level, list(one.handlers), one.disabled) for name, one in named.items()},
        "levels": {name: one.level for name, one in every.items() if getattr(one, "level", 0)},
        "numba": (numba.config.CACHE_DIR, {k: list(v) for k, v in numba.core.event._registered.items() if v}),
        "numpy": np.geterr(),
        "environment": dict(os.environ),
    }

matplotlib.rcParams["font.size"] = 17
before = settings()
study = {"model": "brusselator", "axes": {"a": [1, 2, 3], "b": [1, 4, 9]}}
cube = turingspace.sweep(study, block_size=5, progress=False)
assert turingspace.plot(cube, "maps", variables=["regime"])
assert turingspace.inspect("brusselator", output="point").figures
for name, value in settings().items(): assert value == before[name], (name, value, before[name])
x = sp.Symbol("x")
assert numba.njit(sp.lambdify(x, sp.sqrt(x) + abs(-x), "math"))(4.0) == 6.0
"""


@pytest.mark.lengthy
def test_a_sweep_and_a_plot_leave_it_as_it_was(tmp_path):
    for _ in range(2):  # The second run finds every kernel in the cache.
        result = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
