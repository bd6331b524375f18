"""A system's formulas over a whole field at once, as machine code that LLVM vectorises."""

from typing import NamedTuple

import sympy as sp

from turingspace._compile.formulas import addresses
from turingspace._compile.kernels import Array, entry
from turingspace._compile.native import call
from turingspace._compile.stack import vector
from turingspace._expressions.codegen import Body, definition
from turingspace._system.noise import NoiseTerms, own_slopes
from turingspace._system.system import System

LEAST_DENSITY = 1e-100  # The rates see no density below this, so that u*v/(u + v) is defined where both are 0.


class FieldFormulas(NamedTuple):
    """Each is an address for `evaluate_on_field`. The last two write a row for each noise and species."""

    rates: int
    spectral_radii: int  # By species, this is |J_ii| + the sum of sqrt|J_ij J_ji|, which does not depend on units.
    noise_terms: int = 0
    noise_slopes: int = 0  # This is the derivative of each noise term by the density of its own species.


def compile_for_fields(system: System, noise: NoiseTerms) -> FieldFormulas:
    functions = {"rates": list(system.rates), "spectral_radii": [_spectral_radius(system, i) for i in range(system.n)]}
    if noise:
        functions["noise_terms"] = [term for column in noise for term in column]
        functions["noise_slopes"] = [slope for column in own_slopes(system, noise) for slope in column]
    sources = (_looped(system, name, outputs) for name, outputs in functions.items())
    return FieldFormulas(**addresses("\n\n".join(sources)))


@entry
def evaluate_on_field(formulas: int, p: Array, field: Array, out: Array) -> None:
    """Both arrays are by row and point, and the rows of the field are its species."""
    points = vector(1)
    points[0] = field.shape[1]
    call(formulas, (field, p, out, points))


def _spectral_radius(system: System, i: int) -> sp.Expr:
    """Nothing is evaluated here, because SymPy would be slow to do it, and would gain nothing."""
    jacobian, terms = system.jacobian, []
    for j in range(system.n):
        if jacobian[i][j] != 0 and jacobian[j][i] != 0:
            size = sp.Abs(jacobian[i][j] if i == j else jacobian[i][j] * jacobian[j][i], evaluate=False)
            terms.append(size if i == j else sp.Pow(size, sp.S.Half, evaluate=False))
    return sp.Add(*terms, evaluate=False)


def _looped(system: System, name: str, outputs: list[sp.Expr]) -> str:
    inputs = {p: f"p{i}" for i, p in enumerate(system.parameters)}
    head = ["points = int(count[0])", *(f"{local} = p[{i}]" for i, local in enumerate(inputs.values()))]
    for i, species in enumerate(system.species):
        value = f"x[{i} * points + point]"
        inputs[species.symbol] = f"max({value}, {LEAST_DENSITY})" if species.low == 0 else value
    body = Body(inputs, sized=False)
    stores = [f"value[{i} * points + point] = {body.visit(formula)[0]}" for i, formula in enumerate(outputs)]
    loop = ["for point in range(points):", *(f"    {line}" for line in body.lines + stores)]
    return definition(name, ["x", "p", "value", "count"], head + loop)
