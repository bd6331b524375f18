"""A system's formulas as machine code.

In the generated functions, x is the state and p the parameters. A value's *size* is the sum of the magnitudes of its
terms, which bounds its rounding error. *Lanes* are the places of a vector register, each with the value for one
combination of parameters.
"""

import functools

import sympy as sp

from turingspace._compile.formulas import addresses
from turingspace._compile.lanes import WIDTH
from turingspace._expressions.calculus import derivative, per_capita
from turingspace._expressions.codegen import function_source, matrix_outputs
from turingspace._expressions.directional import directional_source
from turingspace._system.compiled import MOST_IN_LANES, PARAMETER_ROOM, CompiledCurvature, CompiledSystem
from turingspace._system.system import System


@functools.lru_cache(maxsize=64)
def compiled(system: System) -> CompiledSystem:
    """Compile the rates, the Jacobian and the diffusion matrix, and return the addresses of their C functions.

    A small system also gets `wide_jacobian`, which does the work of `sized_jacobian` in all lanes at once.
    """
    inputs, rates, jacobian = input_code(system), dict(enumerate(system.rates)), matrix_outputs(system.jacobian)
    # With f = x g, the slope df/dx is g + x dg/dx. At an equilibrium with x != 0, g is exactly 0 and can be left out.
    diagonal = [x * derivative(per_capita(rate, x), x) for x, rate in zip(system.state, system.rates, strict=True)]
    functions = [
        function_source("rates", inputs, rates),
        function_source("sized_rates", inputs, rates, sized=True),
        function_source("jacobian", inputs, jacobian),
        function_source("sized_jacobian", inputs, jacobian, dict(enumerate(diagonal)), sized=True),
        function_source("diffusion", inputs, matrix_outputs(system.diffusion.tolist() if system.diffusion else [])),
    ]
    if system.n <= MOST_IN_LANES and len(system.parameters) <= PARAMETER_ROOM:
        outputs, wide = (jacobian, dict(enumerate(diagonal))), input_code(system, f" * {WIDTH} + lane")
        functions.append(function_source("wide_jacobian", wide, *outputs, sized=True, lanes=WIDTH))
    return CompiledSystem(system.n, system.nonnegative, **addresses("\n\n".join(functions)))


@functools.lru_cache(maxsize=64)
def compiled_curvature(system: System) -> CompiledCurvature:
    """Compile the first and second derivatives of the Jacobian and the diffusion matrix along a direction r.

    Only amplitude equations need these, so they are compiled when the first stationary mode is found.
    """
    assert system.diffusion is not None
    direction = {x: f"r[{i}]" for i, x in enumerate(system.state)}
    functions = [
        directional_source(name, input_code(system), direction, matrix_outputs(rows))
        for name, rows in (("jacobian", system.jacobian), ("diffusion", system.diffusion.tolist()))
    ]
    return CompiledCurvature(**addresses("\n\n".join(functions)))


def input_code(system: System, offset: str = "") -> dict[sp.Symbol, str]:
    """Return the code that stands for each species and parameter in a generated function."""
    inputs = {x: f"x[{i}{offset}]" for i, x in enumerate(system.state)}
    return inputs | {p: f"p[{i}{offset}]" for i, p in enumerate(system.parameters)}
