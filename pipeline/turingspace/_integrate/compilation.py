"""The machine code that following a system's orbits needs. A study that follows none does not wait for it."""

import functools

from turingspace._compile.formulas import addresses
from turingspace._integrate.coordinates import velocity_source
from turingspace._integrate.dormand_prince import step_sources
from turingspace._system.compilation import compiled
from turingspace._system.compiled import CompiledSystem
from turingspace._system.system import System


@functools.lru_cache(maxsize=64)
def compiled_for_orbits(system: System) -> CompiledSystem:
    """Every kernel that moves an `Orbit` must be given this."""
    return compiled(system)._replace(**addresses("\n\n".join([velocity_source(system), *step_sources(system)])))
