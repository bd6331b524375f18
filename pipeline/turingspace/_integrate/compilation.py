"""The machine code that following a system's orbits needs. A study that follows none does not wait for it."""

import functools

from turingspace._compile.formulas import addresses
from turingspace._expressions.codegen import function_source
from turingspace._integrate.coordinates import velocity_source
from turingspace._integrate.dormand_prince import step_sources
from turingspace._system.compilation import compiled, input_code
from turingspace._system.compiled import CompiledSystem
from turingspace._system.system import System


@functools.lru_cache(maxsize=64)
def compiled_for_orbits(system: System) -> CompiledSystem:
    """Every kernel that moves an `Orbit` must be given this."""
    sources = [velocity_source(system), *step_sources(system)]
    if system.local is system:
        return compiled(system)._replace(local_rates=compiled(system).sized_rates, **addresses("\n\n".join(sources)))
    sources.append(function_source("local_rates", input_code(system), dict(enumerate(system.local.rates)), sized=True))
    return compiled(system)._replace(**addresses("\n\n".join(sources)))
