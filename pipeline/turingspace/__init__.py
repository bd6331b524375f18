"""From a population model's equations to maps of stability, Hopf, Turing and life-boat regions."""

import importlib
from typing import TYPE_CHECKING, Any

from turingspace._errors import InputError, TuringspaceError
from turingspace._errors import require_posix as _require_posix

if TYPE_CHECKING:
    from turingspace._commands.bifurcations import bifurcations
    from turingspace._commands.check import check
    from turingspace._commands.derive import derive
    from turingspace._commands.draw import draw
    from turingspace._commands.export import export
    from turingspace._commands.import_sbml import import_sbml
    from turingspace._commands.init import init
    from turingspace._commands.inspect import inspect
    from turingspace._commands.named import named
    from turingspace._commands.plot import plot
    from turingspace._commands.prove import prove
    from turingspace._commands.replicate import replicate
    from turingspace._commands.report import report
    from turingspace._commands.run import run
    from turingspace._commands.simulate import simulate
    from turingspace._commands.snakefile import snakefile
    from turingspace._commands.status import status
    from turingspace._commands.sweep import sweep

__all__ = [
    "InputError",
    "TuringspaceError",
    "bifurcations",
    "check",
    "derive",
    "draw",
    "export",
    "import_sbml",
    "init",
    "inspect",
    "named",
    "plot",
    "prove",
    "replicate",
    "report",
    "run",
    "simulate",
    "snakefile",
    "status",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Each command is imported on first use: together their libraries take seconds to load."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module 'turingspace' has no attribute '{name}'")
    _require_posix()
    return getattr(importlib.import_module(f"turingspace._commands.{name}"), name)


def __dir__() -> list[str]:
    return __all__
