"""What every job of the workflow finds loaded. Nothing here may start a thread, because jobs are forked."""

import gc
import importlib

from turingspace._compile import gate

_COMMANDS = ("sweep", "simulate", "bifurcations", "derive", "prove", "plot", "replicate", "report")
_LATE_IMPORTS = (
    "turingspace._cli",
    "turingspace._figures.branches",
    "turingspace._figures.simulations",
    "dask.array",
    "fontTools.subset",
    "matplotlib.backends.backend_pdf",
    "scipy.linalg.cython_lapack",
    "sympy.tensor.tensor",
)

gc.disable()
for _name in (*(f"turingspace._commands.{command}" for command in _COMMANDS), *_LATE_IMPORTS):
    importlib.import_module(_name)
gate.preload()
gc.freeze()
gc.enable()
